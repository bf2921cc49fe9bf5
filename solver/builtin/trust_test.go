package builtin_test

import (
	"testing"

	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/internal/testkit/oracle/audit"
	"github.com/xmps/xmps/solver"
)

// The long run of this is bench trust.
func TestNoClaimIsFalseOnGeneratedModels(t *testing.T) {
	count, unproven := 0, 0
	seeds := []int{201871, 210957, 401861, 402979, 502959, 507709, 512851, 1003256} // a row loses its scale, a small term or its decimals, or the objective its digits
	for seed := range 520 {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		c := oracle.Draw(seed)
		for _, c := range append(c.Variants(seed), c) {
			grade, why := c.Grade(solve(t, c.Model, solver.Options{Threads: 1}))
			if err := audit.Case(t.Context(), c); err != nil {
				t.Errorf("%s: %v", c.Name, err)
			}
			if count++; grade != oracle.Right {
				unproven++
			}
			if grade == oracle.False || grade == oracle.Lenient && len(c.Model.Quadratic) == 0 {
				t.Error(grade, why)
			}
		}
	}
	if unproven > count/100 {
		t.Errorf("%d of %d results are not proven right", unproven, count)
	}
}
