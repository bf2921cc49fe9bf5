package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A column of a small matrix is up to four vectors, and a set of its rows is the bits of an integer.
const mostVectors = 4

func smallKernels() {
	eliminateSingles()
	eliminatePair()
	packColumns()
	addPacked()
	forward()
	backward()
}

// byOrder emits the body once for each number of vectors that n rows may take.
func byOrder(n reg.Register, body func(vectors int, label func(string) string)) {
	for vectors := 1; vectors <= mostVectors; vectors++ {
		label := func(name string) string { return fmt.Sprint(name, "_", vectors) }
		if vectors < mostVectors {
			CMPQ(n, U32(8*vectors))
			JG(LabelRef(label("larger")))
		}
		body(vectors, label)
		if vectors < mostVectors {
			JMP(LabelRef("end"))
			Label(label("larger"))
		}
	}
	Label("end")
	VZEROUPPER()
}

// ahead is how many bytes before their use the columns of L are fetched.
const ahead = 2048

func prefetch(column Mem, vectors, distance int) {
	for b := range vectors {
		PREFETCHT0(column.Offset(distance + 64*b))
	}
}

func low(r reg.Register) reg.Register { return r.(reg.GP).As32() }

// below returns the set of the rows before n.
func below(n reg.Register) reg.Register {
	set := GP64()
	MOVQ(I32(-1), set)
	BZHIQ(n, set, set)
	return set
}

// between returns the set of the rows from first to n-1.
func between(first, n reg.Register) reg.Register {
	set := below(n)
	XORQ(below(first), set)
	return set
}

func masks(set reg.Register, vectors int) []reg.OpmaskVirtual {
	list := []reg.OpmaskVirtual{K()}
	KMOVD(low(set), list[0])
	for b := 1; b < vectors; b++ {
		list = append(list, K())
		KSHIFTRD(U8(8*b), list[0], list[b])
	}
	return list
}

func column(a Mem, j, step reg.Register) Mem {
	at := copyOf(j)
	IMULQ(step, at)
	ADDQ(a.Base, at)
	return Mem{Base: at}
}

func loadMasked(from Mem, rows []reg.OpmaskVirtual) (vectors []reg.VecVirtual) {
	for b, k := range rows {
		vectors = append(vectors, ZMM())
		VMOVUPD_Z(from.Offset(64*b), k, vectors[b])
	}
	return vectors
}

func wide(name string) reg.VecVirtual {
	x, z := XMM(), ZMM()
	Load(Param(name), x)
	VBROADCASTSD(x, z)
	return z
}

func constant(bits uint64) reg.VecVirtual {
	r, z := GP64(), ZMM()
	MOVQ(U64(bits), r)
	VPBROADCASTQ(r, z)
	return z
}

const (
	allButSign = 1<<63 - 1
	one        = 0x3ff0000000000000
	// Predicates of VCMPPD, which are true of NaN.
	unequal, notAtMost = 4, 6
)

func magnitude(v, mask reg.VecVirtual) reg.VecVirtual {
	size := ZMM()
	VANDPD(v, mask, size)
	return size
}

// jumpIfAbove leaves if a lane of size exceeds that of limit.
func jumpIfAbove(size, limit reg.VecVirtual, label string) {
	k := K()
	VCMPPD(U8(notAtMost), limit, size, k)
	KORTESTB(k, k)
	JNE(LabelRef(label))
}

func nonzeros(vectors []reg.VecVirtual) reg.Register {
	set, zero := GP64(), ZMM()
	VXORPD(zero, zero, zero)
	XORQ(set, set)
	for b, v := range vectors {
		k, bits := K(), GP64()
		VCMPPD(U8(unequal), zero, v, k)
		KMOVB(k, low(bits))
		SHLQ(U8(8*b), bits)
		ORQ(bits, set)
	}
	return set
}

// forEach runs the body for each row of a set, which it empties.
func forEach(set reg.Register, label string, body func(j reg.Register)) {
	TESTQ(set, set)
	JE(LabelRef(label + "_done"))
	Label(label)
	j := GP64()
	TZCNTQ(set, j)
	body(j)
	BLSRQ(set, set)
	JNE(LabelRef(label))
	Label(label + "_done")
}

// subtractColumns takes Σ l[c]·u[c][j] off each column j of a set.
func subtractColumns(a Mem, step, set reg.Register, l [][]reg.VecVirtual, u []Mem, label string) {
	forEach(set, label, func(j reg.Register) {
		target := column(a, j, step)
		var factors []reg.VecVirtual
		for c := range u {
			factors = append(factors, ZMM())
			VBROADCASTSD(u[c].Idx(j, 8), factors[c])
		}
		for b := range l[0] {
			v := ZMM()
			VMOVUPD(target.Offset(64*b), v)
			for c, factor := range factors {
				VFNMADD231PD(l[c][b], factor, v)
			}
			VMOVUPD(v, target.Offset(64*b))
		}
	})
}

func eliminateSingles() {
	TEXT("eliminateSinglesAVX512", NOSPLIT, "func(a *float64, n, stride, from, end int, threshold, least float64) int")
	Pragma("noescape")
	a, n, step, k, end := Mem{Base: integer("a")}, integer("n"), stride("stride"), integer("from"), integer("end")
	threshold, least, mask, ones := wide("threshold"), wide("least"), constant(allButSign), constant(one)
	live := between(k, n)
	byOrder(n, func(vectors int, label func(string) string) {
		Label(label("pivot"))
		CMPQ(k, end)
		JGE(LabelRef("end"))
		BLSRQ(live, live)
		at, rows, pivot, reciprocal := column(a, k, step), masks(live, vectors), ZMM(), ZMM()
		u := loadMasked(at, rows)
		VBROADCASTSD(at.Idx(k, 8), pivot)
		VDIVSD(pivot.AsX(), ones.AsX(), reciprocal.AsX())
		VBROADCASTSD(reciprocal.AsX(), reciprocal)
		largest := magnitude(u[0], mask)
		for _, v := range u[1:] {
			VMAXPD(magnitude(v, mask), largest, largest)
		}
		VMULPD(threshold, largest, largest)
		VMAXPD(largest, least, largest)
		jumpIfAbove(largest, magnitude(pivot, mask), "end")
		set := nonzeros(u)
		for _, v := range u {
			VMULPD(reciprocal, v, v)
		}
		subtractColumns(a, step, set, [][]reg.VecVirtual{u}, []Mem{at}, label("update"))
		for b, v := range u {
			VMOVUPD(v, rows[b], at.Offset(64*b))
		}
		INCQ(k)
		JMP(LabelRef(label("pivot")))
	})
	Store(k, ReturnIndex(0))
	RET()
}

func eliminatePair() {
	TEXT("eliminatePairAVX512", NOSPLIT, "func(a *float64, n, stride, k int, p, q, r, limit float64) int")
	Pragma("noescape")
	a, n, step, k, taken := Mem{Base: integer("a")}, integer("n"), stride("stride"), integer("k"), GP64()
	inverse, limit, mask := []reg.VecVirtual{wide("p"), wide("q"), wide("r")}, wide("limit"), constant(allButSign)
	XORQ(taken, taken)
	first := column(a, k, step)
	second := Mem{Base: copyOf(first.Base)}
	ADDQ(step, second.Base)
	ADDQ(U8(2), k)
	live := between(k, n)
	byOrder(n, func(vectors int, label func(string) string) {
		rows, largest := masks(live, vectors), ZMM()
		u, v := loadMasked(first, rows), loadMasked(second, rows)
		set := nonzeros(u)
		ORQ(nonzeros(v), set)
		VXORPD(largest, largest, largest)
		l := make([][]reg.VecVirtual, 2)
		for c := range l {
			for b := range u {
				left, right := ZMM(), ZMM()
				VMULPD(inverse[c], u[b], left)
				VMULPD(inverse[c+1], v[b], right)
				size := magnitude(left, mask)
				VADDPD(magnitude(right, mask), size, size)
				VMAXPD(size, largest, largest)
				VADDPD(right, left, left)
				l[c] = append(l[c], left)
			}
		}
		jumpIfAbove(largest, limit, "end")
		subtractColumns(a, step, set, l, []Mem{first, second}, label("update"))
		for b := range u {
			VMOVUPD(l[0][b], rows[b], first.Offset(64*b))
			VMOVUPD(l[1][b], rows[b], second.Offset(64*b))
		}
		INCQ(taken)
	})
	Store(taken, ReturnIndex(0))
	RET()
}

func packColumns() {
	TEXT("packColumnsAVX512", NOSPLIT, "func(dst, a *float64, n, stride, top, count int)")
	Pragma("noescape")
	dst, a, n, step := Mem{Base: integer("dst")}, Mem{Base: integer("a")}, integer("n"), stride("stride")
	top, count := integer("top"), integer("count")
	live := between(top, n)
	byOrder(n, func(vectors int, label func(string) string) {
		while(label("column"), count, 1, nil, func() {
			skipped := copyOf(top)
			SHLQ(U8(3), skipped)
			SUBQ(skipped, dst.Base) // where row 0 would be
			for b, k := range masks(live, vectors) {
				v := ZMM()
				VMOVUPD(a.Offset(64*b), v)
				VMOVUPD(v, k, dst.Offset(64*b))
			}
			prefetch(dst, vectors, ahead)
			LEAQ(dst.Idx(n, 8), dst.Base)
			ADDQ(step, a.Base)
			INCQ(top)
			BLSRQ(live, live)
		})
	})
	RET()
}

func addPacked() {
	TEXT("addPackedAVX512", NOSPLIT, "func(a, packed *float64, n, stride int, rows uint64)")
	Pragma("noescape")
	a, packed, n, step, set := Mem{Base: integer("a")}, Mem{Base: integer("packed")}, integer("n"), stride("stride"), integer("rows")
	byOrder(n, func(vectors int, label func(string) string) {
		forEach(set, label("column"), func(j reg.Register) {
			target := column(a, j, step)
			for b, k := range masks(set, vectors) {
				v, count := ZMM(), copyOf(set)
				VEXPANDPD_Z(packed, k, v)
				VADDPD(target.Offset(64*b), v, v)
				VMOVUPD(v, target.Offset(64*b))
				ANDL(U32(0xff<<(8*b)), low(count))
				POPCNTQ(count, count)
				LEAQ(packed.Idx(count, 8), packed.Base)
			}
		})
	})
	RET()
}

// gather returns the entries of x at the given rows, and those rows.
func gather(x, rows Mem, all []reg.OpmaskVirtual) (y, places []reg.VecVirtual) {
	for b, k := range all {
		y, places = append(y, ZMM()), append(places, YMM())
		spent := K()
		KMOVB(k, spent)
		VMOVDQU32_Z(rows.Offset(32*b), k, places[b])
		VXORPD(y[b], y[b], y[b])
		VGATHERDPD(x.Idx(places[b], 8), spent, y[b])
	}
	return y, places
}

// forward keeps l at the place where row 0 of the current column would be.
func forward() {
	TEXT("forwardAVX512", NOSPLIT, "func(x *float64, rows *int32, l *float64, n, pivots int)")
	Pragma("noescape")
	x, rows, l := Mem{Base: integer("x")}, Mem{Base: integer("rows")}, Mem{Base: integer("l")}
	n, pivots, j := integer("n"), integer("pivots"), GP64()
	XORQ(j, j)
	SUBQ(U8(8), l.Base)
	byOrder(n, func(vectors int, label func(string) string) {
		live := below(n)
		all := masks(live, vectors)
		y, places := gather(x, rows, all)
		for b := range y {
			loop := label(fmt.Sprint("pivot_", b))
			Label(loop)
			CMPQ(j, pivots)
			JGE(LabelRef(label("store")))
			BLSRQ(live, live)
			prefetch(l, vectors-b, ahead)
			rest, factor := K(), ZMM()
			KMOVD(low(live), rest)
			KSHIFTRD(U8(8*b), rest, rest)
			VPBROADCASTQ(j, factor)
			VPERMPD(y[b], factor, factor)
			VFNMADD231PD(l.Offset(64*b), factor, rest, y[b])
			for c := b + 1; c < vectors; c++ {
				VFNMADD231PD(l.Offset(64*c), factor, all[c], y[c])
			}
			INCQ(j)
			length := copyOf(n)
			SUBQ(j, length)
			LEAQ(l.Idx(length, 8).Offset(-8), l.Base)
			CMPQ(j, U8(8*b+8))
			JL(LabelRef(loop))
		}
		Label(label("store"))
		for b, v := range y {
			VSCATTERDPD(v, all[b], x.Idx(places[b], 8))
		}
	})
	RET()
}

// backward is given the end of the columns, which it keeps l at.
func backward() {
	TEXT("backwardAVX512", NOSPLIT, "func(x *float64, rows *int32, l *float64, n, pivots, entries int)")
	Pragma("noescape")
	x, rows, l := Mem{Base: integer("x")}, Mem{Base: integer("rows")}, Mem{Base: integer("l")}
	n, j, size := integer("n"), integer("pivots"), stride("n")
	ADDQ(stride("entries"), l.Base)
	byOrder(n, func(vectors int, label func(string) string) {
		y, _ := gather(x, rows, masks(below(n), vectors))
		prefetch(rows, 2, -ahead/4)
		live := between(j, n)
		for b := vectors - 1; b >= 0; b-- {
			loop := label(fmt.Sprint("pivot_", b))
			Label(loop)
			CMPQ(j, U8(8*b))
			JLE(LabelRef(loop + "_done"))
			SUBQ(size, l.Base)
			prefetch(l, vectors-b, -ahead)
			rest, sum, turned := masks(live, vectors), ZMM(), ZMM()
			VMULPD_Z(l.Offset(64*(vectors-1)), y[vectors-1], rest[vectors-1], sum)
			for c := vectors - 2; c >= b; c-- {
				VFMADD231PD(l.Offset(64*c), y[c], rest[c], sum)
			}
			for _, halves := range []uint8{0x4e, 0xb1} {
				VSHUFF64X2(U8(halves), sum, sum, turned)
				VADDPD(turned, sum, sum)
			}
			VPERMILPD(U8(0x55), sum, turned)
			VADDPD(turned, sum, sum)
			LEAQ(l.Idx(j, 8), l.Base)
			DECQ(j)
			bit, lane, row, value := GP64(), K(), GP64(), XMM()
			XORQ(bit, bit)
			BTSQ(j, bit)
			ORQ(bit, live)
			SHRQ(U8(8*b), bit)
			KMOVD(low(bit), lane)
			VSUBPD(sum, y[b], lane, y[b])
			MOVLQSX(rows.Idx(j, 4), row)
			VMOVSD(x.Idx(row, 8), value)
			VSUBSD(sum.AsX(), value, value)
			VMOVSD(value, x.Idx(row, 8))
			JMP(LabelRef(loop))
			Label(loop + "_done")
		}
	})
	RET()
}
