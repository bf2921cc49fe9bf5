package model

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// ObjectiveRow stands for the objective wherever a row index is due.
const ObjectiveRow = -1

// Model is an optimization problem. Indices count from 0, and a missing bound
// is an infinity. Nothing in this module changes a model that it is given, so
// one model may serve many goroutines.
type Model struct {
	Name      string
	Objective Objective
	Variables []Variable
	Rows      []Row
	// Linear holds the rows' linear coefficients by column: vector j belongs to
	// variable j and its indices are rows. It is empty when there are none.
	Linear Sparse
	// Quadratic holds products of two variables, in any order. Repeats add up.
	Quadratic []QuadTerm
	// Graph holds the expressions of the objective and of all rows.
	Graph      Graph
	Sets       []Set
	Indicators []Indicator
	// Complements are the complementarity conditions.
	Complements []Complement
	// Functions are the functions that the graph's Call nodes refer to.
	Functions []Function
	// StartBasis is where the simplex method starts on a linear model. One that does not fit the model is ignored.
	StartBasis *Basis
	// StartReducedCosts are the bounds' multipliers in a warm start, beside the rows' StartDual. They are ignored unless each variable has one.
	StartReducedCosts []float64
	// Annotations are records that change no result and are kept for writing back.
	Annotations []Annotation
}

// Sense is the direction of optimization.
type Sense uint8

// The two directions.
const (
	Minimize Sense = iota
	Maximize
)

// String returns "min" or "max".
func (s Sense) String() string {
	if s == Maximize {
		return "max"
	}
	return "min"
}

// Sign is the factor, 1 or -1, that turns the objective into one to minimize.
func (s Sense) Sign() float64 {
	if s == Maximize {
		return -1
	}
	return 1
}

// Objective is the function to optimize. Its linear coefficients are the
// variables' costs, and its quadratic terms are those of [ObjectiveRow].
type Objective struct {
	Name     string
	Sense    Sense
	Constant float64
	Expr     Node
}

// Variable is a column of the model.
type Variable struct {
	Name         string // may be empty: see Model.VariableName
	Lower, Upper float64
	Cost         float64 // linear coefficient in the objective
	Start        float64 // 0 unless HasStart
	HasStart     bool
	Integer      bool
	// Semi makes the variable semi-continuous or semi-integer: it is 0 or within its bounds.
	Semi bool
}

// Range returns the smallest interval that holds every value the variable may take.
func (v Variable) Range() (lower, upper float64) {
	if v.Semi {
		return min(v.Lower, 0), max(v.Upper, 0)
	}
	return v.Lower, v.Upper
}

// RowKind says what a row is for.
type RowKind uint8

// The kinds of row.
const (
	Ordinary RowKind = iota
	// Free rows are further objectives (extra N rows in MPS). They have no
	// bounds, and counts and printed results leave them out.
	Free
	// Lazy rows are real constraints that are expected to be slack.
	Lazy
	// Cut rows follow from the other rows and integrality.
	Cut
)

// Row is a constraint: Lower ≤ linear part + quadratic terms + Expr ≤ Upper.
type Row struct {
	Name         string // may be empty: see Model.RowName
	Lower, Upper float64
	StartDual    float64 // a guess at the dual, or 0
	Expr         Node
	Kind         RowKind
}

// QuadTerm adds Coef·x[I]·x[J] to a row, or to the objective for [ObjectiveRow].
// There is no factor of one half.
type QuadTerm struct {
	Row, I, J int32
	Coef      float64
}

// Set is a special ordered set. Of type 1 or 3, at most one member is nonzero.
// Of any other type k, the nonzero members lie within k neighbours in the
// order of their weights.
type Set struct {
	// Name is, for type 3, the name of the equality row that sums the members to 1.
	Name     string
	Type     int
	Priority int
	Members  []int32
	Weights  []float64
}

// Width returns the number of neighbouring members that may be nonzero together.
func (s Set) Width() int {
	if s.Type == 3 {
		return 1
	}
	return s.Type
}

// Ordered returns the members by increasing weight.
func (s Set) Ordered() []int32 {
	places := make([]int32, len(s.Members))
	for k := range places {
		places[k] = int32(k)
	}
	slices.SortStableFunc(places, func(a, b int32) int { return cmp.Compare(s.Weights[a], s.Weights[b]) })
	for k, place := range places {
		places[k] = s.Members[place]
	}
	return places
}

// Indicator makes a row hold only while a binary variable is 1 (When is true) or 0.
type Indicator struct {
	Row, Variable int32
	When          bool
}

// Annotation is a record that only one format understands.
type Annotation struct {
	Format string
	Fields []string
}

// VariableName returns the name of variable j, or "x" and j if it has none.
func (m *Model) VariableName(j int) string {
	if name := m.Variables[j].Name; name != "" {
		return name
	}
	return "x" + strconv.Itoa(j)
}

// RowName returns the name of row i, or "c" and i if it has none.
// For [ObjectiveRow] it returns the objective's name, or "obj".
func (m *Model) RowName(i int) string {
	if i == ObjectiveRow {
		return cmp.Or(m.Objective.Name, "obj")
	}
	if name := m.Rows[i].Name; name != "" {
		return name
	}
	return "c" + strconv.Itoa(i)
}

// Expr returns the expression of row i, or of the objective for [ObjectiveRow].
func (m *Model) Expr(i int) Node {
	if i == ObjectiveRow {
		return m.Objective.Expr
	}
	return m.Rows[i].Expr
}

// LinearByRow returns the linear coefficients by row, each row's in the order of the variables.
func (m *Model) LinearByRow() Sparse { return m.Linear.Transpose(len(m.Rows)) }

// Clone returns a copy that shares no memory with m, except the functions' implementations.
func (m *Model) Clone() *Model {
	c := *m
	c.Variables = slices.Clone(m.Variables)
	c.Rows = slices.Clone(m.Rows)
	c.Linear = Sparse{slices.Clone(m.Linear.Start), slices.Clone(m.Linear.Index), slices.Clone(m.Linear.Value)}
	c.Quadratic = slices.Clone(m.Quadratic)
	c.Graph = m.Graph.Clone()
	c.Indicators = slices.Clone(m.Indicators)
	c.Complements = slices.Clone(m.Complements)
	c.Functions = slices.Clone(m.Functions)
	for k := range c.Functions {
		c.Functions[k].Declaration = slices.Clone(c.Functions[k].Declaration)
	}
	c.Sets = slices.Clone(m.Sets)
	for k := range c.Sets {
		set := &c.Sets[k]
		set.Members, set.Weights = slices.Clone(set.Members), slices.Clone(set.Weights)
	}
	if b := m.StartBasis; b != nil {
		c.StartBasis = &Basis{slices.Clone(b.Variables), slices.Clone(b.Rows)}
	}
	c.StartReducedCosts = slices.Clone(m.StartReducedCosts)
	c.Annotations = slices.Clone(m.Annotations)
	for k := range c.Annotations {
		c.Annotations[k].Fields = slices.Clone(c.Annotations[k].Fields)
	}
	return &c
}

// Discrete reports whether the model has integer or semi-continuous variables, sets,
// indicators or complementarity conditions: each is a choice among cases.
func (m *Model) Discrete() bool {
	for j := range m.Variables {
		if v := &m.Variables[j]; v.Integer || v.Semi {
			return true
		}
	}
	return len(m.Sets) > 0 || len(m.Indicators) > 0 || len(m.Complements) > 0
}

// Relaxed returns the continuous relaxation: integrality and sets are dropped,
// semi-continuous variables range to 0, and indicator rows lose their bounds. A row that
// complements a variable keeps only the sign that the variable's bounds imply.
// The result shares m's coefficients and graph.
func (m *Model) Relaxed() *Model {
	r := *m
	r.Sets, r.Indicators, r.Complements = nil, nil, nil
	r.Variables = slices.Clone(m.Variables)
	for j := range r.Variables {
		v := &r.Variables[j]
		v.Lower, v.Upper = v.Range()
		v.Integer, v.Semi = false, false
	}
	r.Rows = slices.Clone(m.Rows)
	for _, indicator := range m.Indicators {
		row := &r.Rows[indicator.Row]
		row.Lower, row.Upper = math.Inf(-1), math.Inf(1)
	}
	for _, c := range m.Complements {
		row := &r.Rows[c.Row]
		row.Lower, row.Upper = m.Variables[c.Variable].complementBounds()
	}
	return &r
}
