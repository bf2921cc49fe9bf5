// Package tolerance is the home of the tolerances that decide what a result may claim. Each has a
// unit. Those that only steer a method, such as the size of a pivot, stand beside that method.
package tolerance

import "math"

const (
	// Feasibility is the default for how far a row or bound may be broken, in its own units,
	// and for how far an integer may lie from a whole number.
	Feasibility = 1e-6
	// Rounding is the share of the sizes of a sum's terms that rounding can explain. It leaves
	// four digits for the error of solving linear equations. Terms of integers have no share.
	Rounding = 1e-12
	// Acceptable is the factor by which an acceptable point may exceed the feasibility tolerance.
	Acceptable = 100
	// PeerGap is the share of the objective by which an outside solver's optimum may be beaten before
	// that counts as a refutation: the gap at which a search ends, once for each of two searches.
	PeerGap = 2 * Gap
	// NearlyWhole is the distance within which an integer's value stands for the whole number
	// in the rows, so that a big M gains nothing from a binary of 1e-7.
	NearlyWhole = 1e-3
)

// These say what a proof may overlook. It is then exact for a model that differs by as little.
const (
	// Data is the share of a sum's terms that comes from writing decimal data as doubles.
	Data = 1e-15
	// Cancellation is the share of its terms below which a computed sum counts as zero.
	Cancellation = 1e-14
	// Derived is the breach of a row, in units of its smallest coefficient, that never proves it
	// infeasible. Rows that a solver derives have lost the sizes of the terms that made them.
	Derived = 1e-9
	// Certainty is the share of its terms below which a sum in a ray or in Farkas multipliers counts as zero, once they
	// are cleaned. It leaves a digit for the error of that projection.
	Certainty = 1e-13
	// Stationary is the share of its terms below which a slope of a Lagrangian is rounding, whose terms are derivatives.
	Stationary = 1e-9
	// Harmless is the share of the objective that a nonlinear model's linear variable may seem to gain on the way to
	// its bound. An interior point leaves that much, and an overlooked cost far more.
	Harmless = 1e-4
)

// These say what the proof for a linear program may overlook, where that is too large to be solved again in more digits.
// A reduced cost then counts as zero if no near bound holds it and it is as small as a sound solve leaves it.
const (
	// FarBound is the distance, in units of 1 more than a variable's size, from which its bound is not near.
	FarBound = 1e4
	// OwnShare is the share of its own terms up to which the reduced cost is that small.
	OwnShare = 1e-11
	// CostShare is the share of the smallest cost, or of 1 if that is less, up to which it is that small too.
	CostShare = 1e-6
	// FarkasShare takes CostShare's place in a proof of infeasibility. It is a share of the largest terms of any column.
	FarkasShare = 1e-11
)

// These gaps are shares of the objective.
const (
	// Gap is the most by which a proven optimum may lie from its bound.
	Gap = 1e-6
	// GlobalGap takes its place, unless the user sets a gap, where a global optimum is asked for.
	GlobalGap = 1e-4
	// GlobalAbsoluteGap is the distance, in the objective's own units, that always closes such a gap.
	GlobalAbsoluteGap = 1e-6
	// TightGap is the gap that linear models are held to wherever that is cheap, so that
	// small costs count beside a penalty of 1e9.
	TightGap = 1e-12
	// LinearGap is the gap within which the duals of a linear program need no second solve in more digits.
	LinearGap = 1e-9
)

// These are multiples of [Gap].
const (
	// Refuting is the gain from which a point refutes a proof. Less may come from the feasibility tolerance.
	Refuting = 10
	// Agreeing is the distance within which a solver's optimum of a linear program is that of a more careful solve.
	Agreeing = 0.01
)

// Written returns by how much a number may differ from the decimal that it was written as. One with
// few binary places is exact. It matters beside a big M: 1e9 - 8.3 is off by 5e-8.
func Written(x float64) float64 {
	if x*1024 == math.Trunc(x*1024) {
		return 0
	}
	return 0x1p-53 * math.Abs(x)
}
