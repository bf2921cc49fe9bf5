package api

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Binary is the format parameter that asks for the wire encoding.
const Binary = "binary"

// MaxListed is the most jobs in one list.
const MaxListed = 10_000

// Problem is the body of every refusal.
type Problem struct {
	Error string `json:"error"`
}

// NewID returns a new job ID. IDs sort by the millisecond in which they were made.
func NewID() string {
	return strconv.FormatInt(time.Now().UnixMilli(), 36) + strings.ToLower(rand.Text()[:11])
}

type nameKey struct{}

// WithJobName makes the client's Solve list its job under a name other than the model's.
func WithJobName(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, nameKey{}, name)
}

// JobName returns the name given by [WithJobName], if any.
func JobName(ctx context.Context) string {
	name, _ := ctx.Value(nameKey{}).(string)
	return name
}

// Progress is the JSON form of [solver.Progress].
type Progress struct {
	Phase         string        `json:"phase"`
	Iteration     int           `json:"iteration"`
	Nodes         int           `json:"nodes"`
	Seconds       source.Number `json:"seconds"`
	Objective     source.Number `json:"objective"`
	Bound         source.Number `json:"bound"`
	Infeasibility source.Number `json:"infeasibility"`
	Stationarity  source.Number `json:"stationarity"`
	Values        []float64     `json:"values,omitempty"`
}

// NewProgress converts a solver's report.
func NewProgress(p solver.Progress) Progress {
	converted := Progress{
		p.Phase, p.Iteration, p.Nodes,
		source.Number(p.Seconds), source.Number(p.Objective), source.Number(p.Bound), source.Number(p.Infeasibility), source.Number(p.Stationarity), nil,
	}
	if p.Solution != nil {
		converted.Values = p.Solution.X
	}
	return converted
}

// Encode returns the report as JSON, without values that would not fit a message of the queue or a client's line.
func (p Progress) Encode() ([]byte, error) {
	const mostBytes = 512 << 10
	if len(p.Values) <= mostBytes/2 {
		if data, err := json.Marshal(p); err == nil && len(data) <= mostBytes {
			return data, nil
		}
	}
	p.Values = nil
	return json.Marshal(p)
}

// Report converts back. Of a solution, only the point travels.
func (p Progress) Report() solver.Progress {
	report := solver.Progress{
		Phase: p.Phase, Iteration: p.Iteration, Nodes: p.Nodes, Seconds: float64(p.Seconds), Objective: float64(p.Objective),
		Bound: float64(p.Bound), Infeasibility: float64(p.Infeasibility), Stationarity: float64(p.Stationarity),
	}
	if p.Values != nil {
		report.Solution = &model.Solution{Status: model.Limit, X: p.Values, Objective: report.Objective, Violation: math.NaN()}
	}
	return report
}
