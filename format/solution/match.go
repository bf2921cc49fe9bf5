package solution

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// matcher finds the variables or rows that a file names.
type matcher struct {
	what    string
	name    func(int) string
	seen    []bool
	found   int
	next    int              // where the following name is likeliest
	places  map[string][]int // built when a name is out of order
	unknown []string
}

// find returns the index of a name, or -1 if the model lacks it. Repeated names are taken in order.
func (t *matcher) find(name string) (int, error) {
	k := t.next
	if k >= len(t.seen) || t.seen[k] || t.name(k) != name {
		if !t.has(name) {
			t.unknown = append(t.unknown, name)
			return -1, nil
		}
		places := t.places[name]
		for len(places) > 1 && t.seen[places[0]] {
			places = places[1:]
		}
		t.places[name], k = places, places[0]
	}
	return k, t.claim(k)
}

func (t *matcher) has(name string) bool {
	if t.places == nil {
		t.places = make(map[string][]int, len(t.seen))
		for k := range t.seen {
			t.places[t.name(k)] = append(t.places[t.name(k)], k)
		}
	}
	return t.places[name] != nil
}

// claim marks an index as given.
func (t *matcher) claim(k int) error {
	switch {
	case k < 0 || k >= len(t.seen):
		return fmt.Errorf("there is no %s %d: the model has %d", t.what, k, len(t.seen))
	case t.seen[k]:
		return fmt.Errorf("%s %s is given twice", t.what, source.Quote(t.name(k)))
	}
	t.seen[k], t.next = true, k+1
	t.found++
	return nil
}

func (t *matcher) unseen() (names []string) {
	for k, seen := range t.seen {
		if !seen {
			names = append(names, t.name(k))
		}
	}
	return names
}

// filling is a solution that is being read.
type filling struct {
	*model.Solution
	m               *model.Model
	variables, rows matcher
	byIndex         bool // some entry was placed by its index, despite a name
}

func newFilling(m *model.Model) *filling {
	return &filling{
		Solution: &model.Solution{Objective: math.NaN(), Violation: math.NaN()}, m: m,
		variables: matcher{what: "variable", name: m.VariableName, seen: make([]bool, len(m.Variables))},
		rows:      matcher{what: "row", name: m.RowName, seen: make([]bool, len(m.Rows))},
	}
}

// set stores value, unless it is nil, in a vector of n entries that is made on demand.
func set(vector *[]float64, n, k int, value *float64) {
	if value == nil || k < 0 {
		return
	}
	if *vector == nil {
		*vector = make([]float64, n)
	}
	(*vector)[k] = *value
}

// variable records what a file says of a variable. Either number may be nil.
func (f *filling) variable(name string, value, reducedCost *float64) error {
	if name == "" {
		return errors.New("a variable has no name")
	}
	if value == nil {
		return fmt.Errorf("variable %s has no value", source.Quote(name))
	}
	j, err := f.variables.find(name)
	if err == nil {
		set(&f.X, len(f.m.Variables), j, value)
		set(&f.ReducedCosts, len(f.m.Variables), j, reducedCost)
	}
	return err
}

// row records what a file says of a row. Either number may be nil.
func (f *filling) row(name string, activity, dual *float64) error {
	i, err := f.rows.find(name)
	if err == nil {
		set(&f.Activities, len(f.m.Rows), i, activity)
		set(&f.Duals, len(f.m.Rows), i, dual)
	}
	return err
}

// auxiliary matches the variables that our LP files add for ranges and the constant, and that SCIP adds in reading.
var auxiliary = regexp.MustCompile(`^(Rg.|Constant$|indslack_|(quad|nl)objvar$|objconstant$)`)

// finish accepts a file that names more or fewer variables than the model has,
// but not both: that is a misspelling or another model. In a sparse format, the
// variables left out are 0; otherwise they keep the model's start.
func (f *filling) finish(sparse bool) (*model.Solution, error) {
	v := &f.variables
	missing := v.unseen()
	if k := slices.IndexFunc(v.unknown, func(name string) bool { return !sparse || !auxiliary.MatchString(name) }); k >= 0 && len(missing) > 0 {
		return nil, fmt.Errorf("the model has no variable %s%s", source.Quote(v.unknown[k]), source.Suggest(v.unknown[k], missing))
	}
	if f.X == nil && f.Status == "" && len(missing) > 0 {
		return nil, errors.New("the file gives no variable a value")
	}
	for _, t := range []*matcher{v, &f.rows} {
		if len(t.unknown) > 0 {
			f.notef("ignored %d of the file's %ss that the model lacks, such as %s", len(t.unknown), t.what, source.Quote(t.unknown[0]))
		}
	}
	if f.X != nil && len(missing) > 0 && !sparse {
		if !math.IsNaN(f.m.Variables[0].Start) { // else a partial solution was asked for
			f.notef("the file has no value for %d of the variables, such as %s: they keep the model's start", len(missing), source.Quote(missing[0]))
		}
		for j, seen := range v.seen {
			if !seen {
				f.X[j] = f.m.Variables[j].Start
			}
		}
	}
	return f.Solution, nil
}

func (f *filling) notef(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}
