package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/internal/expr/diff"
	"github.com/xmps/xmps/internal/testkit/xsd"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

var matrixFormats = []format.Format{format.MPS, format.FixedMPS, format.LP}

// peer checks that another program finds in a file the model m, which we find there.
type peer struct {
	program string
	formats []format.Format
	check   func(ctx context.Context, path string, f format.Format, m *model.Model) error
}

var peers = []peer{
	{"glpsol", matrixFormats, readByGLPK},
	{"cbc", matrixFormats, readByCbc},
	{"aslref", []format.Format{format.NL}, readByASL},
}

func run(ctx context.Context, limit time.Duration, program string, args ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var messages bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &messages
	output, err := cmd.Output()
	if err != nil {
		text := strings.Join(strings.Fields(string(output)+messages.String()), " ")
		return messages.Bytes(), fmt.Errorf("%s: %w: %s", filepath.Base(program), err, text[max(0, len(text)-200):])
	}
	return output, nil
}

var directives = regexp.MustCompile(`(?m)^\\ xmps (range|constant):.*$`)

// asOthersSee returns the model in a file without the comments that mark helper variables.
func asOthersSee(ctx context.Context, path string, f format.Format, m *model.Model) (*model.Model, error) {
	if len(m.Quadratic) > 0 || len(m.Indicators) > 0 || len(m.Variables) == 0 ||
		slices.ContainsFunc(m.Rows, func(r model.Row) bool { return r.Kind > model.Free }) {
		return nil, errors.ErrUnsupported
	}
	if f != format.LP {
		return m.Clone(), nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m, _, err = format.Read(ctx, bytes.NewReader(directives.ReplaceAll(text, nil)), format.ReadOptions{})
	return m, err
}

// agree compares a peer's copy of a model with ours. Peers print 15 or 16 digits,
// take a ranged row's second bound from a difference, and have infinities of their own.
func agree(ctx context.Context, ours, theirs *model.Model) error {
	const tolerance, infinite = 1e-9, 1e15
	widen := func(bounds ...*float64) {
		for _, bound := range bounds {
			if math.Abs(*bound) >= infinite {
				*bound = math.Copysign(math.Inf(1), *bound)
			}
		}
	}
	for _, m := range []*model.Model{ours, theirs} {
		for i := range m.Rows {
			widen(&m.Rows[i].Lower, &m.Rows[i].Upper)
		}
		for j := range m.Variables {
			widen(&m.Variables[j].Lower, &m.Variables[j].Upper)
		}
	}
	return same(ctx, ours, theirs, diff.Options{Tolerance: tolerance})
}

func readByCbc(ctx context.Context, path string, f format.Format, m *model.Model) error {
	// Cbc ignores OBJSENSE, and takes no file with crossing bounds. It reads sets and
	// semi-continuous variables but cannot export them reliably: the packages' tests have it solve those.
	if f != format.LP && m.Objective.Sense == model.Maximize || len(m.Sets) > 0 ||
		slices.ContainsFunc(m.Variables, func(v model.Variable) bool { return v.Lower > v.Upper || v.Semi }) {
		return errors.ErrUnsupported
	}
	ours, err := asOthersSee(ctx, path, f, m)
	if err != nil {
		return err
	}
	dump := path + ".back.mps"
	output, err := run(ctx, time.Minute, "cbc", path, "-presolve", "off", "-outputFormat", "4", "-export", dump)
	if err != nil {
		return err
	}
	if _, err := os.Stat(dump); err != nil {
		dump += ".gz"
	}
	defer os.Remove(dump)
	theirs, _, err := format.ReadFile(ctx, dump, format.ReadOptions{})
	if err != nil {
		return errors.New(err.Error() + ": " + strings.Join(strings.Fields(string(output[max(0, len(output)-200):])), " "))
	}
	if ours.Objective.Sense == model.Maximize { // it exports a minimization
		theirs.Objective.Sense = model.Maximize
		for j := range theirs.Variables {
			theirs.Variables[j].Cost *= -1
		}
	}
	restoreExport(ours, theirs)
	return agree(ctx, ours, theirs)
}

// restoreExport makes up for what Cbc leaves out of a file: columns without
// any coefficient, and the integrality of fixed ones.
func restoreExport(ours, theirs *model.Model) {
	exported := map[string]bool{}
	for j := range theirs.Variables {
		v := &theirs.Variables[j]
		exported[v.Name], v.Integer = true, v.Integer && v.Lower != v.Upper
	}
	for j := range ours.Variables {
		v := &ours.Variables[j]
		v.Integer = v.Integer && v.Lower != v.Upper
		_, values := ours.Linear.Vector(j)
		if !exported[v.Name] && v.Cost == 0 && !slices.ContainsFunc(values, func(x float64) bool { return x != 0 }) {
			theirs.Variables = append(theirs.Variables, *v)
			if a := &theirs.Linear; len(a.Start) > 0 {
				a.Start = append(a.Start, len(a.Index))
			}
		}
	}
}

// readByASL compares the values of all functions at a point that depends on the bounds and the start.
func readByASL(ctx context.Context, path string, _ format.Format, m *model.Model) error {
	if len(m.Variables) == 0 {
		return errors.ErrUnsupported
	}
	output, err := run(ctx, time.Minute, "aslref", "eval", path)
	if err != nil {
		return err
	}
	var theirs struct {
		Objective   *source.Number
		Constraints []source.Number
	}
	if err := json.Unmarshal(output, &theirs); err != nil {
		return err
	}
	objective, rows, err := eval.Values(m, evaltime.Point(m))
	if err != nil || theirs.Objective == nil || theirs.Constraints == nil && len(rows) > 0 {
		if err == nil && !slices.ContainsFunc(m.Rows, func(r model.Row) bool { return r.Kind == model.Free }) {
			return errors.New("ASL cannot evaluate it")
		}
		return errors.ErrUnsupported // there is no value at the point
	}
	ours := append(rows[:len(theirs.Constraints)], objective)
	scale := max(1, slices.Max(ours), -slices.Min(ours))
	for k, value := range append(theirs.Constraints, *theirs.Objective) {
		if !(math.Abs(float64(value)-ours[k]) <= 1e-9*scale) && float64(value) != ours[k] {
			return fmt.Errorf("function %d is %v for ASL and %v for us", k, value, ours[k])
		}
	}
	return nil
}

var schemas = map[format.Format]string{format.LPFML: "lpfml/lpfml.xsd", format.OSiL: "osil/schema/OSiL.xsd"}

func (r *roundTrip) validateDocuments() {
	for f, paths := range r.documents {
		messages, err := r.xmllint(filepath.Join(r.schemas, schemas[f]), paths)
		for _, path := range paths {
			var verdict error
			if err != nil && !bytes.Contains(messages, []byte(path+" validates")) {
				verdict = errors.New(cmp.Or(regexp.MustCompile(regexp.QuoteMeta(path)+`:.* error .*`).FindString(string(messages)), err.Error()))
			}
			r.record(string(f)+" by xmllint", filepath.Base(path), verdict)
		}
	}
}

// xmllint validates against the part of the schema that the documents use: all of OSiL takes it too long to load.
func (r *roundTrip) xmllint(schema string, paths []string) (messages []byte, err error) {
	documents := make([][]byte, len(paths))
	for k, path := range paths {
		if documents[k], err = os.ReadFile(path); err != nil {
			return nil, err
		}
	}
	dir, err := os.MkdirTemp(r.dir, "schema")
	if err != nil {
		return nil, err
	}
	if schema, err = xsd.Prune(schema, dir, documents...); err != nil {
		return nil, err
	}
	return run(r.ctx, 10*time.Minute, "xmllint", append([]string{"--noout", "--huge", "--schema", schema}, paths...)...)
}
