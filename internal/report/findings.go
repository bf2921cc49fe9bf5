package report

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/xmps/xmps/diagnose"
	"github.com/xmps/xmps/internal/expr/algebra"
	"github.com/xmps/xmps/model"
)

const (
	mostFindings = 200
	// mostConflict is the characters of a conflicting set that are shown.
	mostConflict = 20_000
	// explainTime is how long the reader of a report waits for a conflicting set.
	explainTime = 10 * time.Second
)

// diagnose lists what is wrong with the model, and then the verdict on its solution.
func (v *view) diagnose(ctx context.Context, page Page) {
	findings, err := diagnose.Check(ctx, page.Model)
	if err != nil && ctx.Err() == nil {
		v.Remarks = append(v.Remarks, "The model could not be checked: "+err.Error())
	}
	if len(findings) > mostFindings {
		v.Remarks = append(v.Remarks, fmt.Sprintf("Of %s findings, the first %d are shown: xmps check lists all.", grouped(len(findings)), mostFindings))
		findings = findings[:mostFindings]
	}
	verdicts, err := v.judge(ctx, page)
	if ctx.Err() != nil {
		v.Remarks = append(v.Remarks, "The report was interrupted, so some findings are missing.")
	} else if err != nil {
		v.Remarks = append(v.Remarks, "The solution could not be checked: "+err.Error())
	}
	v.Findings = append(findings, verdicts...)
	if isProvenOptimum(page.Solution) {
		v.Findings = slices.DeleteFunc(v.Findings, isDoubt)
	}
	for k := 1; k < len(v.Findings); k++ { // cases that share a remedy have it once, after the last
		if v.Findings[k-1].Remedy == v.Findings[k].Remedy {
			v.Findings[k-1].Remedy = ""
		}
	}
}

func (v *view) judge(ctx context.Context, page Page) ([]diagnose.Finding, error) {
	switch s := page.Solution; {
	case s == nil, s.Status == model.Unbounded && len(s.Objectives) > 0: // which the model alone does not explain
		return nil, nil
	case s.Status == model.Infeasible || s.Status == model.Unbounded:
		return v.explain(ctx, page.Model)
	case s.X == nil || s.Status == model.Failed:
		return nil, nil
	default:
		return diagnose.Verify(ctx, page.Model, s, page.Tolerance)
	}
}

func isProvenOptimum(s *model.Solution) bool {
	return s != nil && s.Status == model.Optimal && s.Global && s.Solver != ""
}

// isDoubt reports whether a finding only asks what a proof of optimality has answered.
func isDoubt(f diagnose.Finding) bool {
	return f.Severity == diagnose.Note && (f.Kind == diagnose.Optimality || f.Kind == diagnose.Nonconvex)
}

func (v *view) explain(ctx context.Context, m *model.Model) ([]diagnose.Finding, error) {
	ctx, cancel := context.WithTimeout(ctx, explainTime)
	defer cancel()
	explanation, err := diagnose.Explain(ctx, m)
	if err != nil {
		return nil, fmt.Errorf("%w; try xmps check --explain", err)
	}
	if explanation.Model != nil {
		var text strings.Builder
		err = algebra.Write(&text, explanation.Model, algebra.Options{})
		v.Conflict = clipTo(mostConflict, text.String())
	}
	return []diagnose.Finding{explanation.Finding}, err
}
