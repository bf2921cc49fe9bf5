// Package scalar holds the tests on single numbers and bounds that many packages share.
package scalar

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return x-x == 0 }

// Empty reports whether no finite value lies between the bounds.
func Empty(lower, upper float64) bool {
	return !(lower < upper || lower == upper && Finite(lower))
}

// Breach returns how far value lies outside its bounds.
func Breach(value, lower, upper float64) float64 {
	switch {
	case value < lower:
		return lower - value
	case value > upper:
		return value - upper
	}
	return 0
}
