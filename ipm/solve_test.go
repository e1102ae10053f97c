package ipm

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// programAround builds a convex program on x ≥ 0 for which (x, s, y) is primal and
// dual feasible. A rank of zero gives a linear program.
func programAround(rng *rand.Rand, x, s []float64, m, rank int) (*Program, []float64) {
	n, y := len(x), normals(rng, m)
	p := &Program{Gradient: make([]float64, n), Target: make([]float64, m), Lower: make([]float64, n)}
	p.Jacobian = FromDense(mat.NewDense(m, n, normals(rng, m*n)))
	if rank > 0 {
		var h mat.SymDense
		h.SymOuterK(1, mat.NewDense(n, rank, normals(rng, n*rank)))
		p.Hessian = FromSymmetric(&h)
	}
	p.Jacobian.MulVec(p.Target, x)
	p.MulHessian(p.Gradient, x)
	p.Jacobian.AddMulTrans(p.Gradient, 1, y)
	floats.SubTo(p.Gradient, s, p.Gradient)
	return p, y
}

func objective(p *Program, x []float64) float64 {
	hx := make([]float64, len(x))
	p.MulHessian(hx, x)
	return floats.Dot(p.Gradient, x) + floats.Dot(hx, x)/2
}

func TestEveryRuleFindsAPlantedSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		n := 2 + rng.IntN(25)
		m := 1 + rng.IntN(n-1)
		x, s := make([]float64, n), make([]float64, n)
		for j := range x {
			if j < m || rng.IntN(3) == 0 {
				x[j] = 0.1 + rng.Float64()
			} else {
				s[j] = 0.1 + rng.Float64()
			}
		}
		p, _ := programAround(rng, x, s, m, rng.IntN(n+1)*min(1, trial%3))
		rule := Rule(trial % 4)
		got, err := Solve(context.Background(), p, &Settings{Rule: rule})
		if err != nil {
			t.Fatalf("trial %d, rule %d: %v", trial, rule, err)
		}
		want := objective(p, x)
		if math.Abs(objective(p, got.X)-want) > 1e-7*max(1, math.Abs(want)) || floats.Min(got.X) < 0 || floats.Min(got.BoundDuals) < 0 {
			t.Fatalf("trial %d, rule %d: value %v, want %v", trial, rule, got.Value, want)
		}
	}
}

// nearPath returns a program and a stepper at a feasible point of proximity δ for μ = 1.
func nearPath(rng *rand.Rand, delta float64) *Stepper {
	n := 2 + rng.IntN(20)
	x, s := normals(rng, n), normals(rng, n)
	floats.Scale(delta/floats.Norm(s, 2), s)
	for j := range x {
		x[j] = math.Exp(x[j])
		s[j] = (1 + s[j]) / x[j]
	}
	p, y := programAround(rng, x, s, 1+rng.IntN(n-1), rng.IntN(n+1))
	p = p.withInterior()
	stepper := NewStepper(NewSystem(p.Hessian, p.Jacobian))
	stepper.Begin(p, &Start{X: x, Y: y, Mu: 1e-9, LowerDuals: s, Reach: math.Inf(1)})
	return stepper
}

// A full Newton step toward the central point gives δ⁺ ≤ δ²/(√8 (1 − δ)).
func TestNewtonStepSquaresTheProximity(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		delta := 0.7 * rng.Float64()
		s := nearPath(rng, delta)
		b := &s.sides
		floats.DivTo(s.sigma, b.dual, b.distance)
		if err := s.system.Factorize(context.Background(), s.program, s.sigma, nil); err != nil {
			t.Fatal(err)
		}
		s.solve(&s.centred, 1, 0)
		floats.Add(b.distance, s.centred.distance)
		floats.Add(b.dual, s.centred.dual)
		if after, bound := Proximity(b.distance, b.dual, 1), delta*delta/(math.Sqrt(8)*(1-delta)); !(after <= bound+1e-7) {
			t.Fatalf("δ = %g became %g, above %g", delta, after, bound)
		}
	}
}

func TestLongestStepEndsOnTheEdgeOfItsNeighbourhood(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 150 {
		s := nearPath(rng, 0.3)
		s.Rule = Narrow + Rule(trial%3)
		mu := s.Mu()
		step, err := s.Step(context.Background(), 0)
		if err != nil || step.Primal != 1 || step.Sigma >= 1 {
			t.Fatalf("step %+v, error %v", step, err)
		}
		b, aim := &s.sides, step.Sigma*mu
		spread := spreadOf(b.distance, b.dual, aim)
		share := map[Rule]float64{Narrow: 2 * math.Sqrt(spread.squares), Uniform: 2 * max(spread.below, spread.above), Wide: spread.below / 0.99}[s.Rule]
		if share > 1+1e-9 || share < 0.98 && step.Sigma > 1e-9 {
			t.Fatalf("rule %d used %g of its neighbourhood", s.Rule, share)
		}
	}
}

func TestFixedFreeAndUpperBoundedVariables(t *testing.T) {
	inf := math.Inf(1)
	got, err := Solve(context.Background(), &Program{
		Gradient: []float64{-3, -3, -3}, Diagonal: []float64{1, 1, 1},
		Lower: []float64{1, -inf, -inf}, Upper: []float64{1, inf, 2},
	}, nil)
	if err != nil || !floats.EqualApprox(got.X, []float64{1, 3, 2}, 1e-7) || !floats.EqualApprox(got.BoundDuals, []float64{-2, 0, -1}, 1e-7) {
		t.Fatalf("%+v, %v", got, err)
	}
}

func TestProgramsWithoutASolution(t *testing.T) {
	sum := FromDense(mat.NewDense(1, 2, []float64{1, 1}))
	for name, c := range map[string]struct {
		program Program
		want    error
	}{
		"infeasible":      {Program{Gradient: []float64{1, 1}, Jacobian: sum, Target: []float64{-1}, Lower: []float64{0, 0}}, ErrNoSolution},
		"unbounded":       {Program{Gradient: []float64{-1, 1}, Lower: []float64{0, 0}}, ErrNoSolution},
		"concave on box":  {Program{Gradient: []float64{0, 1}, Diagonal: []float64{-1, 1}, Lower: []float64{-1, -1}, Upper: []float64{1, 1}}, ErrNotConvex},
		"saddle at start": {Program{Gradient: []float64{0, 0}, Diagonal: []float64{-1, 1}}, ErrNotConvex},
	} {
		if _, err := Solve(context.Background(), &c.program, nil); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	g := []float64{1, 1}
	for want, p := range map[string]*Program{
		"is nil":             nil,
		"Gradient[1]":        {Gradient: []float64{0, math.NaN()}},
		"Target has 1":       {Gradient: g, Target: []float64{1}},
		"variable 1":         {Gradient: g, Lower: []float64{0, 2}, Upper: g},
		"1 lower":            {Gradient: g, Lower: []float64{0}},
		"above the diagonal": {Gradient: g, Hessian: FromDense(mat.NewDense(2, 2, []float64{2, 1, 1, 2}))},
		"Jacobian is 1×3":    {Gradient: g, Jacobian: FromDense(mat.NewDense(1, 3, nil))},
		"use NewMatrix":      {Gradient: g, Jacobian: &Matrix{Rows: 1, Cols: 2}},
		"LowRank column 0":   {Gradient: g, LowRank: &LowRank{Columns: [][]float64{g}}},
	} {
		if _, err := Solve(context.Background(), p, nil); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
	if _, err := NewMatrix(1, 1, []Entry{{Row: 1}}, []float64{1}); !errors.Is(err, ErrInput) {
		t.Errorf("entry out of range: %v", err)
	}
}

func TestLowRankEqualsItsDenseSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	const n = 6
	u, v := normals(rng, n), normals(rng, n)
	floats.Scale(0.5/floats.Norm(v, 2), v)
	dense := mat.NewSymDense(n, nil)
	dense.SymRankOne(dense, 1, mat.NewVecDense(n, u))
	dense.SymRankOne(dense, -1, mat.NewVecDense(n, v))
	p := Program{Gradient: normals(rng, n), Diagonal: []float64{1, 1, 1, 1, 1, 1}, Lower: make([]float64, n)}
	q := p
	p.Hessian, q.LowRank = FromSymmetric(dense), &LowRank{Columns: [][]float64{u, v}, Signs: []float64{1, -1}}
	want, err := Solve(context.Background(), &p, nil)
	got, err2 := Solve(context.Background(), &q, nil)
	if err != nil || err2 != nil || !floats.EqualApprox(got.X, want.X, 1e-6) {
		t.Fatalf("%v, want %v; %v, %v", got, want, err, err2)
	}
}
