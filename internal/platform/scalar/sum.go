package scalar

import "math"

// Sum adds numbers as if with twice the precision (Ogita, Rump and Oishi's Sum2 and Dot2),
// so that small terms survive beside large ones that cancel. The zero Sum is 0.
type Sum struct{ high, low float64 }

// SumOf returns the sum that x alone makes.
func SumOf(x float64) Sum { return Sum{high: x} }

// Add adds x.
func (s *Sum) Add(x float64) {
	total := s.high + x
	taken := total - s.high
	s.low += (s.high - (total - taken)) + (x - taken)
	s.high = total
}

// AddProduct adds a·b.
func (s *Sum) AddProduct(a, b float64) {
	product := float64(a * b) // the conversion keeps the compiler from fusing
	s.Add(product)
	s.low += math.FMA(a, b, -product)
}

// Value returns the sum, rounded once.
func (s Sum) Value() float64 {
	if !Finite(s.high) {
		return s.high
	}
	return s.high + s.low
}

// Minus returns the sum less x, without rounding the sum first.
func (s Sum) Minus(x float64) float64 {
	s.Add(-x)
	return s.Value()
}

// AddScaled adds another sum times a factor.
func (s *Sum) AddScaled(other Sum, factor float64) {
	s.AddProduct(other.high, factor)
	s.low += other.low * factor
}

// Up returns the least double that is not below the sum.
func (s Sum) Up() float64 {
	value := s.Value()
	if s.Minus(value) > 0 {
		return math.Nextafter(value, math.Inf(1))
	}
	return value
}
