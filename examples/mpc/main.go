// Mpc holds a pendulum upright by model predictive control. The motor's torque
// and the pendulum's speed are limited, and a gusty wind pushes on it.
//
// At each tick the controller plans two seconds ahead from the measured state and
// applies the first torque. The state is a parameter of one model, so one Solver
// serves all ticks, and each plan starts from the one before.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

const (
	horizon = 40
	tick    = 0.05 // s
	gravity = 9.81 // g/l, in 1/s²

	maxTorque = 7.0 // per unit of inertia, in 1/s²
	maxSpeed  = 0.8 // rad/s

	angleCost, speedCost, torqueCost = 10.0, 0.1, 0.01
)

// state has the angle from the upright.
type state struct{ angle, speed float64 }

// after is one step of the semi-implicit Euler method.
func (s state) after(torque float64) state {
	speed := s.speed + tick*(gravity*math.Sin(s.angle)+torque)
	return state{s.angle + tick*speed, speed}
}

// wind is a torque of which the controller knows nothing.
func wind(k int) float64 { return 0.3 * math.Sin(0.3*float64(k)) }

type controller struct {
	model        *model.Model
	angle, speed model.Expr // parameters: the measured state
	torque       model.Expr // the plan's first
	solver       *nlp.Solver
	settings     nlp.Settings
}

func newController() (*controller, error) {
	m := model.New()
	c := &controller{model: m, angle: m.Param("measured angle", 0), speed: m.Param("measured speed", 0)}
	angle, speed := c.angle, c.speed
	var costs []model.Expr
	// Variables and constraints are made stage by stage, so that a plan moves on by
	// shifting its slices.
	for k := range horizon {
		torque := m.Var("torque", model.Bounds(-maxTorque, maxTorque))
		nextSpeed, nextAngle := m.Var("speed", model.Bounds(-maxSpeed, maxSpeed)), m.Var("angle")
		acceleration := model.Sin(angle).Scale(gravity).Plus(torque)
		m.Equal("momentum", speed.Plus(acceleration.Scale(tick)).Minus(nextSpeed), 0)
		m.Equal("motion", angle.Plus(nextSpeed.Scale(tick)).Minus(nextAngle), 0)
		angle, speed = nextAngle, nextSpeed
		costs = append(costs, angle.Square().Scale(angleCost), speed.Square().Scale(speedCost), torque.Square().Scale(torqueCost))
		if k == 0 {
			c.torque = torque
		}
	}
	m.Minimize(model.Sum(costs...))
	var err error
	c.solver, err = nlp.NewSolver(m.Problem())
	return c, err
}

// plan solves from the measured state, with the previous plan as the warm start.
// It changes that plan, which may be nil.
func (c *controller) plan(ctx context.Context, now state, previous *nlp.Result) (*nlp.Result, error) {
	if err := c.model.Set(c.angle, now.angle); err != nil {
		return nil, err
	}
	if err := c.model.Set(c.speed, now.speed); err != nil {
		return nil, err
	}
	if c.settings.WarmStart = previous; previous != nil {
		// Drop the stage that has passed; the last one stays as it is.
		for _, values := range [...][]float64{previous.X, previous.Duals, previous.BoundDuals} {
			copy(values, values[len(values)/horizon:])
		}
	}
	return c.solver.Solve(ctx, &c.settings)
}

var released = state{angle: 0.75}

func main() {
	c, err := newController()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("time   angle   speed  torque  factorisations")
	var plan *nlp.Result
	for k, now := 0, released; k < horizon; k++ {
		if plan, err = c.plan(context.Background(), now, plan); err != nil {
			log.Fatal(err)
		}
		torque := plan.X[c.torque.Index()]
		fmt.Printf("%4.2f %7.3f %7.3f %7.3f %15d\n", tick*float64(k), now.angle, now.speed, torque, plan.Counts.Factorizations)
		now = now.after(torque + wind(k))
	}
}
