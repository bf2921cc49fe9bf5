package model

// Status says what a solve achieved.
type Status string

// The statuses. Unless the solution is Global, the first four hold only locally.
const (
	Optimal    Status = "optimal"
	Acceptable Status = "acceptable" // optimal to looser tolerances only
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Limit      Status = "limit" // stopped by time, iterations, nodes or the user
	Failed     Status = "failed"
)

// Solved reports whether the status is Optimal or Acceptable.
func (s Status) Solved() bool { return s == Optimal || s == Acceptable }

// Solution is the outcome of a solve. Its vectors follow the model's Variables
// and Rows, and are nil where the solver has none.
type Solution struct {
	Status Status
	// Global is true only where the status is proven for the whole model.
	Global bool
	// Objective is the objective's value at X, in the model's own sense.
	Objective float64
	// Bound, if HasBound, is a proven limit on how good the objective can be.
	Bound    float64
	HasBound bool
	// Violation is [Model.Violation] at X.
	Violation float64

	X []float64
	// ReducedCosts are the objective's rates of change as each variable's active bound grows.
	ReducedCosts []float64
	// Activities are the rows' values at X.
	Activities []float64
	// Duals are the objective's rates of change, in the model's own sense, as each
	// row's active bound grows. So ∇objective = Σ dual·∇row + reduced costs.
	Duals []float64
	// Basis, for a linear model that was solved to a vertex, describes that vertex.
	Basis *Basis
	// CostRanges, if they were asked for, hold for each variable the costs at which the basis stays optimal.
	CostRanges []Range
	// BoundRanges, likewise, hold for each row the values of its active bound, or else its nearer one,
	// at which the basis stays optimal. Over that range the row's dual holds.
	BoundRanges []Range
	// Ray, for an unbounded linear model, is a direction in which the objective improves without end.
	Ray []float64
	// Farkas, for an infeasible linear model, has a multiplier y for each row such that no point within
	// the variables' bounds satisfies Σ y·row ≥ Σ y·bound. The bound is the row's lower one where y is
	// positive, and its upper one where y is negative.
	Farkas []float64

	Solver     string
	Iterations int
	Nodes      int
	Seconds    float64
	// Message says why the solver stopped, where the status does not.
	Message string
	// Notes are things to know about the result, such as inexact derivatives.
	Notes []string
	// Optima lists the distinct optima of a multistart, best first.
	Optima []Optimum
	// Solutions, if they were asked for, are the best solutions, best first. The first is X.
	Solutions []Ranked
	// Objectives, if they were asked for, are the objectives in order of priority. The status is then
	// about them, and Objective is merely the value of the model's own.
	Objectives []Attained
}

// Optimum is one of the local optima that a multistart found.
type Optimum struct {
	Objective float64
	X         []float64
	Count     int // starts that ended here
}
