// Package linear measures linear programming: whole test sets beside HiGHS, re-solves, and small models.
package linear

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/bench/internal/corpus"
	"github.com/xmps/xmps/bench/internal/solving"
)

// Command returns the command linear, with its measures below it.
func Command() *cobra.Command {
	cmd := &cobra.Command{Use: "linear", Short: "Measure linear programs, also with integers: beside HiGHS, solved again, and small"}
	cmd.AddCommand(raceCommand(), childCommand(), resolveCommand(), smallCommand())
	return cmd
}

// instance is a model of a folder, with its optimum if that is known, and else NaN.
type instance struct {
	path    string
	optimum float64
}

func instances(folder string, selection corpus.Selection) (list []instance, err error) {
	table, err := corpus.ReadTable(filepath.Join(folder, corpus.Table))
	if err != nil {
		return nil, err
	}
	for _, row := range table {
		optimum, err := strconv.ParseFloat(row["objective"], 64)
		if err != nil || row["status"] != "optimal" {
			optimum = math.NaN()
		}
		list = append(list, instance{filepath.Join(folder, row["file"]), optimum})
	}
	return corpus.Pick(selection, list, func(i instance) string { return filepath.Base(i.path) })
}

const processorUsage = "on a busy machine: count processor time, not the clock's"

// stopwatch returns a function that gives the seconds since this call.
func stopwatch(byProcessor bool) func() float64 {
	if began := solving.ProcessorTime(); byProcessor && began > 0 {
		return func() float64 { return (solving.ProcessorTime() - began).Seconds() }
	}
	began := time.Now()
	return func() float64 { return time.Since(began).Seconds() }
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
