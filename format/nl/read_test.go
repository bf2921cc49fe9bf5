package nl_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/expr/algebra"
	"github.com/xmps/xmps/internal/expr/diff"
	"github.com/xmps/xmps/internal/testkit/modeltest"
	"github.com/xmps/xmps/model"
)

// sample has each kind of segment. Semicolons stand for line ends.
var sample = lines(`g3 1 3 0 1e-7 # problem plant; 4 2 2 1 1; 1 1; 0 0; 2 3 1; 0 0 0 1; 1 0 0 1 0; 5 3; 0 0; 1 0 0 0 0;` +
	`S0 2 sosno;0 -1;3 -1;S4 2 ref;0 2;3 1.5;S1 1 lazy;1 1;S0 1 sstatus;0 3;` +
	`V4 1 0;0 2;o44 #exp;v0;C0;o2;v4;v1;C1;n0;O0 1;o0;o5;o1;v2;v4;n2;n7;O1 0;n0;` +
	`d1;1 0.5;x1;2 -0;r;0 1 9;4 3;b;2 -1;0 0 5;3;0 0 1;k3;2;3;4;` +
	`J0 2;0 0;1 1.5;J1 3;0 1;2 -2;3 1e-3;G0 2;0 0;2 4;G1 1;3 6;`)

func lines(text string) string { return strings.ReplaceAll(text, ";", "\n") }

func read(text string) (*model.Model, error) {
	return nl.Read(context.Background(), strings.NewReader(text), nl.ReadOptions{Name: "t.nl"})
}

func TestRead(t *testing.T) {
	var warnings modeltest.Warnings
	var header nl.Header
	m, err := nl.Read(context.Background(), strings.NewReader(sample), nl.ReadOptions{
		Warn: warnings.Add, Header: &header,
		RowNames: strings.NewReader("curve\r\nline\r\nprofit\r\nrisk\r\n"), ColumnNames: strings.NewReader("a\nn\nc\non"),
	})
	if err != nil {
		t.Fatal(err)
	}
	const want = `model plant

maximize
  profit: (c - t1)^2 + 4*c + 7

subject to
  curve: 1 <= t1*n + 1.5*n <= 9

lazy constraints
  line: a - 2*c + 0.001*on = 3

free rows
  risk: 6*on

where
  t1 = 2*a + exp(a)

sets
  SOS2 a:2 on:1.5

variables
  a >= -1
  0 <= n <= 5, integer
  c free, start 0
  on binary
`
	var got strings.Builder
	if err := algebra.Write(&got, m, algebra.Options{}); err != nil || got.String() != want {
		t.Errorf("got %v:\n%s", err, got.String())
	}
	if fmt.Sprint(header, m.Rows[1].StartDual, m.Variables[2].Start) != "{[1 3 0] 1e-07 0 [max min]} 0.5 -0" {
		t.Errorf("got the header %v and the starts %v, %v", header, m.Rows[1].StartDual, m.Variables[2].Start)
	}
	warnings.Want(t, "objective 1 is kept as a free row", "sstatus")
}

func objectiveHeader(form string, arith int) string {
	return lines(fmt.Sprintf("%s3 1 1 0; 2 0 1 0 0; 0 1; 0 0; 0 2 0; 0 0 %d 1; 0 0 0 0 0; 0 0; 0 0; 0 0 0 0 0;", form, arith))
}

func withObjective(expr string) string {
	return objectiveHeader("g", 0) + lines("O0 0;"+expr+";b;3;3;")
}

func TestComposedOperators(t *testing.T) {
	const piecewise = "o64;4;n-1;n-2;n0.5;n1;n2;n3;s4;" // slopes -1, 0.5, 2, 4 around -2, 1, 3
	for expr, want := range map[string]float64{
		"o6;v0;v1": 12.25, "o6;v1;v0": 0, "o55;v1;n2": -2, "o4;v1;n2": -1, "o57;v0;n0": 7, "o57;v0;n1": 7.2,
		"o58;v0;n1": 7.2, "o11;3;v0;v1;l3": -5, "o35;o22;v0;v1;n1;n2": 2, "o59;2;o29;v0;v1;o24;v0;v0": 2,
		"o60;3;v1;n-5;v0": 1, "o35;o62;n2;o59;1;o29;v0;v1;n1;n0": 0, "o35;o70;3;n1;n1;n0;n1;n0": 0,
		"o35;o71;3;n0;n0;n1;n1;n0": 1, "o35;o73;n2;n3;n1;n0": 1, "o77;v1": 25, "o5;n2;n3": 8, "o5;n2;n2": 4, "o54;0": 0,
		"o56;v0;n2": 7.2, "o79;n0": 0.5, "o80;v1;n2": -25,
		piecewise + "v0": 0.5 + 2*2 + 4*4.25, piecewise + "v1": -0.5*2 + 3,
	} {
		m, err := read(withObjective(expr))
		if err != nil {
			t.Errorf("%s: %v", expr, err)
			continue
		}
		if got, _, err := eval.Values(m, []float64{7.25, -5}); got != want {
			t.Errorf("%s: got %v, want %v: %v", expr, got, want, err)
		}
	}
}

func TestEitherByteOrder(t *testing.T) {
	want, _ := read(withObjective("o0;o2;n0.1;v1;o2;s-3;l70000"))
	for arith, order := range map[int]binary.ByteOrder{1: binary.LittleEndian, 2: binary.BigEndian} {
		file := bytes.NewBufferString(objectiveHeader("b", arith))
		for _, item := range []any{
			byte('O'), int32(0), int32(0), byte('o'), int32(0), byte('o'), int32(2), byte('n'), 0.1, byte('v'), int32(1),
			byte('o'), int32(2), byte('s'), int16(-3), byte('l'), int32(70000), []byte("b33"),
		} {
			if err := binary.Write(file, order, item); err != nil {
				t.Fatal(err)
			}
		}
		got, err := read(file.String())
		if err != nil {
			t.Fatal(err)
		}
		modeltest.Same(t, want, got, diff.Options{})
	}
}

func TestAMPLsOwnSets(t *testing.T) {
	m, err := read(strings.Replace(sample, lines("S0 2 sosno;0 -1;3 -1;S4 2 ref"), lines("S0 3 sos;0 17;1 19;3 17;S4 2 sosref"), 1))
	if err != nil || fmt.Sprint(m.Sets) != "[{ 2 0 [0 3] [2 1.5]}]" {
		t.Errorf("got %v, %v", m, err)
	}
}

func TestCutShort(t *testing.T) {
	m, _ := read(sample)
	var packed bytes.Buffer
	if err := nl.Write(context.Background(), &packed, m, nl.WriteOptions{Binary: true}); err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{sample[:len(sample)-1], packed.String()} {
		for n := range len(file) {
			_, err := read(file[:n])
			modeltest.Fault(t, err, "cut short")
		}
	}
	var warnings modeltest.Warnings
	if _, err := nl.Read(context.Background(), strings.NewReader(strings.TrimSpace(withObjective("v0"))), nl.ReadOptions{Warn: warnings.Add}); err != nil {
		t.Error(err)
	}
	warnings.Want(t, "last line has no end")
}

func TestFaults(t *testing.T) {
	for _, test := range [][3]string{
		{"g3", "Plant model;g3", "t.nl:1:1: an .nl file begins"},
		{" 4 2 2 1 1", " 2000000000 2 2 1 1", "2000000000 variables"},
		{" 5 3", " 2000000000 3", "2000000000 nonzeros"},
		{" 1 0 0 1 0", " 1 0 0 5 0", "do not fit"},
		{"1 1.5", "1 1,5", "t.nl:59:3: \"1,5\" is not a number: it has a decimal comma"},
		{"1 1.5", "0 1.5", "two coefficients"},
		{"1 1.5", "1 1.5 2", `unexpected "2"`},
		{"1 1.5", "1 Infinity", "finite"},
		{"v1", "v9", "no variable 9"},
		{"o44 #exp;v0", "o44;v4", "before its V segment"},
		{"o44", "o99", "unknown operator 99"},
		{"C1", "C0", "twice"},
		{"x1", "x900000", "900000 entries"},
		{"b;2 -1", "b;21", "kind of bound"},
		{"b;2 -1", "b;5 1 1", "kind of bound"},
		{"r;0 1 9", "r;5 1 5", "from 1 to 4, not 5"},
		{"r;0 1 9", "r;5 4 1", "kind from 0 to 3"},
	} {
		_, err := read(strings.Replace(sample, lines(test[0]), lines(test[1]), 1))
		modeltest.Fault(t, err, test[2])
	}
	for _, test := range [][3]string{
		{" 4 2 2 1 1", " 4 2 2 1 1 1", "logical constraints"},
		{"V4", "L0;V4", "logical constraints"},
		{"o44", "o74", "alldiff"},
	} {
		_, err := read(strings.Replace(sample, lines(test[0]), lines(test[1]), 1))
		if modeltest.Fault(t, err, test[2]); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%v is no refusal", err)
		}
	}
}

func TestNamesOfAnotherModel(t *testing.T) {
	var warnings modeltest.Warnings
	m, err := nl.Read(context.Background(), strings.NewReader(withObjective("v0")), nl.ReadOptions{Warn: warnings.Add, ColumnNames: strings.NewReader("only\n")})
	if err != nil || m.Variables[0].Name != "" || !math.IsInf(m.Variables[0].Lower, -1) {
		t.Errorf("got %v, %v", m, err)
	}
	warnings.Want(t, ".col file is ignored")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(withObjective("o0;o64;2;n1;n2;n3;v0;o35;o70;2;v0;v1;o57;v0;n1;o60;2;v0;v1")))
	var packed bytes.Buffer
	m, _ := read(sample)
	if err := nl.Write(context.Background(), &packed, m, nl.WriteOptions{Binary: true}); err != nil {
		f.Fatal(err)
	}
	f.Add(packed.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := read(string(data))
		if err != nil {
			modeltest.Fault(t, err, "t.nl:")
			return
		}
		var out bytes.Buffer
		if err := nl.Write(context.Background(), &out, m, nl.WriteOptions{Binary: len(data)%2 == 0}); errors.Is(err, errors.ErrUnsupported) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		back, err := read(out.String())
		if err != nil {
			t.Fatal(err)
		}
		modeltest.Same(t, m, back, diff.Options{Starts: true})
	})
}
