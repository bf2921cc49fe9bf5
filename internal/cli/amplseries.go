package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/format/solution"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// setPriorities answers the keyword objectives. A tool sends no names unless asked, so they go by their numbers.
func (c *amplCommand) setPriorities(value string) error {
	c.priorities = nil
	for word := range strings.SplitSeq(value, ",") {
		number, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil || number < 1 {
			return errors.New("give the objectives' numbers, from 1, in order of priority, as in 2,1")
		}
		c.priorities = append(c.priorities, number)
	}
	return nil
}

// exceptOnSenses drops the warning that a further objective's sense is lost, which it is not here.
func exceptOnSenses(warn func(error)) func(error) {
	return func(err error) {
		if !strings.Contains(err.Error(), "without its sense") {
			warn(err)
		}
	}
}

// prioritize names the objectives that were asked for, each in the sense that the file gives it.
func (c *amplCommand) prioritize(m *model.Model, header *nl.Header) error {
	if len(c.priorities) == 1 { // it is the model's objective
		return nil
	}
	for _, number := range c.priorities {
		if len(header.Senses) == 0 {
			return source.Optionf("the keyword objectives lists several, and the file has only one")
		}
		if number > len(header.Senses) {
			return source.Optionf("there is no objective number %d: the file has %d", number, len(header.Senses))
		}
		// The model's objective has changed places with the file's first, and the others follow the constraints.
		row := len(m.Rows) - len(header.Senses) + number - 1
		if number == 1 {
			row += c.objective - 1
		}
		name := &m.Objective.Name
		if number != c.objective {
			name = &m.Rows[row].Name
		}
		if *name == "" {
			*name = fmt.Sprintf("_sobj[%d]", number) // as AMPL calls it
		}
		c.flags.options.Objectives = append(c.flags.options.Objectives, header.Senses[number-1].String()+":"+*name)
	}
	return nil
}

// writeRanked writes each of the best solutions to a file of its own, if the keyword solutionstub names them.
func (c *amplCommand) writeRanked(m *model.Model, s *model.Solution, header *nl.Header) error {
	for k := 0; k < len(s.Solutions) && c.solutionStub != ""; k++ {
		one := &model.Solution{Status: s.Status, Global: s.Global, X: s.Solutions[k].X, Message: fmt.Sprintf("solution %d of %d", k+1, len(s.Solutions))}
		one.Objective, one.Activities, _ = eval.Values(m, one.X) // it is known to have them
		path := fmt.Sprintf("%s%d.sol", c.solutionStub, k+1)
		if err := solution.WriteFile(context.WithoutCancel(c.Context()), path, m, one, solution.WriteOptions{Header: header}); err != nil {
			return err
		}
	}
	return nil
}
