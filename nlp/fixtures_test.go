package nlp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
)

// The published solution of problem 71 of Hock and Schittkowski.
var hs71Solution = []float64{1, 4.7429996, 3.8211500, 1.3794083}

// hs71Functions is that problem with dense derivatives. Its parameters are the
// weight of x₂ in the objective and the weight of x₁² in the sphere.
func hs71Functions() *nlp.Problem {
	p := []float64{1, 1}
	return &nlp.Problem{
		Start: []float64{1, 5, 5, 1}, Lower: []float64{1, 1, 1, 1}, Upper: []float64{5, 5, 5, 5},
		ConstraintLower: []float64{25, 40}, ConstraintUpper: []float64{math.Inf(1), 40},
		VariableNames: []string{"a", "b", "c", "d"}, ConstraintNames: []string{"volume", "sphere"},
		Parameters: p,
		Func:       func(x []float64) (float64, error) { return x[0]*x[3]*(x[0]+x[1]+x[2]) + p[0]*x[2], nil },
		Grad: func(g, x []float64) error {
			g[0], g[1], g[2], g[3] = x[3]*(2*x[0]+x[1]+x[2]), x[0]*x[3], x[0]*x[3]+p[0], x[0]*(x[0]+x[1]+x[2])
			return nil
		},
		Constraints: func(c, x []float64) error {
			c[0], c[1] = floats.Prod(x), floats.Dot(x, x)+(p[1]-1)*x[1]*x[1]
			return nil
		},
		Jacobian: func(v, x []float64) error {
			for j := range x {
				v[j], v[4+j] = floats.Prod(x)/x[j], 2*x[j]
			}
			v[5] *= p[1]
			return nil
		},
		Hessian: func(v, x []float64, w float64, y []float64) error {
			v[0], v[2], v[5], v[9] = 2*w*x[3]+2*y[1], 2*p[1]*y[1], 2*y[1], 2*y[1]
			v[1], v[3], v[4] = w*x[3]+y[0]*x[2]*x[3], w*x[3]+y[0]*x[1]*x[3], y[0]*x[0]*x[3]
			v[6], v[7], v[8] = w*(2*x[0]+x[1]+x[2])+y[0]*x[1]*x[2], w*x[0]+y[0]*x[0]*x[2], w*x[0]+y[0]*x[0]*x[1]
			return nil
		},
	}
}

// cubicTrack steers the state s₀ … sₖ along a wave with bounded controls u₀ … uₖ₋₁:
//
//	minimise Σ (sᵢ − sin(i/5))² + Σ uᵢ²/10  subject to  s₀ = p,  sᵢ₊₁ = sᵢ + (uᵢ − sᵢ³)/5.
func cubicTrack(k int) *nlp.Problem {
	n, p := 2*k+1, []float64{0.5}
	aim := func(j int) (target, weight float64) {
		if j > k {
			return 0, 0.1
		}
		return math.Sin(float64(j) / 5), 1
	}
	problem := &nlp.Problem{
		Start: make([]float64, n), Parameters: p, QuadraticObjective: true,
		Lower:           slices.Concat(slices.Repeat([]float64{math.Inf(-1)}, k+1), slices.Repeat([]float64{-0.8}, k)),
		Upper:           slices.Concat(slices.Repeat([]float64{math.Inf(1)}, k+1), slices.Repeat([]float64{0.8}, k)),
		ConstraintLower: make([]float64, k+1), ConstraintUpper: make([]float64, k+1), LinearConstraints: make([]bool, k+1),
		Func: func(x []float64) (f float64, _ error) {
			for j, v := range x {
				target, weight := aim(j)
				f += weight * (v - target) * (v - target)
			}
			return f, nil
		},
		Grad: func(g, x []float64) error {
			for j, v := range x {
				target, weight := aim(j)
				g[j] = 2 * weight * (v - target)
			}
			return nil
		},
		Constraints: func(c, x []float64) error {
			for i, s := range x[:k] {
				c[i] = x[i+1] - s - (x[k+1+i]-s*s*s)/5
			}
			c[k] = x[0] - p[0]
			return nil
		},
		Jacobian: func(v, x []float64) error {
			for i, s := range x[:k] {
				v[3*i], v[3*i+1], v[3*i+2] = 3*s*s/5-1, 1, -0.2
			}
			v[3*k] = 1
			return nil
		},
		Hessian: func(v, x []float64, w float64, y []float64) error {
			for j := range x {
				_, weight := aim(j)
				if v[j] = 2 * w * weight; j < k {
					v[j] += y[j] * 6 * x[j] / 5
				}
			}
			return nil
		},
	}
	for i := range k {
		problem.JacobianPattern = append(problem.JacobianPattern, nlp.Entry{Row: i, Col: i}, nlp.Entry{Row: i, Col: i + 1}, nlp.Entry{Row: i, Col: k + 1 + i})
	}
	problem.JacobianPattern, problem.LinearConstraints[k] = append(problem.JacobianPattern, nlp.Entry{Row: k}), true
	for j := range n {
		problem.HessianPattern = append(problem.HessianPattern, nlp.Entry{Row: j, Col: j})
	}
	return problem
}

// upTo takes away the derivatives above the given order.
func upTo(order int, p *nlp.Problem) *nlp.Problem {
	if order < 2 {
		p.Hessian = nil
	}
	if order < 1 {
		p.Grad, p.Jacobian = nil, nil
	}
	return p
}

// boundsOnly takes away the constraints.
func boundsOnly(p *nlp.Problem) *nlp.Problem {
	p.Constraints, p.Jacobian, p.JacobianPattern, p.LinearConstraints = nil, nil, nil, nil
	p.ConstraintLower, p.ConstraintUpper, p.ConstraintNames = nil, nil, nil
	hessian, y := p.Hessian, make([]float64, len(p.Start))
	p.Hessian = func(v, x []float64, w float64, _ []float64) error { return hessian(v, x, w, y) }
	return p
}

func solverFor(t *testing.T, p *nlp.Problem) *nlp.Solver {
	t.Helper()
	solver, err := nlp.NewSolver(p)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func solvedBy(t *testing.T, solver *nlp.Solver, settings *nlp.Settings) *nlp.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func solutionOf(t *testing.T, p *nlp.Problem, settings *nlp.Settings) *nlp.Result {
	t.Helper()
	return solvedBy(t, solverFor(t, p), settings)
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d elements, want %d", what, len(got), len(want))
	}
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tolerance*max(1, math.Abs(want[k]))) {
			t.Errorf("%s[%d] = %.10g, want %.10g", what, k, got[k], want[k])
			return
		}
	}
}

// timeless returns a copy that can be compared with the result of another run.
func timeless(result *nlp.Result) nlp.Result {
	r := *result
	r.Times = nlp.Times{}
	return r
}
