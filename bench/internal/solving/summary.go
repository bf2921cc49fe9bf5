package solving

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/xmps/xmps/model"
)

const (
	// slowPeer is the time from which a peer's run counts in the ratio of times.
	slowPeer = 0.1
	// mostNames is how many files a line of the summary lists.
	mostNames = 40
)

// bySolver groups the runs, keeping the solvers in the order in which they first appear.
func bySolver(runs []run) [][]run {
	var groups [][]run
	for _, r := range runs {
		k := slices.IndexFunc(groups, func(group []run) bool { return group[0].Solver == r.Solver })
		if k < 0 {
			k, groups = len(groups), append(groups, nil)
		}
		groups[k] = append(groups[k], r)
	}
	return groups
}

func where(runs []run, keep func(run) bool) []run {
	return slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return !keep(r) })
}

func total(runs []run, figure func(run) float64) (sum float64) {
	for _, r := range runs {
		sum += figure(r)
	}
	return sum
}

func seconds(r run) float64 { return r.Seconds }

type printer struct{ io.Writer }

func (p printer) figure(label, format string, args ...any) {
	fmt.Fprintf(p, "  %-58s %s\n", label, fmt.Sprintf(format, args...))
}

func (p printer) share(label string, runs []run, test func(run) bool) {
	if n := len(where(runs, test)); len(runs) > 0 {
		p.figure(label, "%d of %d (%.1f%%)", n, len(runs), 100*float64(n)/float64(len(runs)))
	}
}

func (p printer) list(label string, runs []run, test func(run) bool) {
	var names []string
	for _, r := range where(runs, test) {
		names = append(names, r.Expected.File)
	}
	count := len(names)
	if count > mostNames {
		names = append(names[:mostNames], "...")
	}
	p.figure(label, "%s", strings.TrimSpace(fmt.Sprint(count, " ", strings.Join(names, " "))))
}

func summarize(w io.Writer, runs []run) {
	p := printer{w}
	peer := make(map[string]run)
	for _, r := range where(runs, run.peer) {
		peer[r.Expected.File] = r
	}
	for _, group := range bySolver(runs) {
		fmt.Fprintln(w, group[0].Solver)
		p.outcomes(group)
		p.againstKnown(group)
		if len(peer) > 0 && !group[0].peer() {
			p.againstPeer(group, peer)
		}
	}
}

func (p printer) outcomes(runs []run) {
	counts := make(map[model.Status]int)
	peak := 0.0
	for _, r := range runs {
		counts[r.Status]++
		peak = max(peak, r.Megabytes)
	}
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[status], " ", status))
	}
	p.figure("statuses", "%s", strings.Join(parts, ", "))
	p.share("reported optimal or acceptable", runs, func(r run) bool { return r.Status.Solved() })
	if !math.IsNaN(runs[0].Violation) || !runs[0].peer() {
		p.share("  with violation at most 1e-6", runs, func(r run) bool { return r.Status.Solved() && r.feasible() })
	}
	if !runs[0].peer() {
		p.share("  and, if continuous, stationarity at most 1e-4 (solved)", runs, run.solved)
		p.share("  and, if continuous, stationarity at most 1e-6", runs, func(r run) bool {
			return r.solved() && (r.Discrete || r.Stationarity <= 1e-6)
		})
		p.list("crashed or hung", runs, func(r run) bool { return r.Status == crashed || r.Status == hung })
	}
	p.figure("seconds in all, without reading", "%.2f", total(runs, seconds))
	p.figure("processor seconds of the whole processes", "%.2f", total(runs, func(r run) float64 { return r.ProcessSeconds }))
	p.figure("peak memory", "%.0f MB", peak)
}

func (p printer) againstKnown(runs []run) {
	if known := where(runs, run.hasOptimum); len(known) > 0 {
		hit := func(r run) bool { return r.Status.Solved() && r.reaches(exact) }
		p.share("known optimum, reported and right to 1e-6", known, hit)
		p.list("  the others", known, func(r run) bool { return !hit(r) })
		p.share("known optimum reached to 1e-4, whatever the status", known, func(r run) bool { return r.reaches(near) })
		p.share("known optimum reached to 1e-4 and proved", known, func(r run) bool {
			return r.Status == model.Optimal && r.Global && r.reaches(near)
		})
	}
	if known := where(runs, func(r run) bool { return r.Expected.BestKnown && !math.IsNaN(r.Expected.Objective) }); len(known) > 0 {
		const published = 1e-3 // such tables give about six digits, of points that were less feasible
		p.share("solved at the best known value, to 1e-3", known, func(r run) bool {
			return r.solved() && math.Abs(r.excess(r.Expected.Objective)) <= published
		})
		p.list("  better than that", known, func(r run) bool { return r.solved() && r.excess(r.Expected.Objective) < -published })
		p.list("  worse than that", known, func(r run) bool { return r.solved() && r.excess(r.Expected.Objective) > published })
	}
	for _, status := range []model.Status{model.Infeasible, model.Unbounded} {
		if known := where(runs, func(r run) bool { return r.Expected.Status == status && !r.Expected.Local }); len(known) > 0 {
			p.share(fmt.Sprintf("%s, and called so", status), known, func(r run) bool { return r.Status == status })
			p.list(fmt.Sprintf("%s, but called optimal or acceptable", status), known, func(r run) bool { return r.Status.Solved() })
		}
	}
	if !runs[0].peer() {
		local := where(runs, func(r run) bool { return r.solved() && r.Expected.Local && r.Expected.hasLocalOptimum() })
		p.share("as good as the recorded local optimum, to 1e-4", local, func(r run) bool { return r.excess(r.Expected.Objective) <= near })
		p.share("  and no better than that", local, func(r run) bool { return math.Abs(r.excess(r.Expected.Objective)) <= near })
	}
	p.list("wrong claims about the whole model", runs, run.wrong)
}

func (p printer) againstPeer(runs []run, peers map[string]run) {
	peer := func(r run) run { return peers[r.Expected.File] }
	p.list("solved by the peer only", runs, func(r run) bool { return !r.solved() && peer(r).solved() })
	p.list("solved here only", runs, func(r run) bool { return r.solved() && !peer(r).solved() })
	both := where(runs, func(r run) bool { return r.solved() && peer(r).solved() })
	p.share("both solve: objective as good as the peer's, to 1e-4", both, func(r run) bool { return r.excess(peer(r).Objective) <= near })
	p.share("both solve: the same objective, to 1e-6", both, func(r run) bool { return math.Abs(r.excess(peer(r).Objective)) <= exact })
	peerSeconds := func(r run) float64 { return peer(r).Seconds }
	p.figure("both solve: seconds here and for the peer", "%.2f and %.2f", total(both, seconds), total(both, peerSeconds))
	if slow := where(both, func(r run) bool { return peer(r).Seconds >= slowPeer }); len(slow) > 0 {
		mean := func(figure func(run) float64) float64 {
			return math.Exp(total(slow, func(r run) float64 { return math.Log(figure(r) / figure(peer(r))) }) / float64(len(slow)))
		}
		p.figure("both solve, peer from 0.1 s: time over the peer's", "%.3f (geometric mean of %d)", mean(seconds), len(slow))
		p.figure("  in processor time of the whole processes", "%.3f", mean(func(r run) float64 { return r.ProcessSeconds }))
		ratio := func(r run) float64 { return r.Seconds / peerSeconds(r) }
		worst := slices.MaxFunc(slow, func(a, b run) int { return cmp.Compare(ratio(a), ratio(b)) })
		p.figure("  at the most", "%.3f (%s)", ratio(worst), worst.Expected.File)
	}
	p.figure("all models: total time over the peer's", "%.3f", total(runs, seconds)/total(runs, peerSeconds))
}
