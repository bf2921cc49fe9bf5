package model

import (
	"fmt"
	"math"
)

// Expr is an expression over the variables of one [Builder]. It is a small
// value; using it in several places shares it, so it is evaluated once. The zero
// Expr is the constant 0.
type Expr struct {
	builder *Builder // nil for a constant
	node    Node     // negated for value times a variable, which needs no node of its own in a sum of such terms
	value   float64
	invalid *error // a fault in a constant, which has no builder to tell; as a pointer it lets an Expr live in registers
}

func invalidf(format string, args ...any) Expr {
	err := fmt.Errorf(format, args...)
	return Expr{invalid: &err}
}

// Const returns a constant, which belongs to no builder.
func Const(value float64) Expr { return Expr{value: value} }

// Index returns the variable's place in a [Model] or [Solution], or -1 if e is not a lone variable.
func (e Expr) Index() int {
	if !e.isVariable() {
		return -1
	}
	return e.builder.draft.Variable(e.node)
}

func (e Expr) isVariable() bool { return e.node > 0 && e.builder.draft.Op(e.node) == OpVar }

// Add returns e + f.
func (e Expr) Add(f Expr) Expr { return Apply(OpAdd, e, f) }

// Sub returns e - f.
func (e Expr) Sub(f Expr) Expr { return Apply(OpSub, e, f) }

// Mul returns e · f.
func (e Expr) Mul(f Expr) Expr { return Apply(OpMul, e, f) }

// Div returns e / f.
func (e Expr) Div(f Expr) Expr { return Apply(OpDiv, e, f) }

// Neg returns -e.
func (e Expr) Neg() Expr { return Apply(OpNeg, e) }

// Plus returns e + c.
func (e Expr) Plus(c float64) Expr { return e.Add(Const(c)) }

// Times returns c · e.
func (e Expr) Times(c float64) Expr {
	if e.isVariable() {
		return Expr{builder: e.builder, node: -e.node, value: c}
	}
	return Const(c).Mul(e)
}

// Pow returns e to the power c. For a variable exponent, apply [OpPow].
func (e Expr) Pow(c float64) Expr { return Apply(OpPow, e, Const(c)) }

// Sqr returns e².
func (e Expr) Sqr() Expr { return Apply(OpSqr, e) }

// Sqrt returns the square root of e.
func Sqrt(e Expr) Expr { return Apply(OpSqrt, e) }

// Exp returns the exponential of e.
func Exp(e Expr) Expr { return Apply(OpExp, e) }

// Log returns the natural logarithm of e.
func Log(e Expr) Expr { return Apply(OpLog, e) }

// Sin returns the sine of e, in radians.
func Sin(e Expr) Expr { return Apply(OpSin, e) }

// Cos returns the cosine of e, in radians.
func Cos(e Expr) Expr { return Apply(OpCos, e) }

// Abs returns the absolute value of e.
func Abs(e Expr) Expr { return Apply(OpAbs, e) }

// Sum returns the sum of the terms, or 0 if there are none.
func Sum(terms ...Expr) Expr {
	if len(terms) == 0 {
		return Expr{}
	}
	if b := terms[0].builder; b != nil && b.allMultiples(terms) {
		return b.linearSum(terms)
	}
	return Apply(OpSum, terms...)
}

// Apply returns any operator applied to its arguments, as in Apply(OpTanh, x)
// or Apply(OpIf, Apply(OpLess, x, y), a, b). [Builder.Build] reports a misuse.
func Apply(op Op, args ...Expr) Expr {
	if !op.isOperation() || len(args) == 0 || (op.Arity() != Variadic && op.Arity() != len(args)) {
		return invalidf("%v cannot be applied to %d arguments", op, len(args))
	}
	for _, arg := range args {
		if b := arg.builder; b != nil {
			return Expr{builder: b, node: b.draft.Apply(op, b.nodes(args)...)}
		}
	}
	return fold(op, args)
}

// fold applies an operator to constants.
func fold(op Op, args []Expr) Expr {
	for _, arg := range args {
		if arg.invalid != nil {
			return arg
		}
	}
	value := args[0].value
	switch {
	case op == OpIf && value != 0:
		return args[1]
	case op == OpIf:
		return args[2]
	case op.Arity() == 1:
		value = op.Value(value, 0)
	}
	for _, arg := range args[1:] {
		value = op.Value(value, arg.value)
	}
	if math.IsNaN(value) {
		return invalidf("%v has no value at the constant %v", op, args[0].value)
	}
	return Const(value)
}

// Constraint is an expression with its bounds, for [Builder.Constrain].
type Constraint struct {
	body         Expr
	lower, upper float64
}

// AtMost returns the constraint e ≤ upper.
func (e Expr) AtMost(upper float64) Constraint { return e.Between(math.Inf(-1), upper) }

// AtLeast returns the constraint e ≥ lower.
func (e Expr) AtLeast(lower float64) Constraint { return e.Between(lower, math.Inf(1)) }

// Equals returns the constraint e = value.
func (e Expr) Equals(value float64) Constraint { return e.Between(value, value) }

// Between returns the constraint lower ≤ e ≤ upper.
func (e Expr) Between(lower, upper float64) Constraint { return Constraint{e, lower, upper} }
