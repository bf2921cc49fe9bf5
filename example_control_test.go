package xmps_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/xmps/xmps"
	"github.com/xmps/xmps/model"
)

// Predictive control of a pendulum. Each turn plans 30 steps ahead from the measured state, and
// applies the first force. The model is compiled once, and each plan starts from the one before.
func ExampleSession_predictiveControl() {
	const horizon, step = 30, 0.1
	b := model.NewBuilder("pendulum")
	free := model.Variable{Lower: math.Inf(-1), Upper: math.Inf(1)}
	angle, speed := b.AddVariable(free), b.AddVariable(free)
	const firstAngle, firstSpeed, firstForce = 0, 1, 2 // in the order of AddVariable
	var costs []model.Expr
	for range horizon {
		force := b.AddVariable(model.Variable{Lower: -0.5, Upper: 0.5})
		nextAngle, nextSpeed := b.AddVariable(free), b.AddVariable(free)
		b.Constrain("", nextSpeed.Sub(speed).Sub(force.Sub(model.Sin(angle)).Times(step)).Equals(0))
		b.Constrain("", nextAngle.Sub(angle).Sub(nextSpeed.Times(step)).Equals(0))
		angle, speed = nextAngle, nextSpeed
		costs = append(costs, angle.Sqr(), speed.Sqr(), force.Sqr().Times(0.1))
	}
	b.Minimize(model.Sum(costs...))
	m, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	session, err := xmps.NewSession(m, xmps.Options{})
	if err != nil {
		log.Fatal(err)
	}

	theta, omega := 1.0, 0.0 // the real pendulum, which has friction that the model lacks
	for turn := range 41 {
		if err := session.SetBounds(firstAngle, theta, theta); err != nil {
			log.Fatal(err)
		}
		if err := session.SetBounds(firstSpeed, omega, omega); err != nil {
			log.Fatal(err)
		}
		plan, err := session.Solve(context.Background())
		if err != nil || !plan.Status.Solved() {
			log.Fatal(err, plan)
		}
		force := plan.X[firstForce]
		if turn%20 == 0 {
			fmt.Printf("after %d s: angle %.2f, force %.2f\n", turn/10, theta, force)
		}
		omega += step * (force - math.Sin(theta) - 0.05*omega)
		theta += step * omega
	}
	// Output:
	// after 0 s: angle 1.00, force -0.50
	// after 2 s: angle 0.12, force 0.50
	// after 4 s: angle -0.01, force -0.01
}
