package main

import (
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/mat"
)

func mustController(t *testing.T) *controller {
	t.Helper()
	c, err := newController()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func mustPlan(t *testing.T, c *controller, now state, previous *nlp.Result) *nlp.Result {
	plan, err := c.plan(t.Context(), now, previous)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestProgramRuns(*testing.T) { main() }

// riccatiGain returns the gain K of the best law u = −K·(angle, speed) for the
// pendulum linearised at the upright.
func riccatiGain() *mat.Dense {
	a := mat.NewDense(2, 2, []float64{1 + tick*tick*gravity, tick, tick * gravity, 1})
	b := mat.NewVecDense(2, []float64{tick * tick, tick})
	q := mat.NewDense(2, 2, []float64{angleCost, 0, 0, speedCost})
	cost := mat.DenseCopyOf(q)
	var gain, closed, next mat.Dense
	for range horizon {
		gain.Product(b.T(), cost, a)
		gain.Scale(1/(torqueCost+mat.Inner(b, cost, b)), &gain)
		closed.Mul(b, &gain)
		closed.Sub(a, &closed)
		next.Product(a.T(), cost, &closed)
		cost.Add(q, &next)
	}
	return &gain
}

func TestNearTheUprightItIsTheLinearRegulator(t *testing.T) {
	c, gain, now := mustController(t), riccatiGain(), state{0.002, -0.001}
	want := -gain.At(0, 0)*now.angle - gain.At(0, 1)*now.speed
	if got := c.torque.Value(mustPlan(t, c, now, nil)); math.Abs(got-want) > 1e-6 {
		t.Errorf("torque = %v, want %v", got, want)
	}
}

func TestWarmPlansTakeAThirdOfTheFactorizations(t *testing.T) {
	c, fresh, now := mustController(t), mustController(t), released
	plan := mustPlan(t, c, now, nil)
	warm, cold := 0, 0
	for k := range horizon - 1 {
		now = now.after(c.torque.Value(plan) + wind(k))
		plan = mustPlan(t, c, now, plan)
		reference := mustPlan(t, fresh, now, nil)
		if got, want := c.torque.Value(plan), fresh.torque.Value(reference); math.Abs(got-want) > 1e-3 {
			t.Errorf("tick %d: the warm torque is %v, and the cold one %v", k, got, want)
		}
		warm, cold = warm+plan.Counts.Factorizations, cold+reference.Counts.Factorizations
	}
	if t.Logf("%d factorisations warm, %d cold", warm, cold); 3*warm > cold {
		t.Fail()
	}
	if math.Abs(now.angle) > 0.02 {
		t.Errorf("the pendulum ends at %+v", now)
	}
}

func TestWarmPlansAllocateOnlyTheirResult(t *testing.T) {
	c, now, k := mustController(t), released, 0
	plan := mustPlan(t, c, now, nil)
	allocations := testing.AllocsPerRun(horizon, func() {
		now = now.after(plan.X[c.torque.Index()] + wind(k))
		plan = mustPlan(t, c, now, plan)
		k++
	})
	// The Result and its five slices.
	if allocations > 6 {
		t.Errorf("%v allocations for each plan", allocations)
	}
}
