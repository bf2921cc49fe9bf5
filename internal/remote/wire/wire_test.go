package wire

import (
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

var update = flag.Bool("update", false, "write the samples of the current version")

var exactly = cmp.Options{
	cmp.Exporter(func(reflect.Type) bool { return true }),
	cmp.Comparer(func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }),
}

// operatorsOfVersion1 are named, not numbered, so that renumbering one breaks the stored sample.
const operatorsOfVersion1 = `none add sub mul div neg sum sqr pow sqrt mod exp log log10 sin cos tan asin acos
	atan atan2 sinh cosh tanh asinh acosh atanh sign abs ceil floor round trunc min max if lt le eq ge gt ne and or not erf erfc`

func sampleModel() *model.Model {
	inf := math.Inf(1)
	m := &model.Model{
		Name: "sample",
		Variables: []model.Variable{
			{Name: "flow[1]", Lower: -inf, Upper: 0.1, Cost: -3, Start: 1e-300, HasStart: true},
			{Name: "flow[10]", Lower: math.Copysign(0, -1), Upper: 1, Integer: true},
			{Lower: 2, Upper: 1e15, Semi: true},
		},
		Linear:      model.Sparse{Start: []int{0, 2, 2, 3}, Index: []int32{1, 0, 1}, Value: []float64{1, 0, -2.5}},
		Quadratic:   []model.QuadTerm{{Row: 1, I: 2, J: 1, Coef: 4}, {Row: model.ObjectiveRow, Coef: 0.5}},
		Sets:        []model.Set{{Name: "s", Type: 2, Priority: -7, Members: []int32{2, 0}, Weights: []float64{1, 2.5}}},
		Indicators:  []model.Indicator{{Row: 1, Variable: 1, When: true}},
		Functions:   []model.Function{{Name: "f", Declaration: []string{"DLL", ""}}},
		Annotations: []model.Annotation{{Format: "mat", Fields: []string{"é", "\xff"}}},
	}
	g := &m.Graph
	last := g.Call(0, 1, g.Var(2), g.Var(0), g.Const(math.Pi))
	for _, name := range strings.Fields(operatorsOfVersion1) {
		op := model.OpNone
		for op.String() != name {
			op++
		}
		args := []model.Node{last, 1, 2, 3}
		if op.Arity() != model.Variadic {
			args = args[:op.Arity()]
		}
		last = g.Apply(op, args...)
	}
	m.Objective = model.Objective{Name: "cost", Sense: model.Maximize, Constant: 7, Expr: last}
	m.Rows = []model.Row{{Name: "<script>", Lower: -inf, Upper: inf, Kind: model.Free, Expr: 9}, {Lower: 1, Upper: 2, StartDual: -0.25, Expr: 4}}
	return m
}

func sampleSolution() *model.Solution {
	return &model.Solution{
		Status: model.Limit, Global: true, Objective: -1.5, Bound: math.Inf(-1), HasBound: true, Violation: 1e-9,
		X: []float64{1, 0.1}, ReducedCosts: []float64{0, math.NaN()}, Activities: []float64{3}, Duals: []float64{-2},
		Solver: "builtin", Iterations: 12, Nodes: 3, Seconds: 0.25, Message: "time", Notes: []string{"note"},
		Optima: []model.Optimum{{Objective: 2, X: []float64{}, Count: 4}, {}},
	}
}

func sampleHistory() []solver.Progress {
	return []solver.Progress{{Phase: "barrier", Iteration: 1, Nodes: 2, Seconds: 0.5, Objective: 3, Bound: math.NaN(), Infeasibility: 1e-3, Stationarity: 7}}
}

func decodeSmall(data []byte) (*model.Model, error) { return DecodeModel(data, 1<<20) }

func checkSamples[T any](t *testing.T, name string, want T, encode func(T) []byte, decode func([]byte) (T, error)) {
	path := func(version int) string { return fmt.Sprintf("testdata/%s.v%d", name, version) }
	if *update {
		if err := os.WriteFile(path(Version), encode(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	samples := [][]byte{encode(want)}
	for version := 1; version <= Version; version++ {
		data, err := os.ReadFile(path(version))
		if err != nil {
			t.Fatal(err)
		}
		samples = append(samples, data)
	}
	for k, data := range samples {
		got, err := decode(data)
		if diff := cmp.Diff(want, got, exactly); err != nil || diff != "" {
			t.Errorf("%s, sample %d: %v\n%s", name, k, err, diff)
		}
	}
}

func TestEveryVersionOpens(t *testing.T) {
	checkSamples(t, "model", sampleModel(), EncodeModel, decodeSmall)
	checkSamples(t, "solution", sampleSolution(), EncodeSolution, DecodeSolution)
	checkSamples(t, "history", sampleHistory(), EncodeHistory, DecodeHistory)
}

// A field added to the model or the solution fails here until the samples, and so the encoding, carry it.
func TestSamplesUseEveryField(t *testing.T) {
	used, unstored := map[string]bool{}, []string{"Function.Impl", "Progress.Solution"}
	var visit func(reflect.Value)
	visit = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			visit(v.Elem())
		case reflect.Slice:
			for k := range v.Len() {
				visit(v.Index(k))
			}
		case reflect.Struct:
			for field, value := range v.Fields() {
				if name := v.Type().Name() + "." + field.Name; field.IsExported() && !slices.Contains(unstored, name) {
					used[name] = used[name] || !value.IsZero()
					visit(value)
				}
			}
		}
	}
	for _, sample := range []any{*sampleModel(), *complementModel(), *warmModel(), *pressedModel(), *vertexSolution(), *seriesSolution(), sampleHistory()} {
		visit(reflect.ValueOf(sample))
	}
	for name, ok := range used {
		if !ok {
			t.Errorf("no sample sets %s", name)
		}
	}
}

func TestFloatsKeepTheirBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.OneOf(
			rapid.Float64(),
			rapid.Map(rapid.Uint64(), math.Float64frombits),
			rapid.Map(rapid.Int64(), func(n int64) float64 { return float64(n) }),
		).Draw(t, "x")
		var e encoder
		e.float(x)
		d := decoder{data: e.data}
		if got := d.float(); math.Float64bits(got) != math.Float64bits(x) || d.finish() != nil {
			t.Fatalf("%v came back as %v", x, got)
		}
	})
}

func sampleBody(tb testing.TB) []byte {
	d, err := kindModel.open(EncodeModel(sampleModel()), 1<<20)
	if err != nil {
		tb.Fatal(err)
	}
	return d.data
}

func TestBadModelsAreRefused(t *testing.T) {
	good := EncodeModel(sampleModel())
	newer, flipped := slices.Clone(good), slices.Clone(good)
	newer[headerSize-1]++
	flipped[len(good)/2] ^= 1
	invalid := sampleModel()
	invalid.Linear.Index[0] = 99
	for want, data := range map[string][]byte{
		"header is missing": EncodeSolution(sampleSolution()),
		"upgrade xmps":      newer,
		"damaged":           flipped,
		"expands to more":   kindModel.seal(&encoder{data: make([]byte, 2<<20)}),
		"row 99 of 2":       EncodeModel(invalid),
		"malformed":         kindModel.seal(&encoder{data: append(sampleBody(t), 0)}),
	} {
		if _, err := decodeSmall(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	body := sampleBody(t)
	for n := range body {
		if _, err := decodeSmall(kindModel.seal(&encoder{data: body[:n]})); err == nil {
			t.Errorf("the first %d bytes passed for a model", n)
		}
	}
}

func TestAClaimedSizeAllocatesNothing(t *testing.T) {
	e := &encoder{data: []byte{0, 0, 0, tagWhole, 0}}
	e.count(math.MaxInt32) // variables
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d := decoder{data: e.data}
	d.model()
	runtime.ReadMemStats(&after)
	if grown := after.TotalAlloc - before.TotalAlloc; d.finish() == nil || grown > 1<<20 {
		t.Errorf("error %v after allocating %d bytes", d.finish(), grown)
	}
}

func FuzzModel(f *testing.F) {
	f.Add(sampleBody(f))
	f.Fuzz(func(t *testing.T, body []byte) {
		d := decoder{data: body}
		m := d.model()
		if d.finish() != nil || m.Validate() != nil {
			return
		}
		again, err := DecodeModel(EncodeModel(m), 1<<30)
		if diff := cmp.Diff(m, again, exactly); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}
