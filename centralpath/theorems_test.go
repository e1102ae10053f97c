package centralpath

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func randomProgram(rng *rand.Rand, convex bool) (*ipm.Program, *ipm.Stepper) {
	n := 2 + rng.IntN(15)
	m := 1 + rng.IntN(n-1)
	h := mat.NewSymDense(n, normals(rng, n*n))
	if convex {
		h.SymOuterK(math.Exp(2*rng.NormFloat64()), mat.NewDense(n, n/2, normals(rng, n*(n/2))))
	}
	p := &ipm.Program{
		Gradient: normals(rng, n), Hessian: ipm.FromSymmetric(h), Jacobian: ipm.FromDense(mat.NewDense(m, n, normals(rng, m*n))),
		Lower: make([]float64, n), Upper: normals(rng, n),
	}
	for j, u := range p.Upper {
		p.Lower[j], p.Upper[j] = -math.Exp(u), math.Exp(u)
	}
	return p, ipm.NewStepper(ipm.NewSystem(p.Hessian, p.Jacobian))
}

// Theorem 3.3.1.
func TestBehlingStartIsFeasibleAndNearThePath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		p, stepper := randomProgram(rng, trial%2 == 0)
		var b Behling
		if err := b.Find(context.Background(), stepper.System(), p, 0.5); err != nil {
			t.Fatal(err)
		}
		start := b.Start(p)
		force, rows := make([]float64, len(b.D)), make([]float64, len(b.Y))
		p.MulHessian(force, b.D)
		p.Jacobian.AddMulTrans(force, 1, b.Y)
		p.Jacobian.MulVec(rows, b.D)
		var x, s []float64
		for j, d := range b.D {
			force[j] += p.Gradient[j] - start.LowerDuals[j] + start.UpperDuals[j]
			x, s = append(x, d-p.Lower[j], p.Upper[j]-d), append(s, start.LowerDuals[j], start.UpperDuals[j])
		}
		if delta := ipm.Proximity(x, s, b.Mu); !(delta <= 0.5) || floats.Norm(force, 2) > 1e-6 || floats.Norm(rows, 2) > 1e-7 {
			t.Fatalf("trial %d: δ = %g, dual residual %g, primal %g", trial, delta, floats.Norm(force, 2), floats.Norm(rows, 2))
		}
	}
}

// Lemma 3.
func TestSmallLevelSetsLieBetweenTwoBalls(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 1000 {
		n := 1 + rng.IntN(8)
		box, err := SymmetricBox(normals(rng, n), nil, nil, 0.1+rng.Float64())
		if err != nil {
			t.Fatal(err)
		}
		u, radius := normals(rng, n), 0.01+0.49*rng.Float64()
		floats.Scale(box.HalfWidth[0]/floats.Norm(u, 2), u)
		at := func(length float64) []float64 { return floats.AddScaledTo(make([]float64, n), box.Centre, length, u) }
		level := radius * radius / 2
		if p := box.Barrier(at(radius)); p < level || p > 7*level/6 {
			t.Fatalf("p = %g at ‖u‖ = %g", p, radius)
		}
		if !box.InLevelSet(at(math.Sqrt(6.0/7)*radius), level) || box.InLevelSet(at(radius), level) {
			t.Fatalf("the level set of radius %g is not between its balls", radius)
		}
	}
}

func TestTheModelFallsAlongThePathToItsMinimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 60 {
		p, stepper := randomProgram(rng, true)
		want, err := ipm.Solve(context.Background(), p, nil)
		if err != nil {
			t.Fatal(err)
		}
		stepper.Rule = ipm.Narrow
		predicted, hybrid := 0.0, Hybrid{Accuracy: 1e-7}
		found, err := hybrid.Search(context.Background(), stepper, p, func(point Point) bool {
			if predicted = point.Predicted; point.Central && !(stepper.Proximity() <= 0.51) {
				t.Errorf("trial %d: δ = %g", trial, stepper.Proximity())
			}
			return true
		})
		if !found || err != nil || math.Abs(predicted+want.Value) > 1e-6*max(1, predicted) {
			t.Fatalf("trial %d: fall %g, want %g; %v", trial, predicted, -want.Value, err)
		}
	}
}

func TestSearchGoesBackUntilAccepted(t *testing.T) {
	p, stepper := randomProgram(rand.New(rand.NewPCG(4, 4)), false)
	var hybrid Hybrid
	last := math.Inf(1)
	found, err := hybrid.Search(context.Background(), stepper, p, func(point Point) bool {
		if point.Central || !(point.Predicted > 0 && point.Predicted < last) {
			t.Errorf("point %+v after a fall of %g", point, last)
		}
		last = point.Predicted
		return floats.Norm(point.D, 2) < 1e-4
	})
	if !found || err != nil {
		t.Fatal(found, err)
	}
}

func TestMinimize(t *testing.T) {
	wood, brown := functions.Wood{}, functions.BrownBadlyScaled{}
	for _, c := range []struct {
		problem     optimize.Problem
		start, want []float64
	}{
		{optimize.Problem{Func: wood.Func, Grad: wood.Grad, Hess: wood.Hess}, []float64{-3, -1, -3, -1}, []float64{1, 1, 1, 1}},
		{optimize.Problem{Func: brown.Func, Grad: brown.Grad, Hess: brown.Hess}, []float64{1, 1}, []float64{1e6, 2e-6}},
	} {
		got, err := Minimize(context.Background(), c.problem, c.start, &Settings{Tolerance: 1e-6})
		if err != nil || !floats.EqualApprox(got.X, c.want, 1e-6) {
			t.Errorf("%+v, %v; want %v", got, err, c.want)
		}
	}
}

func TestBadInput(t *testing.T) {
	_, onBound := SymmetricBox([]float64{0}, []float64{0}, nil, 1)
	_, noRadius := SymmetricBox([]float64{0}, nil, nil, 0)
	_, short := LargerBox([]float64{0}, nil, nil, 1, nil)
	_, noFunctions := Minimize(context.Background(), optimize.Problem{}, []float64{0}, nil)
	p, stepper := randomProgram(rand.New(rand.NewPCG(5, 5)), true)
	p.Lower[1] = 0
	noInterior := new(Behling).Find(context.Background(), stepper.System(), p, 0.5)
	for k, err := range []error{onBound, noRadius, short, noFunctions, noInterior} {
		if !errors.Is(err, ErrInput) {
			t.Errorf("case %d: %v", k, err)
		}
	}
}
