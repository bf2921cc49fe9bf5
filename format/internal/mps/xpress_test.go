package mps_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format/internal/mps"
	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
)

// matFile has the rows COST, A and B. Its columns start on line 7.
func matFile(columns, rest string) string {
	return "NAME t\nROWS\n N COST\n L A\n G B\nCOLUMNS\n" + columns + "\n" + rest + "\nENDATA\n"
}

func tryMat(text string, settings ...string) (m *model.Model, warnings []string, err error) {
	options := mps.ReadOptions{File: "t.mat", Warn: func(err error) { warnings = append(warnings, err.Error()) }}
	for _, setting := range settings {
		err = errors.Join(err, options.Dialect.Set(setting))
	}
	m, _, errRead := mps.Read(context.Background(), strings.NewReader(text), options)
	if err = errors.Join(err, errRead); err == nil {
		err = m.Validate()
	}
	return m, warnings, err
}

func readMat(t *testing.T, text string, settings ...string) (*model.Model, []string) {
	t.Helper()
	m, warnings, err := tryMat(text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return m, warnings
}

func writeMat(t *testing.T, m *model.Model) string {
	t.Helper()
	var out strings.Builder
	if err := mps.Write(&out, m, mps.WriteOptions{Variant: mps.Xpress}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func valuesAt(m *model.Model, x []float64) []float64 {
	objective, rows, _ := eval.Values(m, x)
	return append([]float64{objective}, rows...)
}

func expectSame(t *testing.T, what string, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 1e-12), cmpopts.EquateNaNs(), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// startsOf leaves out the variables that have no start.
func startsOf(m *model.Model) map[string]float64 {
	starts := map[string]float64{}
	for _, v := range m.Variables {
		if v.HasStart {
			starts[v.Name] = v.Start
		}
	}
	return starts
}

func TestXpressColumns(t *testing.T) {
	m, warnings := readMat(t, matFile(`
 X A 2 COST 1
 X A = Y + W $ a comment
 Y B = Y
 = A = LOG ( Y )
 = B 5 COST 7
 = COST = X * W
 = B W * W`, "BOUNDS\n UP BND W 4\n FX BND = 1\n UP BND Q 1\nSLPDATA\n LO BND W -4"))
	expectSame(t, "values", []float64{2 + 7 + 6, 4 + 2*(100+3) + 2, 10000 + 5 + 9}, valuesAt(m, []float64{2, 100, 3}))
	expectSame(t, "the variable that is only in formulas", model.Variable{Name: "W", Lower: -4, Upper: 4, Start: 4, HasStart: true}, m.Variables[2])
	if len(m.Variables) != 3 || len(warnings) != 3 || !strings.Contains(warnings[0], "t.mat:14:6: the formula lacks the =") || !strings.Contains(warnings[2], `"Q" is ignored`) {
		t.Errorf("got %d variables and the warnings %q", len(m.Variables), warnings)
	}
}

func TestXpressStarts(t *testing.T) {
	const columns, bounds = " LIN A 1\n X A = Y * Z * W", "BOUNDS\n UP BND Y 7\nSLPDATA\n"
	for records, want := range map[string]map[string]float64{
		"":                                    {"X": 100, "Y": 7, "Z": 100, "W": 100},
		" IV S = 1\n IV S LIN 0\n IV S Y 9":   {"LIN": 0, "X": 1, "Y": 7, "Z": 1, "W": 1},
		" IV S X = Z + 1\n IV S Z = Y * 2":    {"X": 15, "Y": 7, "Z": 14, "W": 100},
		" IV S X 3\n IV S X = 4\n IV T Z 5":   {"X": 3, "Y": 7, "Z": 100, "W": 100},
		" IV S = = 1 + 1\n IV S X = LN ( 0 )": {"X": 100, "Y": 2, "Z": 2, "W": 2},
	} {
		m, _ := readMat(t, matFile(columns, bounds+records))
		expectSame(t, records, want, startsOf(m))
		back, _ := readMat(t, writeMat(t, m))
		expectSame(t, records+", written back", want, startsOf(back))
	}
	m, _ := readMat(t, matFile(columns, bounds+" IV S X 3\n IV T Z 5"))
	second, _ := readMat(t, writeMat(t, m), "initial=T")
	expectSame(t, "the second set", map[string]float64{"X": 100, "Y": 7, "Z": 5, "W": 100}, startsOf(second))
	if _, _, err := tryMat(matFile(columns, bounds), "initial=U"); err == nil || !strings.Contains(err.Error(), `no IV set named "U"`) {
		t.Errorf("got %v", err)
	}
}

func TestXpressKeepsWhatSteersItsAlgorithm(t *testing.T) {
	records := []string{"CV C1 Book C:\\My  files\\a.xls", "DR X A 1 10", "DL X 3", "EC B", "WT A -3", "SB S X 1.5", "TA T = 0.01", "RS T Y 0.5", "DC B 2 = GT ( X , 1 )"}
	m, warnings := readMat(t, matFile(" X A = F ( Y )", "SLPDATA\n UF F ( VARIANT ) XLF = Book\n "+strings.Join(records, "\n ")))
	if len(warnings) != 1 || !strings.Contains(warnings[0], "DR, DL, EC, WT, SB, TA, RS, DC records (8 in all)") {
		t.Errorf("got the warnings %q", warnings)
	}
	expectSame(t, "the declaration", []string{"(", "VARIANT", ")", "XLF", "=", `C:\My  files\a.xls`}, m.Functions[0].Declaration)
	lines := strings.Split(writeMat(t, m), "\n")
	for _, record := range append(records, "UF F ( VARIANT ) XLF = Book") {
		if !slices.Contains(lines, " "+record) {
			t.Errorf("%s is not written back", record)
		}
	}
}

// weighted gives Σ (k+1)·args[k], and 1000 more for each further result.
type weighted struct{}

func (weighted) Exact() bool { return false }

func (weighted) Evaluate(args []float64, result int, _, _ []float64) (float64, error) {
	total := 1000 * float64(result)
	for k, x := range args {
		total += float64(k+1) * x
	}
	return total, nil
}

func TestXpressCallsAndLists(t *testing.T) {
	m, warnings := readMat(t, matFile(" = A = f ( ALL , 1 : 2 ) + F ( X : 1 )\n = B = G ( PAIR : HIGH ) + G ( Y : LOW )", `SLPDATA
 XV ALL PAIR
 XV ALL = = 2 * Y
 XV PAIR X = FIRST
 XV PAIR = SECOND = 10
 UF F(DOUBLE,INTEGER) DLL = lib
 UF G = g2 ( DOUBLE , INTEGER , CHAR , CHAR ) DLL = lib`))
	back, _ := readMat(t, writeMat(t, m))
	expectSame(t, "functions", m.Functions, back.Functions)
	for _, m := range []*model.Model{m, back} {
		for k := range m.Functions {
			m.Functions[k].Impl = weighted{}
		}
		expectSame(t, "values", []float64{0, 1000 + 3 + 20 + 30 + 4 + 3, 23 + 1005}, valuesAt(m, []float64{3, 5}))
	}
	if len(warnings) > 0 || len(m.Functions) != 3 || !slices.Contains(m.Functions[1].Declaration, "SECOND") {
		t.Errorf("got %v and the warnings %q", m.Functions, warnings)
	}
}

func TestXpressFaults(t *testing.T) {
	for _, c := range [][3]string{
		{" X A = 2 * * Y", "", `t.mat:7:12: found "*"`},
		{" X C = Y", "", `t.mat:7:4: unknown row "C"`},
		{" = A =SIN(X)", "", "blanks must separate"},
		{" X A = Y B = 2", "", `found "B" where an operator`},
		{" X A = 0,5 * Y", "", "decimal comma"},
		{" X A = X ( Y )", "", `"X" is not a function`},
		{" X A = SLACK ( B )", "", "t.mat:7:8: SLACK is not supported"},
		{" X A = F ( Y : 0 )", " UF F ( DOUBLE ) DLL = l", "from 1 up"},
		{" X A = F ( Y : 1 ) + F ( Y : N )", " UF F ( DOUBLE ) DLL = l", "both by number and by name"},
		{" X A = L + 1", " XV L X", "only stand as a function's argument"},
		{" X A 1", " XV L M\n XV M L", "contains itself"},
		{" X A 1", " UF F ( DOUBLE ) DLL\n UF f ( MAP ) DLL", "t.mat:10:5: the function \"f\" is declared twice"},
		{" X A = Y", " IV S X = Y\n IV S Y = X", "depends on itself"},
		{" X A = Y", " IV S X = Q", `t.mat:9:11: unknown variable "Q"`},
		{" X A 1", " IV S X", `expected "IV set variable value"`},
		{" X A 1", " RC S X 1", `t.mat:9:2: unknown SLPDATA record "RC"`},
		{" X A 1", " WT A heavy", "t.mat:9:7"},
		{" X A 1", " DR X", `expected "DR variable row`},
		// Warnings.
		{" X A = in-flow + Z(1,2)", "", `t.mat:7:8: "in-flow" is read as the name of a new variable`},
		{" X A = log ( X )", "", `t.mat:7:8: LOG is the logarithm to base 10`},
		{" X A = SINH ( Y )", "", `t.mat:7:8: the function "SINH" is not built in`},
		{" X A = - Y ^ 2", "", "add brackets"},
		{" X A 1", " IV S Q 1", `the IV record is ignored: there is no variable "Q"`},
	} {
		_, messages, err := tryMat(matFile(c[0], "SLPDATA\n"+c[1]))
		if err != nil {
			messages = []string{err.Error()}
		}
		if len(messages) != 1 || !strings.Contains(messages[0], c[2]) {
			t.Errorf("%s %s gave %q, want %s", c[0], c[1], messages, c[2])
		}
	}
}

// expectRoundTrip compares everything but names, and the rows' values at two points.
func expectRoundTrip(t *testing.T, m *model.Model) string {
	t.Helper()
	text := writeMat(t, m)
	back, warnings := readMat(t, text)
	if len(warnings) > 0 {
		t.Errorf("reading back warns: %q", warnings)
	}
	if len(back.Variables) != len(m.Variables) || len(back.Rows) != len(m.Rows) || back.Objective.Sense != m.Objective.Sense {
		t.Fatalf("got %d rows and %d variables back from %d and %d", len(back.Rows), len(back.Variables), len(m.Rows), len(m.Variables))
	}
	for j, v := range m.Variables {
		if v.Name = back.Variables[j].Name; v != back.Variables[j] {
			t.Fatalf("%+v came back as %+v", v, back.Variables[j])
		}
	}
	for _, x := range [][]float64{evaltime.Point(m), evaltime.Cycle(m)[3]} {
		want, got := valuesAt(m, x), valuesAt(back, x)
		for k := range want {
			if math.Abs(got[k]-want[k]) > 1e-10*max(1, math.Abs(want[k])) || math.IsNaN(got[k]) != math.IsNaN(want[k]) {
				t.Fatalf("row %s is %v, and comes back as %v", m.RowName(k-1), want[k], got[k])
			}
		}
	}
	return text
}

func TestXpressHoldsAnotherFormatsModel(t *testing.T) {
	m := &model.Model{
		Objective: model.Objective{Sense: model.Maximize, Constant: 3},
		Variables: []model.Variable{{Name: "1e5", Upper: 1, Start: 2, HasStart: true, Cost: 1}, {Name: "(", Upper: math.Inf(1)}},
		Rows:      []model.Row{{Name: "=", Upper: 4}, {Name: "late", Upper: 9, Kind: model.Lazy}},
		Quadratic: []model.QuadTerm{{Row: 1, I: 0, J: 1, Coef: 2}},
	}
	g := &m.Graph
	x, y := g.Var(0), g.Var(1)
	doubled := g.Apply(model.OpAdd, x, y)
	for range 60 { // 2⁶⁰ nodes, if written out
		doubled = g.Apply(model.OpSub, g.Apply(model.OpSin, doubled), g.Apply(model.OpCos, doubled))
	}
	m.Objective.Expr = g.Apply(model.OpMul, doubled, g.Apply(model.OpTanh, x))
	m.Rows[0].Expr = g.Apply(model.OpIf, g.Apply(model.OpLess, x, g.Const(0)), g.Apply(model.OpSqrt, g.Apply(model.OpNeg, x)), doubled)
	m.Rows[1].Expr = g.Apply(model.OpLog, g.Const(5))
	text := expectRoundTrip(t, m)
	if len(text) > 50_000 || !strings.Contains(text, "LN ( 5 )") {
		t.Errorf("the file has %d bytes", len(text))
	}

	// With a bound on an auxiliary variable, the file says something else, and is read as it stands.
	edited, _ := readMat(t, strings.Replace(text, "SLPDATA\n", "SLPDATA\n LO BND XMPS_OBJECTIVE 0\n", 1))
	if last := edited.Variables[len(edited.Variables)-1]; last.Name != "XMPS_OBJECTIVE" || edited.Objective.Expr != 0 {
		t.Errorf("the last variable is %+v", last)
	}

	m.Rows[1].Expr = g.Apply(model.OpFloor, x)
	if err := mps.Write(new(bytes.Buffer), m, mps.WriteOptions{Variant: mps.Xpress}); !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "late") {
		t.Errorf("got %v", err)
	}
}

func TestXpressRealFiles(t *testing.T) {
	const optimum, short, fifth = 0.6571638901, 0.6180339887498949, math.Pi / 5
	pentagon := map[string]float64{
		"OBJX": optimum, "RHO1": short, "RHO2": 1, "RHO3": 1, "RHO4": short, "THETA1": fifth, "THETA2": 2 * fifth, "THETA3": 3 * fifth, "THETA4": 4 * fifth,
	}
	for name, start := range map[string]float64{"Polygon0.mps": 100, "Polygon1.mps": 100, "Polygon2.mps": 0.628318} {
		text, err := os.ReadFile(testenv.Corpus(t, "xpress", name))
		if err != nil {
			t.Fatal(err)
		}
		m, warnings := readMat(t, string(text))
		var x []float64
		for _, v := range m.Variables {
			x = append(x, pentagon[v.Name])
		}
		values := valuesAt(m, x)
		if len(m.Rows) != 10 || len(x) != 9 || len(warnings) > 0 || values[0] != optimum || m.Violation(x, values[1:]) > 1e-9 || startsOf(m)["THETA1"] != start {
			t.Errorf("%s: values %v, starts %v, warnings %q", name, values, startsOf(m), warnings)
		}
		expectRoundTrip(t, m)
	}
}

func TestXpressHoldsTheNonlinearCorpus(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Corpus(t, "nlp"), "*.nl"))
	if len(paths) == 0 {
		t.Fatal("the corpus has no nl files")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			m, err := nl.Read(t.Context(), bytes.NewReader(data), nl.ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			expectRoundTrip(t, m)
		})
	}
}

func FuzzXpress(f *testing.F) {
	f.Add(" X A = - ( Y ^ 2 ) + F ( L , 1 : 2 )\n = COST = PWL ( X , 0 , 0 , 1 , Y )", " XV L X = N\n XV L = = Y + 1\n UF F = P ( DOUBLE , , CHAR ) DLL = l\n CV S P a b\n IV S X = Y\n DR X A 1")
	f.Fuzz(func(t *testing.T, columns, records string) {
		m, _, err := tryMat(matFile(columns, "SLPDATA\n"+records))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "t.mat") {
				t.Errorf("the error has no place: %v", err)
			}
			return
		}
		var out strings.Builder
		if mps.Write(&out, m, mps.WriteOptions{Variant: mps.Xpress}) == nil {
			if back, _ := readMat(t, out.String()); len(back.Variables) != len(m.Variables) {
				t.Errorf("%d variables came back as %d", len(m.Variables), len(back.Variables))
			}
		}
	})
}

func TestXpressRefusesFormulasWithoutBlanks(t *testing.T) {
	for word, want := range map[string]string{
		"SIN(Y)": "SIN ( Y )", "(x-1)^2": "( x - 1 ) ^ 2", "x*y": "x * y", "x-1": "x - 1", "X/2": "X / 2", "-X": "- X",
		"1e-3*flow**2": "1e-3 * flow ** 2", "(flow": "( flow", "flow)": "flow )", "x(1)-x(2)": "x ( 1 ) - x ( 2 )",
	} {
		if _, _, err := tryMat(matFile(" X A = "+word, "")); err == nil || !strings.HasSuffix(err.Error(), `write "`+want+`"`) {
			t.Errorf("%s: %v", word, err)
		}
	}
	if _, warnings := readMat(t, matFile(" x*y A 1\n X A = x*y", "")); len(warnings) > 0 {
		t.Errorf("a declared column draws %v", warnings)
	}
}
