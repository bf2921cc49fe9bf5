package solution

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// amplStatuses holds the status for each hundred of AMPL's solve_result_num.
var amplStatuses = []model.Status{model.Optimal, model.Acceptable, model.Infeasible, model.Unbounded, model.Limit, model.Failed}

const (
	optionsWord = "Options"
	binaryWord  = "binary"
	// withTolerance is the value of the second option that calls for a tolerance.
	withTolerance = 3
	// Two more options are announced than follow, where a tolerance comes after the sizes.
	toleranceMark = 2
	noResult      = -1
	// gapReached answers a modelling tool, to which any result from 100 up is no success.
	gapReached = 2
)

var errSolCutShort = errors.New("the file is cut short")

func writeAMPL(w *bufio.Writer, m *model.Model, s *model.Solution, options WriteOptions) error {
	header := cmp.Or(options.Header, &nl.Header{Options: []int{1, 1, 0}})
	for line := range strings.Lines(summary(s)) {
		if line = strings.TrimSpace(line); line != "" { // a blank line would end the message
			fmt.Fprintln(w, line)
		}
	}
	fmt.Fprintln(w)
	rows := constraints(m)
	var duals []float64
	if len(s.Duals) > 0 {
		for _, i := range rows {
			duals = append(duals, s.Duals[i])
		}
	}
	var numbers []float64
	if count := len(header.Options); count > 0 {
		if count > 1 && header.Options[1] == withTolerance {
			count, numbers = count+toleranceMark, []float64{header.Tolerance}
		}
		fmt.Fprintln(w, optionsWord)
		for _, n := range slices.Concat([]int{count}, header.Options, []int{len(rows), len(duals), len(m.Variables), len(s.X)}) {
			fmt.Fprintln(w, n)
		}
	}
	for _, x := range slices.Concat(numbers, duals, s.X) {
		fmt.Fprintln(w, amplNumber(x))
	}
	result := 100 * slices.Index(amplStatuses, cmp.Or(s.Status, model.Failed))
	if options.Header != nil && s.Status == model.Acceptable && s.Global && s.HasBound {
		result = gapReached
	}
	fmt.Fprintln(w, "objno", header.Objective, result)
	writeSuffixes(w, m, s, header.Objective)
	return nil
}

var amplSpelling = strings.NewReplacer("inf", "Infinity", "nan", "NaN")

func amplNumber(x float64) string { return amplSpelling.Replace(formatNumber(x)) }

// summary tells the result in words, for formats whose own codes say less.
func summary(s *model.Solution) string {
	text := "xmps: " + string(s.Status)
	if !s.Global && s.Status != model.Limit && s.Status != model.Failed && s.Status != "" {
		text = "xmps: locally " + string(s.Status)
	}
	if !math.IsNaN(s.Objective) {
		text += "; objective " + formatNumber(s.Objective)
	}
	for _, a := range s.Objectives {
		text += fmt.Sprintf("; %s %s %s", a.Sense, a.Name, formatNumber(a.Value))
	}
	return strings.TrimSpace(strings.Join(append([]string{text, s.Message}, s.Notes...), "\n"))
}

// amplFile is the content of a .sol file.
type amplFile struct {
	message string
	// sizes are the numbers of constraints, duals, variables and values, if the file has options.
	sizes    []int
	numbers  []float64 // the duals, then the values
	result   int
	suffixes []solSuffix
}

func looksLikeAMPL(head []byte) bool {
	return isBinaryAMPL(head) || bytes.Contains(head, []byte("\n"+optionsWord+"\n"))
}

func isBinaryAMPL(data []byte) bool {
	return len(data) > 4 && bytes.HasPrefix(data[4:], []byte(binaryWord))
}

func readAMPL(r io.Reader, m *model.Model, options ReadOptions) (*model.Solution, error) {
	data, err := source.Whole(r, 0, 0)
	if err != nil {
		return nil, err
	}
	file, parse := amplFile{result: noResult}, (*amplFile).parseText
	if isBinaryAMPL(data) {
		parse = (*amplFile).parseBinary
	}
	if err := parse(&file, data); err != nil {
		return nil, err
	}
	order := options.Order
	if order == nil {
		order = &nl.Order{Rows: constraints(m), Variables: make([]int, len(m.Variables))}
		for j := range order.Variables {
			order.Variables[j] = j
		}
	}
	duals, x, err := file.split(len(order.Rows), len(order.Variables))
	if err != nil {
		return nil, err
	}
	s := newFilling(m).Solution
	s.Message = strings.TrimSpace(strings.ReplaceAll(file.message, "\b", ""))
	if file.result != noResult {
		s.Status = amplStatuses[min(uint(file.result/100), uint(len(amplStatuses)-1))]
	}
	for k := range x {
		set(&s.X, len(m.Variables), order.Variables[k], &x[k])
	}
	for k := range duals {
		set(&s.Duals, len(m.Rows), order.Rows[k], &duals[k])
	}
	if err := takeSuffixes(file.suffixes, m, order, s); err != nil {
		return nil, err
	}
	return s, nil
}

func (f *amplFile) split(rows, variables int) (duals, x []float64, err error) {
	n := len(f.numbers)
	if f.sizes == nil {
		if n != 0 && n != variables && n != rows+variables {
			return nil, nil, fmt.Errorf("the file has %d numbers, and the model has %d variables and %d constraints", n, variables, rows)
		}
		return f.numbers[:max(n-variables, 0)], f.numbers[max(n-variables, 0):], nil
	}
	switch s := f.sizes; {
	case s[0] != rows || s[2] != variables:
		return nil, nil, fmt.Errorf("the solution is for %d variables and %d constraints, and the model has %d and %d", s[2], s[0], variables, rows)
	case s[1] != 0 && s[1] != rows || s[3] != 0 && s[3] != variables || n != s[1]+s[3]:
		return nil, nil, fmt.Errorf("the file announces %d duals and %d values, and has %d numbers, for %d constraints and %d variables", s[1], s[3], n, rows, variables)
	}
	return f.numbers[:f.sizes[1]], f.numbers[f.sizes[1]:], nil
}

// takeOptions removes from the front of words the count of options, the options
// and the sizes, and reports whether a tolerance follows.
func (f *amplFile) takeOptions(words []float64) (rest []float64, tolerance bool, err error) {
	const mostOptions, sizeCount = 9 + toleranceMark, 4
	if len(words) < 1+sizeCount || !(words[0] >= 0 && words[0] <= mostOptions) {
		return nil, false, errors.New("the options are cut short, or their count is wrong")
	}
	count := int(words[0])
	if tolerance = count > 1+toleranceMark && words[2] == withTolerance; tolerance {
		count -= toleranceMark
	}
	if len(words) < 1+count+sizeCount {
		return nil, false, errSolCutShort
	}
	for _, size := range words[1+count:][:sizeCount] {
		f.sizes = append(f.sizes, int(size))
	}
	return words[1+count+sizeCount:], tolerance, nil
}

// text = message, blank line, ["Options" count {option} sizes [tolerance]] {number} ["objno" index [result] {suffix}]
func (f *amplFile) parseText(data []byte) error {
	data, err := io.ReadAll(source.Text(bytes.NewReader(data)))
	if err != nil {
		return err
	}
	message, body, hasOptions := strings.Cut("\n"+string(data), "\n"+optionsWord)
	if !hasOptions {
		var ok bool
		if message, body, ok = strings.Cut(message, "\n\n"); !ok {
			return source.Errorf("", strings.Count(message, "\n"), 0, `%w, or is not a .sol file: no blank line or "Options" ends the solver's message`, errSolCutShort)
		}
	}
	f.message = message
	line, err := f.parseLines(body, bytes.Count(data, []byte("\n"))-strings.Count(body, "\n"))
	if err == nil && hasOptions {
		var tolerance bool
		if f.numbers, tolerance, err = f.takeOptions(f.numbers); tolerance && len(f.numbers) > 0 {
			f.numbers = f.numbers[1:]
		}
		if err == nil && len(f.numbers) < f.sizes[1]+f.sizes[3] {
			err = fmt.Errorf("%w: it has %d of %d numbers", errSolCutShort, len(f.numbers), f.sizes[1]+f.sizes[3])
		}
	}
	if err != nil {
		return &source.Error{Line: line, Err: err}
	}
	return nil
}

// parseLines reads the numbers, the result and the suffixes that follow the given line, and returns the last line read.
func (f *amplFile) parseLines(body string, line int) (int, error) {
	lines, ended := slices.Collect(strings.Lines(body)), false
	for k, text := range lines {
		fields := strings.Fields(text)
		if len(fields) > 0 && fields[0] == "suffix" {
			var read int
			var err error
			f.suffixes, read, err = parseSuffixes(lines[k:])
			return line + read, err
		}
		if line++; len(fields) > 2 && fields[0] == "objno" {
			var err error
			if f.result, err = strconv.Atoi(fields[2]); err != nil {
				return line, fmt.Errorf("the result code %s is not a whole number", source.Quote(fields[2]))
			}
		}
		if ended = ended || len(fields) > 0 && fields[0] == "objno"; ended {
			continue
		}
		for _, field := range fields {
			x, err := source.ParseResult(field)
			if err != nil {
				return line, err
			}
			f.numbers = append(f.numbers, x)
		}
	}
	return line, nil
}

// A binary file has the same parts as Fortran records, each between two copies of its length.
func (f *amplFile) parseBinary(data []byte) error {
	var order binary.ByteOrder = binary.LittleEndian
	if data[0] == 0 {
		order = binary.BigEndian
	}
	var records [][]byte
	for len(data) > 0 {
		if len(data) < 8 || uint64(order.Uint32(data)) > uint64(len(data)-8) {
			return fmt.Errorf("%w within record %d", errSolCutShort, len(records)+1)
		}
		end := 4 + int(order.Uint32(data))
		// The AMPL Solver Library leaves the tolerance out of the length of the options.
		const toleranceBytes = 8
		if !bytes.HasPrefix(data[end:], data[:4]) && len(data) >= end+toleranceBytes+4 {
			end += toleranceBytes
		}
		if !bytes.HasPrefix(data[end:], data[:4]) {
			return fmt.Errorf("record %d is damaged: its two lengths differ", len(records)+1)
		}
		records, data = append(records, data[4:end]), data[end+4:]
	}
	for records = records[1:]; len(records) > 0 && len(records[0]) > 0; records = records[1:] {
		f.message += string(records[0]) + "\n"
	}
	if len(records) > 1 && bytes.HasPrefix(records[1], []byte(optionsWord)) {
		var words []float64
		for word := records[1][len(optionsWord):]; len(word) >= 4; word = word[4:] {
			words = append(words, float64(int32(order.Uint32(word))))
		}
		if _, _, err := f.takeOptions(words); err != nil {
			return err
		}
		records = records[1:]
	}
	if len(records) < 3 {
		return fmt.Errorf("%w before the values", errSolCutShort)
	}
	for number := slices.Concat(records[1], records[2]); len(number) >= 8; number = number[8:] {
		f.numbers = append(f.numbers, math.Float64frombits(order.Uint64(number)))
	}
	if len(records) > 3 && len(records[3]) == 8 {
		f.result = int(int32(order.Uint32(records[3][4:])))
	}
	return nil
}
