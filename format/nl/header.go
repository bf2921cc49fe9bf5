package nl

import (
	"bytes"
	"math"

	"github.com/xmps/xmps/model"
)

// Header is what a solver must repeat of an .nl file in its .sol file.
type Header struct {
	// Options are the option words, without their count.
	Options []int
	// Tolerance is the number that follows them if the second is 3.
	Tolerance float64
	// Objective is the index, among the file's objectives, of the model's.
	Objective int
	// Senses are those of the file's objectives, if it has several: a free row has none.
	Senses []model.Sense
}

// hasTolerance reports whether the option words call for Tolerance.
func (h Header) hasTolerance() bool { return len(h.Options) > 1 && h.Options[1] == 3 }

const maxOptions = 9

// The header's codes for the byte order of a binary file.
const (
	arithUnknown = iota
	arithLittleEndian
	arithBigEndian
)

// sizes are the counts in the header.
type sizes struct {
	variables, rows, objectives int
	// Variables come in this order: nonlinear in both rows and objectives, in rows
	// only, in objectives only, linear. These are the ends of the first three
	// groups; each group ends with its integers.
	bothEnd, rowsEnd, objectivesEnd                              int
	bothIntegers, rowIntegers, objectiveIntegers, linearIntegers int
	jacobian, gradients                                          int
	defined, functions                                           int
}

// header reads the first ten lines, which are text in both forms.
func (r *reader) header() {
	form := r.firstLine()
	line := r.counts(3)
	r.variables, r.rows, r.objectives = line[0], line[1], line[2]
	if line[5] > 0 {
		r.unsupported("logical constraints")
	}
	r.counts(2) // nonlinear rows and complementarity conditions show in their segments
	r.counts(2) // network constraints are read like any others
	line = r.counts(2)
	r.rowsEnd, r.objectivesEnd, r.bothEnd = line[0], max(line[0], line[1]), line[2]
	line = r.counts(2)
	r.functions = line[1]
	arith := line[2]
	if form == 'b' && arith > arithBigEndian {
		r.unsupported("binary files whose numbers are not IEEE 754")
	}
	line = r.counts(2)
	r.linearIntegers = line[0] + line[1]
	r.bothIntegers, r.rowIntegers, r.objectiveIntegers = line[2], line[3], line[4]
	r.checkGroups()
	line = r.counts(2)
	r.jacobian, r.gradients = line[0], line[1]
	r.counts(2) // the longest names
	for _, n := range r.counts(5) {
		r.defined += n
	}
	// A variable's bounds take a byte at least, and a row's expression several more.
	const leastRowBytes = 5
	if r.variables+leastRowBytes*(r.rows+r.objectives+r.defined+r.jacobian+r.gradients/2) > 2*r.remaining() {
		r.item = len(r.data)
		r.failf("%w: its header declares %d variables, %d constraints and %d nonzeros, and only %d bytes follow",
			errCutShort, r.variables, r.rows, r.jacobian, r.remaining())
	}
	if form == 'b' && r.err == nil {
		r.binary, r.bigEndian, r.bodyStart = true, arith == arithBigEndian, r.pos
	}
}

// firstLine = ("g" | "b") [count {option} [tolerance]] ["# problem" name]
func (r *reader) firstLine() (form byte) {
	form = r.key("the header") | ('a' - 'A')
	if form != 'g' && form != 'b' || !r.atLineEnd() && r.data[r.pos]-'0' > 9 {
		r.pos = r.item
		r.failf(`an .nl file begins with a line like "g3 1 1 0" or "b3 1 1 0", not with %.40q; remove any title above it`, r.word())
	}
	if !r.atLineEnd() {
		for n := r.index("option", maxOptions+1); n > 0 && !r.atLineEnd(); n-- {
			r.first.Options = append(r.first.Options, r.integer())
		}
	}
	if r.first.hasTolerance() && !r.atLineEnd() {
		r.first.Tolerance = r.real()
	}
	from := r.pos
	r.skipLine()
	if _, name, ok := bytes.Cut(r.data[from:r.pos], []byte("# problem ")); ok {
		r.m.Name = string(bytes.TrimSpace(name))
	}
	return form
}

// counts reads a line of the header. Older writers leave out the later counts.
func (r *reader) counts(required int) (line [6]int) {
	r.line()
	for k := 0; k < len(line) && (k < required || !r.atLineEnd()); k++ {
		if line[k] = r.integer(); line[k] < 0 || line[k] > math.MaxInt32 {
			r.failf("the count %d is not between 0 and %d", line[k], math.MaxInt32)
		}
	}
	r.skipLine()
	return line
}

// integerRuns returns the runs of integer variables, each with the start of its group.
func (s *sizes) integerRuns() [4]struct{ group, from, to int } {
	return [4]struct{ group, from, to int }{
		{0, s.bothEnd - s.bothIntegers, s.bothEnd},
		{s.bothEnd, s.rowsEnd - s.rowIntegers, s.rowsEnd},
		{s.rowsEnd, s.objectivesEnd - s.objectiveIntegers, s.objectivesEnd},
		{s.objectivesEnd, s.variables - s.linearIntegers, s.variables},
	}
}

func (r *reader) checkGroups() {
	for _, run := range r.integerRuns() {
		if run.from < run.to && (run.from < run.group || run.to > r.variables) {
			r.failf("the counts of nonlinear and integer variables do not fit among %d variables", r.variables)
		}
	}
}
