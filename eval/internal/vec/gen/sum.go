package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// summer writes the loop over the steps of a sum.
type summer struct {
	isa
	work, dst, length, step, end, offsets, coefs reg.Register
	base, coef                                   reg.GPVirtual // the current step's
	total, folded, kept, results                 []vector
	check                                        vector
	fetch, partial, finish                       operand.LabelRef
}

func (s isa) zeros() (vectors []vector) {
	for range s.parts() {
		vectors = append(vectors, s.zero())
	}
	return vectors
}

func clearAll(vectors []vector) {
	for _, v := range vectors {
		build.VXORPD(v, v, v)
	}
}

// watch makes check a NaN unless v is finite: v - v is then a NaN, and otherwise has no bit set.
func (s isa) watch(check, v vector) { build.VORPD(s.sub(v, v), check, check) }

func (s isa) returnFinite(check vector) {
	finite, store := build.GP8(), newLabel("report")
	build.MOVB(operand.U8(0), finite)
	s.require(check, equal, check, store)
	build.MOVB(operand.U8(1), finite)
	mark(store)
	build.Store(finite, build.ReturnIndex(0))
	build.VZEROUPPER()
	build.RET()
}

func (s isa) sum() {
	build.TEXT("sum"+s.name, build.NOSPLIT, "func(m *struct{}, dst []float64, steps []struct{}, pool *struct{}) bool")
	pool := loadParam(build.Param("pool"))
	t := summer{
		isa: s, work: loadField(loadParam(build.Param("m")), "Machine_Work"),
		dst: loadParam(build.Param("dst").Base()), length: loadParam(build.Param("dst").Len()),
		step: loadParam(build.Param("steps").Base()), end: loadParam(build.Param("steps").Len()),
		offsets: loadField(pool, "Pool_offsets"), coefs: loadField(pool, "Pool_coefs"),
		total: s.zeros(), folded: s.zeros(), kept: s.zeros(), check: s.zero(),
		results: s.zeros(), base: build.GP64(), coef: build.GP64(),
		fetch: newLabel("fetch"), partial: newLabel("partial"), finish: newLabel("finish"),
	}
	withNamed("IMULQ", t.end, "Step__size")
	build.ADDQ(t.step, t.end)
	build.CMPQ(t.step, t.end)
	build.JCC(t.finish)
	withNamed("SUBQ", t.length, "const_Width") // the last place for a whole vector

	// A step's kind and pairing are read as one number, which is the kind itself for a load that stands alone.
	markAligned(t.fetch)
	kind := build.GP32()
	build.MOVL(field(t.step, "Step_Kind"), kind)
	t.decode()
	for _, load := range t.loads() {
		other := newLabel("other")
		jumpIf(kind, build.JNE, load.kind, other)
		t.addScaled(load.write())
		mark(other)
	}
	paired := newLabel("paired")
	jumpIf(kind, build.JNE, "Store", paired)
	t.store()

	mark(paired)
	build.MOVWLZX(field(t.step, "Step_Kind"), kind)
	for _, load := range t.loads() {
		other := newLabel("other")
		jumpIf(kind, build.JNE, load.kind, other)
		t.pair(load.write())
		mark(other)
	}
	t.fold()
	t.storePartly()

	mark(t.finish)
	s.returnFinite(t.check)
}

func (t *summer) decode() {
	build.MOVL(field(t.step, "Step_Base"), t.base.As32())
	build.MOVL(field(t.step, "Step_Coefs"), t.coef.As32())
}

// advance goes on to the next step, and leaves unless that is a Store.
func (t *summer) advance(mayEnd bool) {
	withNamed("ADDQ", t.step, "Step__size")
	if mayEnd {
		build.CMPQ(t.step, t.end)
		build.JCC(t.finish)
	}
	kind := build.GP32()
	build.MOVL(field(t.step, "Step_Kind"), kind)
	jumpIf(kind, build.JNE, "Store", t.fetch)
	t.decode()
}

// next goes on to the step after one that cannot be the last.
func (t *summer) next() {
	withNamed("ADDQ", t.step, "Step__size")
	build.JMP(t.fetch)
}

type load struct {
	kind  string
	write func() []vector
}

func (t *summer) loads() []load {
	return []load{{"LoadRun", t.loadRun}, {"LoadWindow", t.loadWindow}, {"LoadAny", t.loadAny}, {"LoadSame", t.loadSame}}
}

func (t *summer) loadRun() (lanes []vector) {
	for _, part := range t.parts() {
		lanes = append(lanes, t.load(element(t.work, t.base).Offset(part)))
	}
	return lanes
}

func (t *summer) indices() operand.Mem {
	return operand.Mem{Base: t.offsets, Index: loadUint32(t.step, "Step_Offsets"), Scale: 4}
}

func (t *summer) loadWindow() []vector {
	if !t.wide() {
		return t.loadAny()
	}
	v := t.vector()
	build.VPMOVZXDQ(t.indices(), v)
	build.VPERMI2PD(element(t.work, t.base).Offset(vectorBytes), t.load(element(t.work, t.base)), v)
	return []vector{v}
}

func (t *summer) loadAny() []vector {
	start := build.GP64()
	build.LEAQ(element(t.work, t.base), start)
	return t.gather(start, t.indices())
}

func (t *summer) loadSame() []vector {
	v := t.broadcast(element(t.work, t.base))
	return []vector{v, v}[:len(t.parts())]
}

// pair finishes a step that has loaded one factor of a product.
func (t *summer) pair(lanes []vector) {
	pairing, keep := build.GP32(), newLabel("keep")
	build.MOVWLZX(field(t.step, "Step_Pairing"), pairing)
	jumpIf(pairing, build.JEQ, "Factor", keep)
	var products []vector
	for k, v := range lanes {
		products = append(products, t.mul(v, t.kept[k]))
	}
	t.addScaled(products)

	mark(keep)
	for k, v := range lanes {
		build.VMOVAPD(v, t.kept[k])
	}
	t.next()
}

func (t *summer) addScaled(lanes []vector) {
	for k, v := range lanes {
		coefs, product := t.load(element(t.coefs, t.coef).Offset(k*t.bytes)), t.vector()
		if t.wide() {
			used := build.K()
			build.VPTESTMQ(coefs, coefs, used)
			build.VMULPD_Z(coefs, v, used, product)
		} else {
			build.VPCMPEQQ(t.zero(), coefs, product)
			product = t.andNot(t.mul(v, coefs), product)
		}
		build.VADDPD(product, t.total[k], t.total[k])
	}
	t.advance(false)
	t.store()
}

// store stays in a loop of its own for the Stores that follow, which write constants.
func (t *summer) store() {
	for k, part := range t.parts() {
		build.VADDPD(t.total[k], t.folded[k], t.folded[k])
		build.VADDPD(element(t.coefs, t.coef).Offset(part), t.folded[k], t.results[k])
	}
	clearAll(t.total)
	clearAll(t.folded)
	t.write()
	constants := newLabel("constants")
	mark(constants)
	for k, part := range t.parts() {
		build.VADDPD(element(t.coefs, t.coef).Offset(part), t.total[k], t.results[k])
	}
	t.write()
	build.JMP(constants)
}

func (t *summer) write() {
	for _, v := range t.results {
		t.watch(t.check, v)
	}
	build.CMPQ(t.base, t.length)
	build.JGT(t.partial)
	for k, v := range t.results {
		build.VMOVUPD(v, element(t.dst, t.base).Offset(k*t.bytes))
	}
	t.advance(true)
}

// storePartly writes the last outputs one by one: a masked store could not be forwarded to the load that follows.
func (t *summer) storePartly() {
	mark(t.partial)
	buffer, again, v, room := build.AllocLocal(vectorBytes), newLabel("copy"), build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: t.length, Disp: vectorBytes / 8}, room)
	build.SUBQ(t.base, room)
	for k, v := range t.results {
		build.VMOVUPD(v, buffer.Offset(k*t.bytes))
	}
	build.LEAQ(element(t.dst, t.base), t.base)
	mark(again)
	build.MOVQ(buffer.Idx(room, 8).Offset(-8), v)
	build.MOVQ(v, element(t.base, room).Offset(-8))
	build.DECQ(room)
	build.JGT(again)
	withNamed("ADDQ", t.step, "Step__size")
	build.CMPQ(t.step, t.end)
	build.JCS(t.fetch)
}

func (t *summer) fold() {
	four, two, one := build.YMM(), build.XMM(), build.XMM()
	if t.wide() {
		build.VEXTRACTF64X4(operand.U8(1), t.total[0], four)
		build.VADDPD(t.total[0].AsY(), four, four)
	} else {
		build.VADDPD(t.total[0], t.total[1], four)
	}
	build.VEXTRACTF128(operand.U8(1), four, two)
	build.VADDPD(four.AsX(), two, two)
	build.VUNPCKHPD(two, two, one)
	build.VADDSD(two, one, one)
	all := t.broadcast(one)
	for k, part := range t.parts() {
		build.VORPD(t.binary(build.VANDPD, all, element(t.coefs, t.coef).Offset(part)), t.folded[k], t.folded[k])
	}
	clearAll(t.total)
	t.next()
}

func (s isa) update() {
	build.TEXT("update"+s.name, build.NOSPLIT, "func(m *struct{}, dst []float64, updates []struct{}) bool")
	work, dst := loadField(loadParam(build.Param("m")), "Machine_Work"), loadParam(build.Param("dst").Base())
	update, count := loadParam(build.Param("updates").Base()), loadParam(build.Param("updates").Len())
	check, fetch, finish := s.zero(), newLabel("fetch"), newLabel("finish")

	markAligned(fetch)
	build.DECQ(count)
	build.JLT(finish)
	to, from, n := loadUint32(update, "Update_At"), loadUint32(update, "Update_From"), loadUint32(update, "Update_N")
	scale := s.mul(s.broadcast(field(update, "Update_Coef")), s.broadcast(element(work, loadUint32(update, "Update_Scale"))))
	build.LEAQ(element(dst, to), to)
	build.LEAQ(element(work, from), from)
	withNamed("ADDQ", update, "Update__size")

	whole, rest := newLabel("whole"), newLabel("rest")
	mark(whole)
	build.CMPQ(n, operand.U8(s.bytes/8))
	build.JLT(rest)
	v := s.add(s.mul(scale, operand.Mem{Base: from}), operand.Mem{Base: to})
	build.VMOVUPD(v, operand.Mem{Base: to})
	s.watch(check, v)
	build.ADDQ(operand.U8(s.bytes), from)
	build.ADDQ(operand.U8(s.bytes), to)
	build.SUBQ(operand.U8(s.bytes/8), n)
	build.JMP(whole)

	mark(rest)
	build.DECQ(n)
	build.JLT(fetch)
	v = s.vector()
	build.VMOVSD(element(from, n), v.AsX())
	build.VMULSD(scale.AsX(), v.AsX(), v.AsX())
	build.VADDSD(element(to, n), v.AsX(), v.AsX())
	build.VMOVSD(v.AsX(), element(to, n))
	s.watch(check, v)
	build.JMP(rest)

	mark(finish)
	s.returnFinite(check)
}
