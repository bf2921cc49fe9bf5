package nl

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/xmps/xmps/internal/platform/hugepage"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/internal/text/suffix"
	"github.com/xmps/xmps/model"
)

// ReadOptions adjust [Read]. The zero value is ready.
type ReadOptions struct {
	// Name names the input in messages.
	Name string
	// Warn, if set, hears of whatever the model does not keep.
	Warn func(error)
	// RowNames and ColumnNames, if set, are the .row and .col files.
	RowNames, ColumnNames io.Reader
	// Size, if known, is the length of the input, which saves copying it.
	Size int64
	// Header, if set, receives the options in the file's first line.
	Header *Header
	// Objective is the index of the objective to optimize. The others become free rows.
	Objective int
	// Start, if set, receives the ReducedCosts and the Basis that suffixes give for a warm start.
	Start *model.Solution
}

type reader struct {
	scanner
	sizes
	options ReadOptions
	first   Header
	m       *model.Model

	leaves   []model.Node // by variable, then by defined variable
	frames   []frame
	operands []model.Node
	terms    []model.Node // of a defined variable

	hasBody, hasLinear          []bool // by row, then by objective
	hasBounds, hasRowBounds     bool
	linear                      linearPart
	jacobianSeen, gradientsSeen int
	suffixes                    map[string][]float64
	complementSides             []int // by complementarity condition: the bounds that it says its variable has
	hints                       *suffix.Hints
	ignored                     []string
	imports                     imports
}

// Read reads a text or binary .nl file. Variables and rows keep the file's order.
func Read(ctx context.Context, in io.Reader, options ReadOptions) (*model.Model, error) {
	data, err := load(source.Reader(ctx, in), options.Size)
	if err != nil {
		return nil, source.Outcome(ctx, source.InFile(options.Name, err))
	}
	r := reader{scanner: scanner{file: options.Name, data: data}, options: options, m: &model.Model{}}
	if r.header(); r.err != nil {
		return nil, r.err
	}
	if k := options.Objective; k < 0 || k >= max(r.objectives, 1) {
		return nil, source.Errorf(options.Name, 0, 0, "there is no objective number %d: the file has %d", k+1, r.objectives)
	}
	r.first.Objective = options.Objective
	r.allocate()
	for r.err == nil && r.more() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.segment()
	}
	if r.checkComplete(); r.err != nil {
		return nil, r.err
	}
	r.m.Linear = r.linear.byColumn()
	r.storeSets()
	if err := r.checkComplements(); err != nil {
		return nil, err
	}
	if err := r.readNames(); err != nil {
		return nil, err
	}
	if options.Start != nil {
		options.Start.ReducedCosts, options.Start.Basis = r.hints.ReducedCosts(), r.hints.Basis(r.m)
	}
	if options.Header != nil {
		*options.Header = r.first
	}
	return r.m, nil
}

// load returns the whole file, so that every count can be checked against its length.
func load(in io.Reader, size int64) ([]byte, error) {
	buffered := bufio.NewReaderSize(in, 0)
	if first, _ := buffered.Peek(1); len(first) == 1 && first[0]|('a'-'A') == 'b' {
		in = buffered
	} else {
		in = source.Text(buffered)
	}
	if size <= 0 { // the input may be compressed, and far larger than it looks
		return source.Whole(in, 0, 0)
	}
	data := bytes.NewBuffer(hugepage.Make[byte](int(size) + bytes.MinRead)[:0])
	if _, err := data.ReadFrom(in); err != nil {
		return nil, &source.Error{Line: 1, Err: err}
	}
	return data.Bytes(), nil
}

func (r *reader) warnf(format string, args ...any) {
	if r.options.Warn != nil {
		r.options.Warn(&source.Error{File: r.file, Err: fmt.Errorf(format, args...)})
	}
}

func (r *reader) allocate() {
	m := r.m
	m.Variables = hugepage.Make[model.Variable](r.variables)
	for _, run := range r.integerRuns() {
		for j := run.from; j < run.to; j++ {
			m.Variables[j].Integer = true
		}
	}
	m.Rows = hugepage.Make[model.Row](r.rows + max(r.objectives-1, 0))
	for i := r.rows; i < len(m.Rows); i++ {
		m.Rows[i] = model.Row{Lower: math.Inf(-1), Upper: math.Inf(1), Kind: model.Free}
	}
	r.hints = suffix.NewHints(r.variables, len(m.Rows))
	r.leaves = make([]model.Node, r.variables+r.defined)
	clear(r.leaves) // a fresh page that is read before it is written takes two faults
	r.hasBody = make([]bool, r.rows+r.objectives)
	r.hasLinear = make([]bool, r.rows+r.objectives)
	r.linear = newLinearPart(r.variables, len(m.Rows), r.jacobian)
	if r.objectivesEnd > 0 {
		// A node is a variable, or begins with one of these keys.
		body, nodes := r.data[r.pos:], r.objectivesEnd
		for _, key := range []byte("ons") {
			nodes += bytes.Count(body, []byte{key})
		}
		m.Graph.Grow(min(nodes, len(body)/3))
	}
}

func (r *reader) segment() {
	switch key := r.key("a segment"); key {
	case 'C':
		r.rowBody()
	case 'O':
		r.objectiveBody()
	case 'V':
		r.definedVariable()
	case 'J':
		r.jacobianSeen += r.coefficients(r.index("constraint", r.rows))
	case 'G':
		r.gradientsSeen += r.coefficients(r.rows + r.place(r.index("objective", r.objectives)))
	case 'b':
		r.variableBounds()
	case 'r':
		r.rowBounds()
	case 'x':
		r.entries(r.count(), "variable", r.variables, func(j int, x float64) {
			r.m.Variables[j].Start, r.m.Variables[j].HasStart = x, true
		})
	case 'd':
		r.entries(r.count(), "constraint", r.rows, func(i int, y float64) { r.m.Rows[i].StartDual = y })
	case 'k', 'K':
		r.columnCounts()
	case 'S':
		r.suffix()
	case 'F':
		r.function()
	case 'L':
		r.unsupported("logical constraints")
	default:
		r.failf("expected a segment (one of C O V J G b r x d k S F), found %q; a count above may be wrong", key)
	}
}

// once marks a row or objective as seen in a kind of segment, and reports whether to go on.
func (r *reader) once(seen []bool, i int) bool {
	if r.err != nil {
		return false
	}
	if seen[i] {
		r.failf("%s has this segment twice", r.describe(i))
		return false
	}
	seen[i] = true
	return true
}

// describe names a row, or an objective counted after the rows.
func (r *reader) describe(i int) string {
	if i < r.rows {
		return fmt.Sprintf("constraint %d", i)
	}
	return fmt.Sprintf("objective %d", r.place(i-r.rows))
}

// place exchanges the indices of the first objective and of the one to optimize.
func (r *reader) place(objective int) int {
	switch objective {
	case 0:
		return r.options.Objective
	case r.options.Objective:
		return 0
	}
	return objective
}

// rowBody = "C" row expression
func (r *reader) rowBody() {
	if i := r.index("constraint", r.rows); r.once(r.hasBody, i) {
		r.endLine()
		r.m.Rows[i].Expr = r.body()
	}
}

// objectiveBody = "O" objective sense expression
func (r *reader) objectiveBody() {
	k := r.place(r.index("objective", r.objectives))
	if !r.once(r.hasBody, r.rows+k) {
		return
	}
	sense := model.Minimize
	if r.integer() != 0 {
		sense = model.Maximize
	}
	r.endLine()
	if r.objectives > 1 {
		if r.first.Senses == nil {
			r.first.Senses = make([]model.Sense, r.objectives)
		}
		r.first.Senses[r.place(k)] = sense
	}
	if k > 0 {
		if sense != r.m.Objective.Sense && r.options.Objective == 0 {
			r.warnf("objective %d is kept as a free row, without its sense (%v): only the first is optimized by default", k, sense)
		}
		r.m.Rows[r.rows+k-1].Expr = r.body()
		return
	}
	g, o := &r.m.Graph, &r.m.Objective
	o.Sense, o.Expr = sense, r.body()
	isFinite := func(n model.Node) bool { return g.Op(n) == model.OpConst && !math.IsInf(g.Value(n), 0) }
	switch {
	case o.Expr == 0:
	case isFinite(o.Expr):
		o.Constant, o.Expr = g.Value(o.Expr), 0
	case g.Op(o.Expr) == model.OpAdd && isFinite(g.Args(o.Expr)[1]):
		o.Constant, o.Expr = g.Value(g.Args(o.Expr)[1]), g.Args(o.Expr)[0]
	}
}

// definedVariable = "V" index count use {variable coefficient} expression
func (r *reader) definedVariable() {
	k := r.index("defined variable", len(r.leaves))
	if r.err == nil && (k < r.variables || r.leaves[k] != 0) {
		r.failf("variable %d cannot be defined: it exists already", k)
	}
	n := r.count()
	r.integer() // where it is used
	g := &r.m.Graph
	g.Grow(3 * n) // the estimate for the file left out linear parts
	terms := r.terms[:0]
	r.entries(n, "variable", len(r.leaves), func(j int, a float64) {
		term := r.leaf(j)
		if a != 1 {
			term = g.Apply(model.OpMul, g.Const(a), term)
		}
		terms = append(terms, term)
	})
	if expr := r.body(); expr != 0 {
		terms = append(terms, expr)
	}
	if r.err == nil {
		r.leaves[k] = sum(g, terms)
	}
	r.terms = terms
}

// checkComplete finds a file that ends between two segments. The format has no end mark.
func (r *reader) checkComplete() {
	if r.err != nil {
		return
	}
	r.item = len(r.data)
	for i, seen := range r.hasBody {
		if !seen {
			r.failf("%w: %s has no expression", errCutShort, r.describe(i))
			return
		}
	}
	switch {
	case r.variables > 0 && !r.hasBounds:
		r.failf("%w: the bounds of the variables (segment b) are missing", errCutShort)
	case r.rows > 0 && !r.hasRowBounds:
		r.failf("%w: the bounds of the constraints (segment r) are missing", errCutShort)
	case r.jacobianSeen < r.jacobian:
		r.failf("%w: it has %d of the %d Jacobian entries that its header declares", errCutShort, r.jacobianSeen, r.jacobian)
	case r.gradientsSeen < r.gradients:
		r.failf("%w: it has %d of the %d gradient entries that its header declares", errCutShort, r.gradientsSeen, r.gradients)
	case !r.binary && !isSpace(r.data[len(r.data)-1]) && r.options.Warn != nil:
		r.options.Warn(r.at(errors.New("the last line has no end: if the file is cut short there, its last number is wrong")))
	}
}
