// Package catalog knows the solvers by name, and chooses one for a model.
package catalog

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/ampl"
	"github.com/xmps/xmps/solver/builtin"
	"github.com/xmps/xmps/solver/cbc"
	"github.com/xmps/xmps/solver/highs"
	"github.com/xmps/xmps/solver/ipopt"
)

// Auto asks for the best solver present, and AMPLPrefix precedes a program's path.
const (
	Auto       = "auto"
	AMPLPrefix = "ampl:"
)

// Library is a solver that has to be installed.
type Library interface {
	solver.Solver
	Find() (library, version string, err error)
}

// Libraries returns the solvers that have to be installed.
func Libraries() []Library { return []Library{highs.Solver{}, cbc.Solver{}, ipopt.Solver{}} }

// Names returns the names that Choose takes.
func Names() []string {
	names := []string{Auto, builtin.Solver{}.Name()}
	for _, library := range Libraries() {
		names = append(names, library.Name())
	}
	return append(names, AMPLPrefix+"PATH")
}

// Check reports whether name is a solver's name, installed or not.
func Check(name string) error {
	_, err := lookup(name)
	return err
}

// lookup returns nil for Auto.
func lookup(name string) (solver.Solver, error) {
	if name == "" || name == Auto {
		return nil, nil
	}
	if path, ok := strings.CutPrefix(name, AMPLPrefix); ok && path != "" {
		return ampl.Solver{Path: path}, nil
	}
	if name == (builtin.Solver{}).Name() {
		return builtin.Solver{}, nil
	}
	for _, library := range Libraries() {
		if name == library.Name() {
			return library, nil
		}
	}
	return nil, fmt.Errorf("unknown solver %q: choose from %s", name, strings.Join(Names(), ", "))
}

// Choose returns the named solver, which for Auto or "" depends on the valid model m and on the solver's own options.
func Choose(name string, m *model.Model, params map[string]string) (solver.Solver, error) {
	return choose(name, &analysis.Analysis{Model: m}, params)
}

func choose(name string, facts *analysis.Analysis, params map[string]string) (solver.Solver, error) {
	s, err := lookup(name)
	if library, ok := s.(Library); ok {
		_, _, err = library.Find()
	}
	switch {
	case err != nil:
		return nil, err
	case s != nil:
		return s, nil
	}
	return automatic(facts, params), nil
}

// Run solves m with the named solver.
func Run(ctx context.Context, name string, m *model.Model, options solver.Options) (*model.Solution, error) {
	if options.Relax && cmp.Or(name, Auto) == Auto {
		name = builtin.Solver{}.Name()
	}
	ctx, facts, err := analysis.Begin(ctx, m)
	if err != nil {
		return nil, err
	}
	chosen, err := choose(name, facts, options.Params)
	if err != nil {
		return nil, err
	}
	return solver.Run(ctx, chosen, m, options)
}
