//go:build !amd64 || purego

package dense

const hasAVX2, hasAVX512 = false, false

// The constants above keep these from being called.
var (
	tileAVX512, tileAVX2     func(c []float64, stride int, a, b []float64, depth int)
	subtractProductAVX2      func(dst, src, a, x []float64, stride, depth int)
	maxAbsAVX2               func(x []float64) float64
	scaleAVX2, addScaledAVX2 func(dst, x []float64, alpha float64)
	dotAVX2                  func(x, y []float64) float64

	eliminateSinglesAVX512 func(a *float64, n, stride, from, end int, threshold, least float64) int
	eliminatePairAVX512    func(a *float64, n, stride, k int, p, q, r, limit float64) int
	packColumnsAVX512      func(dst, a *float64, n, stride, top, count int)
	addPackedAVX512        func(a, packed *float64, n, stride int, rows uint64)
	forwardAVX512          func(x *float64, rows *int32, l *float64, n, pivots int)
	backwardAVX512         func(x *float64, rows *int32, l *float64, n, pivots, entries int)
)
