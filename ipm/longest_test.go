package ipm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// boxedStepper is at the centre of the box of a seeded convex program.
func boxedStepper(random *rand.Rand, rule Rule) *Stepper {
	n := 3 + random.IntN(12)
	p := &Program{Gradient: make([]float64, n), Diagonal: make([]float64, n), Lower: slices.Repeat([]float64{-1}, n), Upper: slices.Repeat([]float64{1}, n)}
	row := make([]float64, n)
	for j := range n {
		p.Gradient[j], p.Diagonal[j], row[j] = random.NormFloat64(), random.Float64(), random.NormFloat64()
	}
	p.Jacobian, p.Hessian = FromDense(mat.NewDense(1, n, row)), FromSymmetric(mat.NewSymDense(n, nil))
	s := NewStepper(NewSystem(p.Hessian, p.Jacobian))
	s.Rule = rule
	s.Begin(p, &Start{Mu: 3 * random.Float64(), Reach: math.Inf(1)})
	return s
}

func productsOf(s *Stepper) []float64 {
	return floats.MulTo(make([]float64, s.Bounds()), s.sides.distance, s.sides.dual)
}

// A step is the longest if it ends on the edge of its neighbourhood: any longer one would leave it.
func TestEachStepEndsOnTheEdgeOfItsNeighbourhood(t *testing.T) {
	const floor = 1e-9
	random := rand.New(rand.NewPCG(7, 7))
	for _, rule := range []Rule{Corrected, Narrow, Uniform, Wide, Centred} {
		full, short, corrected := 0, 0, rule == Corrected || rule == Centred
		for range 60 {
			s := boxedStepper(random, rule)
			for s.Mu() > 1e-4 {
				mu, before := s.Mu(), floats.Min(productsOf(s))/s.Mu()
				step, err := s.Step(t.Context(), floor)
				if err != nil {
					t.Fatal(err)
				}
				// filled is the share of the neighbourhood's width that the point takes up.
				var filled float64
				products := productsOf(s)
				lowest, highest := floats.Min(products)/(step.Sigma*mu), floats.Max(products)/(step.Sigma*mu)
				switch isShort := min(step.Primal, step.Dual) < 1; {
				case !corrected && step.Sigma == 0.5 || min(step.Primal, step.Dual) == 1-interior:
					continue
				case isShort && s.Mu() < 1e-3*mu:
					continue // the share that a step leaves of the way to a bound can come first
				case isShort:
					short++
					edge := min(rule.correction().edge, before/2)
					filled = (1 - floats.Min(products)/s.Mu()) / (1 - edge)
					if got := floats.Min(products) / s.Mu(); math.Abs(got/edge-1) > 1e-3 {
						t.Fatalf("a short step ends at %g of μ, and the edge is at %g", got, edge)
					}
				case rule == Narrow:
					full, filled = full+1, Proximity(s.sides.distance, s.sides.dual, step.Sigma*mu)/narrowRadius
				case rule == Uniform:
					full, filled = full+1, max(1-lowest, highest-1)/narrowRadius
				case lowest < wideEdge && corrected:
					continue // the corrected step itself ends between the two edges
				default:
					full, filled = full+1, (1-lowest)/(1-wideEdge)
				}
				if filled > 1+1e-6 || filled < 0.98 && step.Sigma*mu > 1.01*floor {
					t.Fatalf("rule %d: the step %+v fills %g of the neighbourhood", rule, step, filled)
				}
			}
		}
		if full < 20 || corrected && short < 20 {
			t.Errorf("rule %d: %d full and %d short steps were seen", rule, full, short)
		}
	}
}

// The shift must make the model convex on A x = 0, and need not do so elsewhere.
func TestInertiaCorrection(t *testing.T) {
	for _, c := range []struct{ alongRows, acrossRows float64 }{{1, 1}, {1, -50}, {-50, 1}, {-0.003, -7}} {
		p := &Program{
			Gradient: []float64{1, 0},
			Hessian:  FromSymmetric(mat.NewSymDense(2, []float64{c.alongRows, 0, 0, c.acrossRows})),
			Jacobian: FromDense(mat.NewDense(1, 2, []float64{0, 1})),
		}
		system, needed := NewSystem(p.Hessian, p.Jacobian), max(0, -c.alongRows)
		for range 4 {
			if err := system.Factorize(t.Context(), p, make([]float64, 2), nil); err != nil {
				t.Fatal(err)
			}
			x, y, shift := []float64{-1, 0}, []float64{0}, system.Shift()
			system.Solve(x, y, x, y)
			if shift < needed || shift > firstRise*needed || !(x[0] < 0) || math.Abs(x[0]*(c.alongRows+shift)+1) > 1e-8 {
				t.Errorf("%+v: the shift %v gives the step %v", c, shift, x)
			}
		}
	}
}

func TestAStepOnContradictingRowsClaimsNoProgress(t *testing.T) {
	inf := math.Inf(1)
	for second, wantLeft := range map[float64]float64{1: 0, -1: math.Sqrt2} {
		p := &Program{
			Gradient: []float64{0, 0}, Hessian: FromSymmetric(mat.NewSymDense(2, []float64{1, 0, 0, 1})),
			Jacobian: FromDense(mat.NewDense(2, 2, []float64{1, 1, 1, 1})), Target: []float64{1, second},
			Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf},
		}
		s := NewStepper(NewSystem(p.Hessian, p.Jacobian))
		s.Begin(p, &Start{Mu: 1})
		if _, err := s.Step(t.Context(), 0); err != nil {
			t.Fatal(err)
		}
		if left, _ := s.Left(); math.Abs(left-wantLeft) > 1e-9 {
			t.Errorf("x + y = 1 and = %g: the share %g is left", second, left)
		}
	}
}
