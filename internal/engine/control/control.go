// Package control holds what steers the built-in methods: their options, and the reports that they send back.
package control

import "github.com/xmps/xmps/model"

// Options steer a method. The zero value gives the defaults.
type Options struct {
	Threads int
	// Tolerance is the largest violation of a feasible point.
	Tolerance float64
	// Gap is the share of the objective within which a search may end, unless Params give one.
	Gap float64
	// Global asks for a proof even where the model is not convex.
	Global bool
	Seed   uint64
	// Params are the user's options by name. A method reads those that it knows.
	Params   map[string]string
	Progress func(Progress)
}

// Progress has the fields of solver.Progress, which explains them.
type Progress progress

type progress = struct {
	Phase         string
	Iteration     int
	Nodes         int
	Seconds       float64
	Objective     float64
	Bound         float64
	Infeasibility float64
	Stationarity  float64
	Solution      *model.Solution
}
