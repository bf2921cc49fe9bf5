package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/format/solution"
	"github.com/xmps/xmps/model"
)

const solutionExtensions = ".json, .csv, .sol, .xml (LPFML), .osrl, .prt, .slx or .bas"

// readSolution reads a solution of m in a file or, for "-", on standard input, and prints its warnings.
func readSolution(cmd *cobra.Command, path string, m *model.Model) (*model.Solution, error) {
	return readSolutionAs(cmd, path, m, solution.ReadOptions{})
}

func readSolutionAs(cmd *cobra.Command, path string, m *model.Model, options solution.ReadOptions) (s *model.Solution, err error) {
	if path == pipe {
		s, err = readStdin(cmd, func(in io.Reader) (*model.Solution, error) {
			return solution.Read(cmd.Context(), in, m, options)
		})
		err = inFile(path, err)
	} else {
		s, err = solution.ReadFile(cmd.Context(), path, m, options)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range s.Notes {
		warner(cmd)(fmt.Errorf("%s: %s", inputName(path), note))
	}
	return s, nil
}

// writeSolution writes a solution file, also after an interrupt. As JSON it is the line of --json, which names the model's file.
func writeSolution(path string, o outcome) error {
	return solution.WriteFile(context.Background(), path, o.model, o.solution, solution.WriteOptions{ModelFile: o.path})
}
