package linear

import (
	"math/rand/v2"
	"testing"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// The revised method would hide a poor start, so this counts what is left for it.
func TestTheTableauLeavesNoPivotsToTheRevisedMethod(t *testing.T) {
	var table tableau
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 7))
		m, _ := planted(rng, presolvedFrom)
		if seed%2 == 0 {
			m = generic(rng)
		}
		basis, _ := table.solve(m)
		if basis == nil {
			t.Errorf("seed %d: no basis", seed)
			continue
		}
		lp := simplex.New(simplex.FromModel(m))
		lp.SetBasis(basis)
		if status := lp.Solve(t.Context()); status != simplex.Optimal || lp.Iterations > 0 {
			t.Errorf("seed %d: %s after %d more pivots", seed, status, lp.Iterations)
		}
	}
}
