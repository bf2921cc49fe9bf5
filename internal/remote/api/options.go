// Package api holds what the client and the server of remote solving must agree
// on: the options of a job, what a worker admits, and the form of progress.
package api

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xmps/xmps/solver"
)

// MaxStarts is the most starts of one job. Each is an entry in the queue.
const MaxStarts = 10_000

// maxObjectivesText keeps a job's record small.
const maxObjectivesText = 16 << 10

// Options are the options of a job. Their JSON form is stored with it.
type Options struct {
	Solver    string            `json:"solver,omitempty"`
	TimeLimit time.Duration     `json:"time_limit,omitempty"`
	Threads   int               `json:"threads,omitempty"`
	Relax     bool              `json:"relax,omitempty"`
	Tolerance float64           `json:"tolerance,omitempty"`
	Gap       float64           `json:"gap,omitempty"`
	Ranges    bool              `json:"ranges,omitempty"`
	Global    bool              `json:"global,omitempty"`
	Starts    int               `json:"starts,omitempty"`
	Seed      uint64            `json:"seed,omitempty"`
	Params    map[string]string `json:"params,omitempty"`

	Solutions  int      `json:"solutions,omitempty"`
	Objectives []string `json:"objectives,omitempty"`
}

// NewOptions returns the part of o that travels beside the model.
func NewOptions(solverName string, o solver.Options) Options {
	return Options{solverName, o.TimeLimit, o.Threads, o.Relax, o.Tolerance, o.Gap, o.Ranges, o.Global, o.Starts, o.Seed, o.Params, o.Solutions, o.Objectives}
}

// Query returns the options as query parameters, leaving out the defaults.
func (o Options) Query() url.Values {
	query := url.Values{}
	for key, value := range map[string]any{
		"solver": o.Solver, "time_limit": o.TimeLimit, "threads": o.Threads, "relax": o.Relax,
		"tolerance": o.Tolerance, "gap": o.Gap, "global": o.Global, "ranges": o.Ranges, "starts": o.Starts, "seed": o.Seed,
		"solutions": o.Solutions,
	} {
		if text := fmt.Sprint(value); !slices.Contains([]string{"", "0", "0s", "false"}, text) {
			query.Set(key, text)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(o.Params)) {
		query.Add("option", key+"="+o.Params[key])
	}
	for _, objective := range o.Objectives {
		query.Add("objective", objective)
	}
	return query
}

// ParseOptions reads the options among the query parameters, and admits them.
func ParseOptions(query url.Values) (Options, error) {
	var o Options
	for key, values := range query {
		for _, value := range values {
			if err := o.set(key, value); err != nil {
				return Options{}, fmt.Errorf("%s=%q: %w", key, value, err)
			}
		}
	}
	return o, o.Admit()
}

func (o *Options) set(key, value string) (err error) {
	var want string
	switch key {
	case "solver":
		o.Solver = value
	case "time_limit":
		o.TimeLimit, err = time.ParseDuration(value)
		want = "a duration such as 90s or 5m"
	case "threads":
		o.Threads, err = strconv.Atoi(value)
		want = "a whole number"
	case "starts":
		o.Starts, err = strconv.Atoi(value)
		want = "a whole number"
	case "solutions":
		o.Solutions, err = strconv.Atoi(value)
		want = "a whole number"
	case "objective":
		o.Objectives = append(o.Objectives, value)
	case "seed":
		o.Seed, err = strconv.ParseUint(value, 10, 64)
		want = "a whole number from 0 up"
	case "relax":
		o.Relax, err = strconv.ParseBool(value)
		want = "true or false"
	case "ranges":
		o.Ranges, err = strconv.ParseBool(value)
		want = "true or false"
	case "global":
		o.Global, err = strconv.ParseBool(value)
		want = "true or false"
	case "tolerance":
		o.Tolerance, err = strconv.ParseFloat(value, 64)
		want = "a number"
	case "gap":
		o.Gap, err = strconv.ParseFloat(value, 64)
		want = "a number"
	case "option":
		name, setting, ok := strings.Cut(value, "=")
		if !ok {
			return errors.New("want NAME=VALUE")
		}
		if o.Params == nil {
			o.Params = map[string]string{}
		}
		o.Params[name] = setting
	}
	if err != nil {
		return errors.New("want " + want)
	}
	return nil
}

func (o Options) checkRanges() error {
	switch {
	case o.TimeLimit < 0 || o.Threads < 0 || o.Starts < 0:
		return errors.New("the time limit and the numbers of threads and starts cannot be negative")
	case o.Solutions < 0:
		return errors.New("the number of solutions cannot be negative")
	case len(strings.Join(o.Objectives, " ")) > maxObjectivesText:
		return fmt.Errorf("the names of a job's objectives can take %d bytes", maxObjectivesText)
	case o.Starts > 1 && (o.Solutions > 0 || len(o.Objectives) > 0):
		return errors.New("workers share out the starts of a job, and so cannot also list solutions or take several objectives: solve it locally")
	case o.Starts > MaxStarts:
		return fmt.Errorf("a job can have %d starts, not %d: submit several with different seeds", MaxStarts, o.Starts)
	case !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 0):
		return fmt.Errorf("the tolerance %v is not a positive number", o.Tolerance)
	case !(o.Gap >= 0) || math.IsInf(o.Gap, 0):
		return fmt.Errorf("the gap %v is not a number from 0 up", o.Gap)
	}
	return nil
}

// An ID becomes part of a NATS subject and of a URL.
var idPattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// CheckID refuses what cannot be the ID of a job.
func CheckID(id string) error {
	if !idPattern.MatchString(id) {
		return fmt.Errorf("%.80q is not a job ID, which has 1 to 64 letters, digits, hyphens or underscores", id)
	}
	return nil
}
