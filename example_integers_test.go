package xmps_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/xmps/xmps"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Stop once the solution is proven within a quarter of its value from the optimum.
func ExampleSolve_gap() {
	ctx := context.Background()
	m, err := xmps.Read(ctx, "examples/depots.mps")
	if err != nil {
		log.Fatal(err)
	}
	s, err := xmps.Solve(ctx, m, xmps.Options{Gap: 0.25})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Status.Solved(), s.Objective-s.Bound <= 0.25*s.Objective)
	// Output: true true
}

// Hear of each better solution, and stop at one that is good enough.
func ExampleSolve_eachSolution() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	m, err := xmps.Read(ctx, "examples/depots.mps")
	if err != nil {
		log.Fatal(err)
	}
	s, err := xmps.Solve(ctx, m, xmps.Options{Progress: func(p solver.Progress) {
		if p.Solution != nil && p.Solution.Objective < 1000 && ctx.Err() == nil {
			fmt.Println("depots to open:", p.Solution.X[:3])
			stop()
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("good enough:", s.Objective < 1000)
	// Output:
	// depots to open: [1 1 0]
	// good enough: true
}

// Give a value to one variable, and let the search complete the start.
func ExampleSolve_partialStart() {
	ctx := context.Background()
	m, err := xmps.Read(ctx, "examples/depots.mps")
	if err != nil {
		log.Fatal(err)
	}
	const openWest = 2
	x := slices.Repeat([]float64{math.NaN()}, len(m.Variables))
	x[openWest] = 1
	s, err := xmps.Solve(ctx, m, xmps.Options{Start: &model.Solution{X: x}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\nthe optimum is %.0f\n", s.Notes[0], s.Objective)
	// Output:
	// the start was completed to a solution of 1015, with the values that it gives to 1 integer variable
	// the optimum is 910
}

// List the three cheapest choices of depots.
func ExampleSolve_bestSolutions() {
	ctx := context.Background()
	m, err := xmps.Read(ctx, "examples/depots.mps")
	if err != nil {
		log.Fatal(err)
	}
	s, err := xmps.Solve(ctx, m, xmps.Options{Solutions: 3})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range s.Solutions {
		fmt.Printf("%.0f %v proven: %v\n", r.Objective, r.X[:3], r.Proven)
	}
	// Output:
	// 910 [1 1 0] proven: true
	// 1015 [0 0 1] proven: true
	// 1195 [0 1 1] proven: true
}

// Carry 100 people in the fewest vehicles, and then at the least cost.
func ExampleSolve_objectives() {
	b := model.NewBuilder("outing")
	coaches, vans := b.Integer("coaches", 0, 5), b.Integer("vans", 0, 9)
	b.Constrain("seats", coaches.Times(45).Add(vans.Times(12)).AtLeast(100))
	b.FreeRow("vehicles", coaches.Add(vans))
	b.FreeRow("cost", coaches.Times(400).Add(vans.Times(90)).Plus(50))
	m, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	s, err := xmps.Solve(context.Background(), m, xmps.Options{Objectives: []string{"min:vehicles", "min:cost"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("coaches and vans:", s.X)
	for _, o := range s.Objectives {
		fmt.Println(o.Name, o.Value, o.Status)
	}
	// Output:
	// coaches and vans: [2 1]
	// vehicles 3 optimal
	// cost 940 optimal
}
