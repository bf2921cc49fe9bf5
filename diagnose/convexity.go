package diagnose

import (
	"context"
	"math"
	"strings"

	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/model"
)

var (
	convexModel   = fault{Note, Convex, ""}
	unprovenModel = fault{Note, Nonconvex, "a solver's optimum may be only local: --starts tries other starting points, and --global proves the best"}
)

func (c *checker) convexity(ctx context.Context) {
	switch a := convex.Analyze(ctx, c.m); {
	case a.Obstacle != "" && !convex.ProveWithCones(ctx, c.m):
		c.obstacles(a)
	case c.m.Discrete():
		c.addf(convexModel, nil, nil, "the continuous relaxation is convex, so branching can prove an optimum")
	default:
		c.addf(convexModel, nil, nil, "the model is convex, so a local optimum is a global one")
	}
}

// obstacles lists all that is not proven convex, with the reason for the first row.
func (c *checker) obstacles(a convex.Analysis) {
	var rows []int
	for i, row := range a.Rows {
		if !row.Proven() {
			rows = append(rows, i)
		}
	}
	var reasons []string
	if len(rows) > 0 {
		reasons = append(reasons, c.row(rows[0])+shortfall(a.Rows[rows[0]]))
	}
	if len(rows) > 1 {
		reasons = append(reasons, "also in the way: "+c.rowNames(rows[1:]))
	}
	want, lack := convex.Convex, " is minimized, and not proven convex"
	if c.m.Objective.Sense == model.Maximize {
		want, lack = convex.Concave, " is maximized, and not proven concave"
	}
	if !a.Objective.Is(want) {
		rows, reasons = append(rows, model.ObjectiveRow), append([]string{c.row(model.ObjectiveRow) + lack}, reasons...)
	}
	c.addf(unprovenModel, rows, nil, "the model is not proven convex: %s", strings.Join(reasons, "; "))
}

func shortfall(row convex.Row) string {
	switch {
	case row.Lower == row.Upper:
		return " is a nonlinear equation"
	case !math.IsInf(row.Upper, 1) && !row.Curvature.Is(convex.Convex):
		return " has an upper bound, and is not proven convex"
	}
	return " has a lower bound, and is not proven concave"
}
