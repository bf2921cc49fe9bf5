package branch

import (
	"math"
	"slices"
	"testing"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
)

// wholeProgram has whole data, so that its optimum is found exactly by enumeration.
type wholeProgram struct {
	cost, upper []int64
	rows        []wholeRow
}

// wholeRow is coefs·x ≤ limit, or with a penalty for each unit of excess if that is not 0.
type wholeRow struct {
	coefs          []int64
	limit, penalty int64
}

// blocks draws a program of like blocks of variables, which mostly may be exchanged. Some rows are switched by a big M.
func blocks(g *generator) (p wholeProgram) {
	count, width := 3+g.IntN(2), 5
	number := func(from, to int) int64 { return int64(g.between(from, to)) }
	cost, upper := make([]int64, width), []int64{1, 1, 1, 1, number(1, 2)}
	for k := range cost {
		cost[k] = number(-30, 8)
	}
	for range count {
		p.cost, p.upper = append(p.cost, cost...), append(p.upper, upper...)
	}
	p.cost[0] += number(0, 3) / 3
	for range 3 + g.IntN(3) { // each pattern gives a row for each block, or one for all
		own, next, row := make([]int64, width), make([]int64, width), wholeRow{limit: number(8, 30), penalty: number(0, 1) * number(1, 3)}
		for k := range own {
			own[k], next[k] = number(-4, 19), number(-9, 19)*(number(0, 4)/4)
		}
		if bigM := int64(math.Pow10(3 + g.IntN(5))); g.IntN(3) == 0 {
			own[0], row.limit = bigM, row.limit/2+bigM
		}
		if g.IntN(3) == 0 && own[0] < 100 {
			row.coefs, row.limit = slices.Repeat(own, count), 2*row.limit+1
			p.rows = append(p.rows, row)
			continue
		}
		for b := range count {
			row.coefs = make([]int64, count*width)
			copy(row.coefs[b*width:], own)
			copy(row.coefs[(b+1)%count*width:], next)
			p.rows = append(p.rows, row)
		}
	}
	return p
}

func (p wholeProgram) optimum() int64 {
	best, rest := int64(math.MaxInt64), make([][]int64, len(p.cost)+1) // the least that the variables from each on can add to each row and the cost
	rest[len(p.cost)] = make([]int64, len(p.rows)+1)
	for j := len(p.cost) - 1; j >= 0; j-- {
		rest[j] = slices.Clone(rest[j+1])
		for i, row := range p.rows {
			rest[j][i] += min(0, row.coefs[j]*p.upper[j])
		}
		rest[j][len(p.rows)] += min(0, p.cost[j]*p.upper[j])
	}
	var visit func(j int, sums []int64, cost int64)
	visit = func(j int, sums []int64, cost int64) {
		least := cost + rest[j][len(p.rows)]
		for i, row := range p.rows {
			excess := max(0, sums[i]+rest[j][i]-row.limit)
			if least += excess * row.penalty; excess > 0 && row.penalty == 0 {
				return
			}
		}
		if least >= best || j == len(p.cost) {
			best = min(best, least)
			return
		}
		for v := range p.upper[j] + 1 {
			next := slices.Clone(sums)
			for i, row := range p.rows {
				next[i] += v * row.coefs[j]
			}
			visit(j+1, next, cost+v*p.cost[j])
		}
	}
	visit(0, make([]int64, len(p.rows)), 0)
	return best
}

// addTo states the program with its rows and its continuous variables in mixed units, and returns its objective.
// The units are powers of two, so nothing is rounded.
func (p wholeProgram) addTo(g *generator) model.Expr {
	g.variables, g.point = nil, nil
	objective, unit, rowUnit := model.Const(0), math.Exp2(g.between(-10, 10)), math.Exp2(g.between(-10, 10))
	for j, cost := range p.cost {
		objective = objective.Add(g.add(model.Variable{Upper: float64(p.upper[j]), Integer: true}).Times(float64(cost)))
	}
	for _, row := range p.rows {
		sum := model.Const(0)
		for j, a := range row.coefs {
			sum = sum.Add(g.variables[j].Times(float64(a)))
		}
		if row.penalty > 0 {
			excess := g.Var("", 0, inf).Times(unit)
			sum, objective = sum.Sub(excess), objective.Add(excess.Times(float64(row.penalty)))
		}
		g.Constrain("", sum.Times(rowUnit).AtMost(rowUnit*float64(row.limit)))
	}
	return objective
}

// bareTree has no heuristics, which would hide a wrong cut or nogood by finding the optimum first.
func bareTree(t *testing.T, m *model.Model, threads int) *tree {
	options := control.Options{Threads: threads}
	settings, _ := readSettings(options)
	s, err := newSearch(t.Context(), m, options, settings)
	if err != nil {
		t.Fatal(err)
	}
	p, feasible := s.presolve(presolved{Problem: s.root}, true)
	if !feasible {
		t.Fatal("presolve finds no solution")
	}
	tr := s.newLinearTree(p)
	tr.heuristics, s.bound = nil, tr.lowest
	return tr
}

func TestTreesAgreeWithExactEnumeration(t *testing.T) {
	var learnt, symmetric, cutBelow, shared int
	for seed := range 300 * *effortFlag {
		g := newGenerator(seed)
		p := blocks(g)
		g.Minimize(p.addTo(g))
		tr := bareTree(t, solvertest.Build(t, g.Builder), 1+seed%3)
		if seed%4 > 0 { // without cuts at the root, more is left for the tree
			root := tr.open.next(tr)
			tr.findSymmetry(root)
			tr.open.add(root)
			tr.prepared, tr.grownFrom = true, 1
		}
		tr.betweenSolves = func() {
			if tr.current != nil && tr.current.depth == 1 && len(tr.current.group) > 0 {
				symmetric++
			}
		}
		var end outcome
		if tr.options.Threads > 1 && tr.onlyIntegers() {
			end = tr.growTogether(tr, millisecond/1000)
		} else {
			end = tr.prove(tr)
		}
		if want := float64(p.optimum()); !end.finished || end.lost > 0 || math.Abs(tr.objective-want) > 1e-6*(1+math.Abs(want)) {
			t.Errorf("seed %d: %+v at %v, want %v", seed, end, tr.objective, want)
		}
		for count, used := range map[*int]bool{&learnt: tr.domain.Gist > 0, &cutBelow: tr.linear.finding.calls > 0, &shared: tr.domain.Shares} {
			if used {
				*count++
			}
		}
	}
	if min(learnt, symmetric, cutBelow, shared) == 0 {
		t.Errorf("a part went untested: %d searches learnt, %d solves had a group, %d searches cut in the tree and %d shared nodes", learnt, symmetric, cutBelow, shared)
	}
}

func TestComponentsAreSolvedApart(t *testing.T) {
	for seed := range 2 * *effortFlag {
		g, objective, want := newGenerator(seed), model.Const(0), 0.0
		for range 12 {
			p := wholeProgram{rows: make([]wholeRow, 3)}
			for range 16 {
				p.cost, p.upper = append(p.cost, int64(g.between(-99, -50))), append(p.upper, 1)
				for i := range p.rows {
					p.rows[i] = wholeRow{coefs: append(p.rows[i].coefs, int64(g.between(10, 99))), limit: 400, penalty: int64(i)}
				}
			}
			objective, want = objective.Add(p.addTo(g)), want+float64(p.optimum())
		}
		g.Minimize(objective)
		tr := bareTree(t, solvertest.Build(t, g.Builder), 1)
		if tr.maxNodes = 5000; seed%2 == 1 { // a restart comes just when the components are due
			tr.run(func() bool { return tr.processed == componentsFrom })
			tr.restart(tr.rootLower, tr.rootUpper)
			tr.settleComponents()
			if tr.restarts != 1 {
				t.Errorf("seed %d: components were taken from a tree without a relaxation", seed)
			}
		}
		if end := tr.prove(tr); !end.finished || math.Abs(tr.objective-want) > 1e-6 {
			t.Errorf("seed %d: %+v at %v, want %v", seed, end, tr.objective, want)
		}
	}
}

func TestThreadsTakeTheSamePathOnEveryRun(t *testing.T) {
	type result struct {
		nodes, iterations int
		objective, bound  float64
		shared            bool
	}
	run := func() result {
		tr := bareTree(t, splitting(t), 3)
		tr.maxWork = 60 * millisecond
		end := tr.growTogether(tr, millisecond/20)
		return result{tr.nodes, tr.iterations, tr.objective, end.bound, tr.domain.Shares}
	}
	first := run()
	for range 2 {
		if again := run(); again != first || !first.shared {
			t.Fatalf("got %+v and then %+v", first, again)
		}
	}
}

func TestAThreadThatMeetsTheWorkLimitEndsTheSearch(t *testing.T) {
	tr := bareTree(t, splitting(t), 2)
	tr.maxWork = second
	g := &team{lead: tr, beat: 1}
	defer g.dismiss()
	tr.run(func() bool { return tr.processed == 100 })
	g.meet()
	g.gather()
	g.members[0].now = 2 * second
	for range 1000 { // it ends its node first
		g.meet()
	}
	if g.gather(); !g.sharing || !tr.halted() {
		t.Errorf("sharing is %v, and the leader's clock reads %d", g.sharing, tr.now)
	}
}
