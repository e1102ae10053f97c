package centralpath

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

// lopsidedProgram has any box about 0, some sides absent, and a Target.
func lopsidedProgram(rng *rand.Rand) (*ipm.Program, *ipm.Stepper) {
	p, stepper := randomProgram(rng, true)
	for j := range p.Lower {
		if p.Lower[j] *= math.Exp(3 * rng.NormFloat64()); j%3 == 2 {
			p.Upper[j] = math.Inf(1)
		}
	}
	p.Target = normals(rng, p.Jacobian.Rows)
	floats.Scale(math.Exp(3*rng.NormFloat64()-3), p.Target)
	return p, stepper
}

// wantCentral checks the equations of the central point of mu, for the barrier that is
// centred at 0 and a share of the target, which it returns.
func wantCentral(t *testing.T, p *ipm.Program, stepper *ipm.Stepper, mu float64) (share float64) {
	t.Helper()
	n := len(p.Gradient)
	lower, upper, force, rows := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, len(p.Target))
	stepper.BoundDuals(lower, upper)
	p.MulHessian(force, stepper.X)
	p.Jacobian.AddMulTrans(force, 1, stepper.Y)
	p.Jacobian.MulVec(rows, stepper.X)
	var distances, duals []float64
	for j, d := range stepper.X {
		force[j] += p.Gradient[j] - lower[j] + upper[j] - mu/p.Lower[j] - mu/p.Upper[j]
		force[j] /= 1 + lower[j] + upper[j]
		if distances, duals = append(distances, d-p.Lower[j]), append(duals, lower[j]); !math.IsInf(p.Upper[j], 1) {
			distances, duals = append(distances, p.Upper[j]-d), append(duals, upper[j])
		}
	}
	share = floats.Dot(rows, p.Target) / floats.Dot(p.Target, p.Target)
	floats.AddScaled(rows, -share, p.Target)
	left, _ := stepper.Left()
	if delta := ipm.Proximity(distances, duals, mu); !(delta <= 0.5+1e-9) || floats.Norm(force, 2) > 1e-5 || floats.Norm(rows, 2) > 1e-6 || math.Abs(left+share-1) > 1e-3 {
		t.Fatalf("δ = %g, dual residual %g, primal %g at the share %g of the target, left %g", delta, floats.Norm(force, 2), floats.Norm(rows, 2), share, left)
	}
	return share
}

// Theorem 3.3.1 holds on any box, and with a target.
func TestBehlingStartIsCentralOnTheTrueBox(t *testing.T) {
	rng, whole, partial := rand.New(rand.NewPCG(6, 6)), 0, 0
	for range 200 {
		p, stepper := lopsidedProgram(rng)
		var b Behling
		if err := b.Find(t.Context(), stepper.System(), p, 0.5); err != nil {
			t.Fatal(err)
		}
		stepper.Begin(p, b.Start(p))
		wantCentral(t, p, stepper, b.Mu)
		if err := b.Begin(t.Context(), stepper, p, &ipm.Start{Mu: math.Exp(3*rng.NormFloat64() - 3)}); err != nil {
			t.Fatal(err)
		}
		if share := wantCentral(t, p, stepper, b.Mu); share > 0.999 {
			whole++
		} else if share > 1e-3 {
			partial++
		}
	}
	if whole < 10 || partial < 10 {
		t.Errorf("%d starts meet their target, and %d go part of the way", whole, partial)
	}
}

func TestAWalkFromTheBehlingStartGainsWhatItsAccuracyPromises(t *testing.T) {
	const accuracy = 0.1
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 100 {
		p, stepper := randomProgram(rng, true)
		want, err := ipm.Solve(t.Context(), p, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := new(Behling).Begin(t.Context(), stepper, p, &ipm.Start{Mu: 1}); err != nil {
			t.Fatal(err)
		}
		at, err := Walk(t.Context(), stepper, nil, &Goal{Accuracy: accuracy, SmallestMu: 1e-12, MaxSteps: 25})
		if err != nil || at.Longest != at.Steps || at.Steps > 12 || at.Blocked || at.Gain > -want.Value+1e-7 || (1+accuracy)*at.Gain < -want.Value {
			t.Fatalf("trial %d: %+v, where the model can fall by %g; %v", trial, at, -want.Value, err)
		}
	}
}

func TestAWalkToATargetOutsideTheBoxIsBlocked(t *testing.T) {
	p, stepper := randomProgram(rand.New(rand.NewPCG(8, 8)), true)
	p.Target = make([]float64, p.Jacobian.Rows)
	p.Target[0] = 1e4
	if err := new(Behling).Begin(t.Context(), stepper, p, &ipm.Start{Mu: 1}); err != nil {
		t.Fatal(err)
	}
	if at, err := Walk(t.Context(), stepper, p.Target, &Goal{Accuracy: 0.1, MaxSteps: 25}); err != nil || !at.Blocked || at.Steps != blockedLimit {
		t.Errorf("%+v, %v", at, err)
	}
}

func TestFindFillsHalfItsBallUnlessThePathEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for trial := range 200 {
		p, stepper := randomProgram(rng, trial%2 == 0)
		var b Behling
		radius := 0.5 * rng.Float64()
		if err := b.Find(t.Context(), stepper.System(), p, radius); err != nil {
			t.Fatal(err)
		}
		// On a nonconvex model the path ends where a smaller μ would no longer make it convex.
		ended := trial%2 == 1 || b.Mu < 1e-10
		if made := stepper.System().Factorizations(); b.Norm > radius || b.Norm < radius/2 && !ended || made > 25 {
			t.Fatalf("trial %d: the norm is %g of %g, at μ = %g, after %d factorisations", trial, b.Norm, radius, b.Mu, made)
		}
	}
}

func TestLargerBoxOpensOnlyTheSideThatTheGradientLeaves(t *testing.T) {
	box, err := LargerBox([]float64{0.9, 0.9, 0.1}, []float64{0, 0, 0}, []float64{1, 1, 1}, 5, []float64{3, -3, 0.1})
	if err != nil || !floats.EqualApprox(box.HalfWidth, []float64{0.9, 0.1, 0.1}, 1e-15) {
		t.Errorf("%v, %v", box.HalfWidth, err)
	}
}
