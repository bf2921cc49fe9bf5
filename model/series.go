package model

import "math"

// Ranked is one of a model's best solutions. Any two of a list differ in an integer variable.
type Ranked struct {
	Objective float64
	X         []float64
	// Proven is true if no solution is better, other than those before it in the list and those with their integers.
	Proven bool
}

// Attained is what became of one of several objectives.
type Attained struct {
	Name  string
	Sense Sense
	// Value is the objective's value at the solution's X.
	Value float64
	// Status is that of its solve among the optima of those before, and is empty if its turn did not come.
	Status Status
}

// FreeRow adds a further objective, which a solve can be asked for by name, and returns its index among the rows.
func (b *Builder) FreeRow(name string, e Expr) int {
	row := b.Constrain(name, e.Between(math.Inf(-1), math.Inf(1)))
	b.model.Rows[row].Kind = Free
	return row
}
