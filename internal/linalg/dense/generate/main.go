// Command generate writes the amd64 assembly of package dense.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The shape of a tile, as in package dense.
const tileRows, tileColumns = 24, 8

func main() {
	ConstraintExpr("!purego")
	tile("tileAVX512", 8, tileColumns, func() reg.VecVirtual { return ZMM() })
	tile("tileAVX2", 4, tileColumns/2, func() reg.VecVirtual { return YMM() })
	subtractProduct()
	maxAbs()
	scale()
	addScaled()
	dot()
	smallKernels()
	Generate()
}

func base(name string) Mem { return Mem{Base: Load(Param(name).Base(), GP64())} }

func integer(name string) reg.Register { return Load(Param(name), GP64()) }

func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }

// stride loads a count of float64 values as a count of bytes.
func stride(name string) reg.Register {
	r := integer(name)
	SHLQ(Imm(3), r)
	return r
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func broadcast(name string) reg.VecVirtual {
	y := YMM()
	Load(Param(name), y.AsX())
	VBROADCASTSD(y.AsX(), y)
	return y
}

func zeroed(n int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = YMM()
		VXORPD(vectors[i], vectors[i], vectors[i])
	}
	return vectors
}

// while emits a loop that runs as long as count is at least step. Each turn
// lowers count by step and moves the pointers on by as many values.
func while(name string, count reg.Register, step int, pointers []Mem, body func()) {
	Label(name)
	CMPQ(count, U32(step))
	JL(LabelRef(name + "_done"))
	body()
	for _, p := range pointers {
		ADDQ(U32(8*step), p.Base)
	}
	SUBQ(U32(step), count)
	JMP(LabelRef(name))
	Label(name + "_done")
}

// tile covers the tile with blocks of three vectors by the given columns, each held in registers.
func tile(name string, lanes, columns int, vector func() reg.VecVirtual) {
	TEXT(name, NOSPLIT, "func(c []float64, stride int, a, b []float64, depth int)")
	Pragma("noescape")
	step := stride("stride")
	for column := 0; column < tileColumns; column += columns {
		for row := 0; row < tileRows; row += 3 * lanes {
			c := base("c").Offset(8 * row)
			for range column {
				ADDQ(step, c.Base)
			}
			sums := make([]reg.VecVirtual, 3*columns)
			for i := range sums {
				sums[i] = vector()
				VXORPD(sums[i], sums[i], sums[i])
			}
			a, b := base("a").Offset(8*row), base("b").Offset(8*column)
			while(fmt.Sprintf("block_%d_%d", row, column), integer("depth"), 1, nil, func() {
				outerProduct(sums, a, b, lanes, vector)
			})
			for i, sum := range sums {
				value, at := vector(), c.Offset(8*lanes*(i%3))
				VMOVUPD(at, value)
				VSUBPD(sum, value, value)
				VMOVUPD(value, at)
				if i%3 == 2 {
					ADDQ(step, c.Base)
				}
			}
		}
	}
	VZEROUPPER()
	RET()
}

func outerProduct(sums []reg.VecVirtual, a, b Mem, lanes int, vector func() reg.VecVirtual) {
	left := []reg.VecVirtual{vector(), vector(), vector()}
	for i, v := range left {
		VMOVUPD(a.Offset(8*lanes*i), v)
	}
	for j := range len(sums) / 3 {
		right := vector()
		VBROADCASTSD(b.Offset(8*j), right)
		for i, v := range left {
			VFMADD231PD(v, right, sums[3*j+i])
		}
	}
	ADDQ(U32(8*tileRows), a.Base)
	ADDQ(U32(8*tileColumns), b.Base)
}

func subtractProduct() {
	TEXT("subtractProductAVX2", NOSPLIT, "func(dst, src, a, x []float64, stride, depth int)")
	Pragma("noescape")
	dst, src, a, x := base("dst"), base("src"), base("a"), base("x")
	n, step := length("dst"), stride("stride")
	for _, width := range []int{8, 4, 2, 1} {
		while(fmt.Sprint("rows_", 4*width), n, 4*width, []Mem{dst, src, a}, func() {
			sums := make([]reg.VecVirtual, width)
			for i := range sums {
				sums[i] = YMM()
				VMOVUPD(src.Offset(32*i), sums[i])
			}
			column, factor := Mem{Base: copyOf(a.Base)}, Mem{Base: copyOf(x.Base)}
			while(fmt.Sprint("columns_", 4*width), integer("depth"), 1, nil, func() {
				f := YMM()
				VBROADCASTSD(factor, f)
				for i, sum := range sums {
					VFNMADD231PD(column.Offset(32*i), f, sum)
				}
				ADDQ(step, column.Base)
				ADDQ(step, factor.Base)
			})
			for i, sum := range sums {
				VMOVUPD(sum, dst.Offset(32*i))
			}
		})
	}
	VZEROUPPER()
	RET()
}

// lastFour addresses the four values that end n values after p.
func lastFour(p Mem, n reg.Register) Mem { return p.Idx(n, 8).Offset(-32) }

// reduce folds the lanes of the vectors into the lowest lane of the result.
func reduce(vectors []reg.VecVirtual, fold func(...Op)) reg.Register {
	for _, v := range vectors[1:] {
		fold(v, vectors[0], vectors[0])
	}
	low, high := vectors[0].AsX(), XMM()
	VEXTRACTF128(Imm(1), vectors[0], high)
	fold(high, low, low)
	VPERMILPD(Imm(1), low, high)
	fold(high, low, low)
	return low
}

func maxAbs() {
	TEXT("maxAbsAVX2", NOSPLIT, "func(x []float64) float64")
	Pragma("noescape")
	x, n, mask, largest := base("x"), length("x"), YMM(), zeroed(2)
	VPCMPEQQ(largest[0], largest[0], mask)
	VPSRLQ(Imm(1), mask, mask)
	take := func(at Mem, into reg.VecVirtual) {
		v := YMM()
		VANDPD(at, mask, v)
		VMAXPD(v, into, into)
	}
	while("eight", n, 8, []Mem{x}, func() { take(x, largest[0]); take(x.Offset(32), largest[1]) })
	while("four", n, 4, []Mem{x}, func() { take(x, largest[0]) })
	take(lastFour(x, n), largest[1])
	result := reduce(largest, VMAXPD)
	VZEROUPPER()
	Store(result, ReturnIndex(0))
	RET()
}

func scale() {
	TEXT("scaleAVX2", NOSPLIT, "func(dst, x []float64, alpha float64)")
	Pragma("noescape")
	dst, x, n, alpha, v := base("dst"), base("x"), length("dst"), broadcast("alpha"), YMM()
	while("four", n, 4, []Mem{dst, x}, func() { VMULPD(x, alpha, v); VMOVUPD(v, dst) })
	VMULPD(lastFour(x, n), alpha, v)
	VMOVUPD(v, lastFour(dst, n))
	VZEROUPPER()
	RET()
}

func addScaled() {
	TEXT("addScaledAVX2", NOSPLIT, "func(dst, x []float64, alpha float64)")
	Pragma("noescape")
	dst, x, n, alpha, v := base("dst"), base("x"), length("dst"), broadcast("alpha"), YMM()
	for _, width := range []int{4, 1} {
		while(fmt.Sprint("vectors_", width), n, 4*width, []Mem{dst, x}, func() {
			for i := range width {
				VMOVUPD(dst.Offset(32*i), v)
				VFMADD231PD(x.Offset(32*i), alpha, v)
				VMOVUPD(v, dst.Offset(32*i))
			}
		})
	}
	while("one", n, 1, []Mem{dst, x}, func() {
		VMOVSD(dst, v.AsX())
		VFMADD231SD(x, alpha.AsX(), v.AsX())
		VMOVSD(v.AsX(), dst)
	})
	VZEROUPPER()
	RET()
}

func dot() {
	TEXT("dotAVX2", NOSPLIT, "func(x, y []float64) float64")
	Pragma("noescape")
	x, y, n, sums, v := base("x"), base("y"), length("x"), zeroed(4), YMM()
	for _, width := range []int{4, 1} {
		while(fmt.Sprint("vectors_", width), n, 4*width, []Mem{x, y}, func() {
			for i, sum := range sums[:width] {
				VMOVUPD(x.Offset(32*i), v)
				VFMADD231PD(y.Offset(32*i), v, sum)
			}
		})
	}
	sum := reduce(sums, VADDPD)
	while("one", n, 1, []Mem{x, y}, func() {
		VMOVSD(x, v.AsX())
		VFMADD231SD(y, v.AsX(), sum)
	})
	VZEROUPPER()
	Store(sum, ReturnIndex(0))
	RET()
}
