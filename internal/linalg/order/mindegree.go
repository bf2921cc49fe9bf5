package order

import (
	"context"
	"slices"

	"github.com/xmps/xmps/internal/platform/hugepage"
)

// MinimumDegree returns the vertices in an approximate minimum degree order
// (Amestoy, Davis and Duff, 1996). It fails only when ctx ends.
func MinimumDegree(ctx context.Context, g *Graph) ([]int32, error) {
	return stagedMinimumDegree(ctx, g, g.denseVertices(), nil)
}

// stagedMinimumDegree orders all vertices of one stage before any of the next,
// and the dense ones last. A nil stage puts all in one.
func stagedMinimumDegree(ctx context.Context, g *Graph, dense, stage []int32) ([]int32, error) {
	q := newQuotient(g, dense, stage)
	for steps := 0; len(q.order) < g.Len()-len(dense); steps++ {
		if steps%256 == 255 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		q.eliminate(q.nextPivot())
	}
	return append(q.order, dense...), nil
}

// A vertex of the quotient graph is first a variable, which may stand for
// several indistinguishable ones, and after its elimination an element: the
// clique of the variables that it joined.
type vertex struct {
	start int // of its list; a variable lists its elements, then its variables
	// outside is, for an element, the stamp plus its weight outside the newest
	// element, or 0 once it has been absorbed.
	outside  int
	length   int32
	elements int32
	// weight is 0 unless this is a live variable, and negated within the newest element.
	weight int32
	degree int32 // an upper bound for a variable; the total weight for an element
	// balance is, for an element, the number of zero pivots that it can still fill in.
	balance        int32
	stage          int32
	next, previous int32 // in a degree bucket, or in a hash chain
	bucket         int32 // none while in no degree bucket
	member         int32 // next in the ring of merged variables
}

type quotient struct {
	vertices  []vertex
	lists     []int32
	buckets   []int32 // first variable of each degree
	chains    []int32 // first variable of each hash value
	lowest    int32   // no bucket below it is in use
	queued    int
	stage     int32
	remaining int32 // total weight of the live variables
	stamp     int
	largest   int32 // weight of the heaviest element
	order     []int32
}

func newQuotient(g *Graph, dense, stage []int32) *quotient {
	n := g.Len()
	q := &quotient{
		vertices: hugepage.Make[vertex](n),
		lists:    append(make([]int32, 0, len(g.Adjacent)*3/2+2*n), g.Adjacent...),
		chains:   slices.Repeat([]int32{none}, n),
		order:    make([]int32, 0, n),
		stage:    -1,
		stamp:    2,
	}
	for i := range int32(n) {
		v := &q.vertices[i]
		*v = vertex{start: g.Start[i], length: int32(g.degree(i)), weight: g.weight(i), outside: 1, bucket: none, member: i}
		if g.Balance != nil {
			v.balance = int32(g.Balance[i])
		}
		if stage != nil {
			v.stage = stage[i]
		}
	}
	for _, i := range dense {
		q.vertices[i].weight = 0
	}
	for i := range q.vertices {
		v := &q.vertices[i]
		q.remaining += v.weight
		for _, j := range q.list(v) {
			v.degree += q.vertices[j].weight
		}
	}
	q.buckets = slices.Repeat([]int32{none}, int(q.remaining)+1)
	return q
}

func (q *quotient) list(v *vertex) []int32 { return q.lists[v.start : v.start+int(v.length)] }

func (q *quotient) enqueue(i int32) {
	v := &q.vertices[i]
	if v.stage > q.stage {
		return
	}
	key := int(v.degree)
	if v.balance < 0 {
		// A penalty, not a ban: surplus equations are never filled in, and must
		// not pile up into one dense block at the end.
		key = 4*key + 16
	}
	v.bucket = int32(min(key, len(q.buckets)-1))
	v.previous, v.next = none, q.buckets[v.bucket]
	if v.next != none {
		q.vertices[v.next].previous = i
	}
	q.buckets[v.bucket] = i
	q.lowest = min(q.lowest, v.bucket)
	q.queued++
}

func (q *quotient) dequeue(v *vertex) {
	if v.bucket == none {
		return
	}
	if v.next != none {
		q.vertices[v.next].previous = v.previous
	}
	if v.previous != none {
		q.vertices[v.previous].next = v.next
	} else {
		q.buckets[v.bucket] = v.next
	}
	v.bucket = none
	q.queued--
}

func (q *quotient) nextPivot() int32 {
	for q.queued == 0 {
		q.stage++
		for i := range q.vertices {
			if q.vertices[i].weight > 0 {
				q.enqueue(int32(i))
			}
		}
	}
	for q.buckets[q.lowest] == none {
		q.lowest++
	}
	return q.buckets[q.lowest]
}

func (q *quotient) eliminate(p int32) {
	pivot := &q.vertices[p]
	q.dequeue(pivot)
	q.retire(p, pivot.weight)
	q.formElement(pivot)
	q.measureElements(pivot)
	for _, i := range q.list(pivot) {
		q.updateVariable(i, p)
	}
	q.largest = max(q.largest, pivot.degree)
	q.stamp += int(q.largest) + 1
	q.mergeTwins(pivot)
	q.fillZeroPivots(pivot)

	kept := q.list(pivot)[:0]
	for _, i := range q.list(pivot) {
		if v := &q.vertices[i]; v.weight < 0 {
			v.weight = -v.weight
			v.degree = min(v.degree+pivot.degree, q.remaining) - v.weight
			q.enqueue(i)
			kept = append(kept, i)
		}
	}
	pivot.length = int32(len(kept))
	q.lists = q.lists[:pivot.start+len(kept)]
}

// retire appends variable i and those merged with it to the order.
func (q *quotient) retire(i, weight int32) {
	q.remaining -= weight
	q.vertices[i].weight = 0
	q.order = append(q.order, i)
	for j := q.vertices[i].member; j != i; j = q.vertices[j].member {
		q.order = append(q.order, j)
	}
}

// formElement gives the pivot the list of all variables that it reaches, and absorbs its elements.
func (q *quotient) formElement(pivot *vertex) {
	old, start := q.list(pivot), len(q.lists)
	pivot.degree = 0
	for _, e := range old[:pivot.elements] {
		if element := &q.vertices[e]; element.outside != 0 {
			q.join(pivot, q.list(element))
			pivot.absorb(element)
		}
	}
	q.join(pivot, old[pivot.elements:])
	pivot.start, pivot.length = start, int32(len(q.lists)-start)
}

func (v *vertex) absorb(element *vertex) {
	v.balance += element.balance
	element.outside = 0
}

func (q *quotient) join(pivot *vertex, variables []int32) {
	for _, i := range variables {
		if v := &q.vertices[i]; v.weight > 0 {
			pivot.degree += v.weight
			v.weight = -v.weight
			q.dequeue(v)
			q.lists = append(q.lists, i)
		}
	}
}

// measureElements finds the weight outside the pivot of every element that overlaps it.
func (q *quotient) measureElements(pivot *vertex) {
	vertices, stamp := q.vertices, q.stamp
	for _, i := range q.list(pivot) {
		v := &vertices[i]
		for _, e := range q.list(v)[:v.elements] {
			element := &vertices[e]
			if element.outside >= stamp {
				element.outside += int(v.weight)
			} else if element.outside != 0 {
				element.outside = stamp + int(element.degree+v.weight)
			}
		}
	}
}

// updateVariable prunes the list of variable i, adds element p to it, and bounds
// its degree outside p. A variable with nothing outside is eliminated at once.
func (q *quotient) updateVariable(i, p int32) {
	vertices := q.vertices
	v, pivot := &vertices[i], &vertices[p]
	list := q.list(v)
	kept, degree, hash := 0, 0, uint32(0)
	for _, e := range list[:v.elements] {
		element := &vertices[e]
		if element.outside > q.stamp {
			degree += element.outside - q.stamp
			hash += uint32(e)
			list[kept] = e
			kept++
		} else if element.outside != 0 {
			pivot.absorb(element)
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if weight := vertices[j].weight; weight > 0 {
			degree += int(weight)
			hash += uint32(j)
			list[kept] = j
			kept++
		}
	}
	if kept == 0 && v.stage <= q.stage {
		pivot.degree += v.weight
		pivot.balance += v.balance
		q.retire(i, -v.weight)
		return
	}
	// There is room: the list has lost p as a variable, or one of p's elements.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	v.elements, v.length = int32(elements+1), int32(kept+1)
	v.degree = int32(min(int(v.degree), degree))
	v.previous = int32(hash % uint32(len(q.chains)))
	v.next, q.chains[v.previous] = q.chains[v.previous], i
}

// mergeTwins merges the variables of the pivot that have equal lists.
func (q *quotient) mergeTwins(pivot *vertex) {
	for _, i := range q.list(pivot) {
		if v := &q.vertices[i]; v.weight < 0 {
			first := q.chains[v.previous]
			q.chains[v.previous] = none
			for j := first; j != none && q.vertices[j].next != none; j = q.vertices[j].next {
				q.mergeChain(&q.vertices[j])
			}
		}
	}
}

// mergeChain merges into v its twins further down its hash chain.
func (q *quotient) mergeChain(v *vertex) {
	for _, j := range q.list(v)[1:] {
		q.vertices[j].outside = q.stamp
	}
	for last := v; last.next != none; {
		u := &q.vertices[last.next]
		if u.length != v.length || u.elements != v.elements || u.stage != v.stage || !q.allStamped(q.list(u)[1:]) {
			last = u
			continue
		}
		v.weight += u.weight
		v.balance += u.balance
		v.member, u.member = u.member, v.member
		u.weight = 0
		last.next = u.next
	}
	q.stamp++
}

func (q *quotient) allStamped(list []int32) bool {
	for _, j := range list {
		if q.vertices[j].outside != q.stamp {
			return false
		}
	}
	return true
}

// fillZeroPivots spends the element's balance on its variables that are held
// back, beginning with the one of least degree.
func (q *quotient) fillZeroPivots(pivot *vertex) {
	if pivot.balance <= 0 {
		return
	}
	var best *vertex
	for _, i := range q.list(pivot) {
		if v := &q.vertices[i]; v.weight < 0 && v.balance < 0 && (best == nil || v.degree < best.degree) {
			best = v
		}
	}
	if best == nil {
		return
	}
	pivot.pay(best)
	for _, i := range q.list(pivot) {
		if v := &q.vertices[i]; v.weight < 0 && v.balance < 0 {
			pivot.pay(v)
		}
	}
}

func (v *vertex) pay(debtor *vertex) {
	amount := min(v.balance, -debtor.balance)
	v.balance -= amount
	debtor.balance += amount
}
