package branch

import (
	"cmp"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
)

// neighbourhood lists changes to the given integers, those that it believes in most first, for a search that is
// to leave a share of them free. It also says how many of the changes define it.
type neighbourhood func(t *tree, integers []int32, freedom float64) (changes []domain.Change, natural int)

// The kinds of neighbourhood.
const (
	byRoundings = iota
	byDive
	byRelaxation
	byRows
	byCrossover
	neighbourhoodKinds
)

var neighbourhoods = [neighbourhoodKinds]neighbourhood{
	byRoundings: (*tree).roundings, byDive: (*tree).alongDive,
	byRelaxation: (*tree).agreeingWithRelaxation, byRows: (*tree).unrelated, byCrossover: (*tree).agreeingWithPrevious,
}

func fixed(j int32, value float64) domain.Change {
	return domain.Change{Column: j, Lower: value, Upper: value}
}

// roundings fixes the integers that are whole in the relaxed solution (Berthold's RENS), and then those that nearly are.
func (t *tree) roundings(integers []int32, _ float64) ([]domain.Change, int) {
	return t.rounded(t.x, integers)
}

func (t *tree) rounded(x []float64, integers []int32) (changes []domain.Change, natural int) {
	for _, j := range t.byAgreement(integers, func(j int32) float64 { return math.Abs(x[j] - math.Round(x[j])) }, &natural) {
		changes = append(changes, fixed(j, math.Round(x[j])))
	}
	return changes, natural
}

// alongDive takes up the last dive that failed: half of its steps, and then the roundings of the last point that it reached.
func (t *tree) alongDive(integers []int32, _ float64) ([]domain.Change, int) {
	steps := t.dived.steps[:len(t.dived.steps)/2]
	changes, natural := t.rounded(t.dived.x, integers)
	return slices.Concat(steps, changes), len(steps) + natural
}

// agreeingWithRelaxation keeps the best solution's values where the relaxed one agrees (RINS, by Danna, Rothberg and Le Pape).
func (t *tree) agreeingWithRelaxation(integers []int32, _ float64) (changes []domain.Change, natural int) {
	order := t.byAgreement(integers, func(j int32) float64 {
		best, _ := t.bestAt(j)
		return math.Abs(t.x[j] - best)
	}, &natural)
	return t.asInBest(order), natural
}

// agreeingWithPrevious keeps the best solution's values where an earlier one agrees (Rothberg's crossover).
func (t *tree) agreeingWithPrevious(integers []int32, _ float64) (changes []domain.Change, natural int) {
	other := t.previous[t.rng.IntN(len(t.previous))]
	order := t.byAgreement(integers, func(j int32) float64 {
		if best, ok := t.bestAt(j); ok {
			return math.Abs(other[t.embedding.column(j)]-best) + math.Abs(t.x[j]-best)/10
		}
		return 0
	}, &natural)
	return t.asInBest(order), natural
}

// byAgreement sorts integers by a distance, and counts those at which it is zero. Among those, the ones
// that the root's reduced costs hold most firmly go first.
func (t *tree) byAgreement(integers []int32, distance func(j int32) float64, zeros *int) []int32 {
	keys := make([]float64, len(t.x))
	for _, r := range t.rootPricing.rates {
		keys[r.column] = -math.Abs(r.by) * t.rng.Float64()
	}
	for _, j := range integers {
		if d := distance(j); d > integrality {
			keys[j] = d * (1 + t.rng.Float64()/2)
		} else {
			*zeros++
		}
	}
	slices.SortFunc(integers, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
	return integers
}

func (t *tree) asInBest(integers []int32) (changes []domain.Change) {
	for _, j := range integers {
		if best, ok := t.bestAt(j); ok {
			changes = append(changes, fixed(j, best))
		}
	}
	return changes
}

// unrelated keeps the best solution's values but for some integers that share rows.
func (t *tree) unrelated(integers []int32, freedom float64) (changes []domain.Change, natural int) {
	freed := make([]bool, len(t.x))
	for _, j := range t.related(integers, int(math.Ceil(freedom*float64(len(integers))))) {
		freed[j] = true
	}
	changes = t.asInBest(slices.DeleteFunc(slices.Clone(integers), func(j int32) bool { return freed[j] }))
	return changes, len(changes)
}

// related picks a number of the integers by a random walk along the rows.
func (t *tree) related(integers []int32, count int) (picked []int32) {
	rows := t.problem.Rows
	rowsOf, wanted := make([][]int32, len(t.x)), make([]bool, len(t.x))
	for i, row := range rows {
		for _, j := range row.Index {
			rowsOf[j] = append(rowsOf[j], int32(i))
		}
	}
	for _, j := range integers {
		wanted[j] = true
	}
	var frontier []int32
	reached, used := make([]bool, len(t.x)), make([]bool, len(rows))
	reach := func(j int32) {
		if !reached[j] {
			reached[j], frontier = true, append(frontier, rowsOf[j]...)
			if wanted[j] && len(picked) < count {
				picked = append(picked, j)
			}
		}
	}
	for len(picked) < count {
		if len(frontier) == 0 {
			reach(integers[t.rng.IntN(len(integers))])
			continue
		}
		k := t.rng.IntN(len(frontier))
		i := frontier[k]
		frontier[k] = frontier[len(frontier)-1]
		if frontier = frontier[:len(frontier)-1]; used[i] {
			continue
		}
		used[i] = true
		// A long row says little about what belongs together, so only some of it is taken.
		order := t.rng.Perm(len(rows[i].Index))
		for _, k := range order[:min(len(order), count/3+2)] {
			reach(rows[i].Index[k])
		}
		t.now += work(20 * len(order))
	}
	return picked
}
