package linear

import (
	"context"
	"errors"

	"github.com/xmps/xmps/internal/platform/dynlib"
)

// solveHiGHS times Highs_run alone, with the defaults but for one thread, the limit and no log.
func solveHiGHS(_ context.Context, t task) (result, error) {
	library, err := dynlib.Open(t.Library)
	if err != nil {
		return result{}, err
	}
	var (
		create      func() uintptr
		setText     func(h uintptr, option, value string) int32
		setNumber   func(h uintptr, option string, value float64) int32
		read        func(h uintptr, path string) int32
		run, status func(h uintptr) int32
		whole       func(h uintptr, name string, value *int32) int32
		objective   func(h uintptr) float64
	)
	for name, function := range map[string]any{
		"create": &create, "setStringOptionValue": &setText, "setDoubleOptionValue": &setNumber,
		"readModel": &read, "run": &run, "getModelStatus": &status, "getObjectiveValue": &objective, "getIntInfoValue": &whole,
	} {
		if err := library.Bind(function, "Highs_"+name); err != nil {
			return result{}, err
		}
	}
	h := create()
	if min(setText(h, "output_flag", "false"), setText(h, "threads", "1"), setNumber(h, "time_limit", t.Limit.Seconds()), read(h, t.Path)) < 0 {
		return result{}, errors.New("HiGHS refused an option or the model")
	}
	const optimal, feasible = 7, 2
	elapsed := stopwatch(t.ByProcessor)
	run(h)
	r, point := result{Seconds: elapsed(), Solved: status(h) == optimal, Objective: objective(h)}, int32(0)
	r.Feasible = whole(h, "primal_solution_status", &point) >= 0 && point == feasible
	return r, nil
}
