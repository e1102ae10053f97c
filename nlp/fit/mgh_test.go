package fit_test

import (
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
)

// classic is from Moré, Garbow and Hillstrom, "Testing unconstrained optimization software".
// residual counts its rows from 1. minima has the published local minima of Σr².
type classic struct {
	name     string
	rows     int
	start    []float64
	minima   []float64
	residual func(i float64, x []float64) float64
}

func pick(i float64, values ...float64) float64 { return values[int(i)-1] }

func sumOf(x []float64, term func(j, x float64) float64) (sum float64) {
	for j, value := range x {
		sum += term(float64(j+1), value)
	}
	return sum
}

var classics = []classic{
	{"Rosenbrock", 2, []float64{-1.2, 1}, []float64{0}, func(i float64, x []float64) float64 {
		return pick(i, 10*(x[1]-x[0]*x[0]), 1-x[0])
	}},
	{"Freudenstein and Roth", 2, []float64{0.5, -2}, []float64{0, 48.9842}, func(i float64, x []float64) float64 {
		return x[0] + pick(i, -13+((5-x[1])*x[1]-2)*x[1], -29+((x[1]+1)*x[1]-14)*x[1])
	}},
	{"Powell badly scaled", 2, []float64{0, 1}, []float64{0}, func(i float64, x []float64) float64 {
		return pick(i, 1e4*x[0]*x[1]-1, math.Exp(-x[0])+math.Exp(-x[1])-1.0001)
	}},
	{"Brown badly scaled", 3, []float64{1, 1}, []float64{0}, func(i float64, x []float64) float64 {
		return pick(i, x[0]-1e6, x[1]-2e-6, x[0]*x[1]-2)
	}},
	{"Beale", 3, []float64{1, 1}, []float64{0}, func(i float64, x []float64) float64 {
		return pick(i, 1.5, 2.25, 2.625) - x[0]*(1-math.Pow(x[1], i))
	}},
	{"Jennrich and Sampson", 10, []float64{0.3, 0.4}, []float64{124.362}, func(i float64, x []float64) float64 {
		return 2 + 2*i - math.Exp(i*x[0]) - math.Exp(i*x[1])
	}},
	{"helical valley", 3, []float64{-1, 0, 0}, []float64{0}, func(i float64, x []float64) float64 {
		turn := math.Atan(x[1]/x[0]) / (2 * math.Pi)
		if x[0] < 0 {
			turn += 0.5
		}
		return pick(i, 10*(x[2]-10*turn), 10*(math.Hypot(x[0], x[1])-1), x[2])
	}},
	{"Box", 10, []float64{0, 10, 20}, []float64{0}, func(i float64, x []float64) float64 {
		return math.Exp(-i/10*x[0]) - math.Exp(-i/10*x[1]) - x[2]*(math.Exp(-i/10)-math.Exp(-i))
	}},
	{"Powell singular", 4, []float64{3, -1, 0, 1}, []float64{0}, func(i float64, x []float64) float64 {
		a, b := x[1]-2*x[2], x[0]-x[3]
		return pick(i, x[0]+10*x[1], math.Sqrt(5)*(x[2]-x[3]), a*a, math.Sqrt(10)*b*b)
	}},
	{"Wood", 6, []float64{-3, -1, -3, -1}, []float64{0}, func(i float64, x []float64) float64 {
		return pick(i, 10*(x[1]-x[0]*x[0]), 1-x[0], math.Sqrt(90)*(x[3]-x[2]*x[2]), 1-x[2], math.Sqrt(10)*(x[1]+x[3]-2), (x[1]-x[3])/math.Sqrt(10))
	}},
	{"Brown and Dennis", 20, []float64{25, 5, -5, -1}, []float64{85822.2}, func(i float64, x []float64) float64 {
		return math.Pow(x[0]+i/5*x[1]-math.Exp(i/5), 2) + math.Pow(x[2]+x[3]*math.Sin(i/5)-math.Cos(i/5), 2)
	}},
	{"Biggs", 13, []float64{1, 2, 1, 1, 1, 1}, []float64{0, 5.65565e-3}, func(i float64, x []float64) float64 {
		return exponentials(i/10, []float64{x[2], x[0], -x[3], x[1], x[5], x[4]}) - exponentials(i/10, []float64{1, 1, -5, 10, 3, 4})
	}},
	{"Watson 6", 31, make([]float64, 6), []float64{2.28767e-3}, watson},
	{"Watson 9", 31, make([]float64, 9), []float64{1.39976e-6}, watson},
	{"Watson 12", 31, make([]float64, 12), []float64{4.72238e-10}, watson},
	{"penalty I", 5, []float64{1, 2, 3, 4}, []float64{2.24997e-5}, func(i float64, x []float64) float64 {
		if i == 5 {
			return sumOf(x, func(_, x float64) float64 { return x * x }) - 0.25
		}
		return math.Sqrt(1e-5) * (pick(i, x...) - 1)
	}},
	{"variably dimensioned", 7, []float64{0.8, 0.6, 0.4, 0.2, 0}, []float64{0}, func(i float64, x []float64) float64 {
		if i > 5 {
			return math.Pow(sumOf(x, func(j, x float64) float64 { return j * (x - 1) }), i-5)
		}
		return pick(i, x...) - 1
	}},
	{"trigonometric", 10, slices.Repeat([]float64{0.1}, 10), []float64{0, 2.79506e-5}, func(i float64, x []float64) float64 {
		return 10 - sumOf(x, func(_, x float64) float64 { return math.Cos(x) }) + i*(1-math.Cos(pick(i, x...))) - math.Sin(pick(i, x...))
	}},
	{"linear of rank 1", 10, []float64{1, 1, 1, 1, 1}, []float64{90.0 / 42}, func(i float64, x []float64) float64 {
		return i*sumOf(x, func(j, x float64) float64 { return j * x }) - 1
	}},
	{"Chebyquad", 8, []float64{1.0 / 9, 2.0 / 9, 3.0 / 9, 4.0 / 9, 5.0 / 9, 6.0 / 9, 7.0 / 9, 8.0 / 9}, []float64{3.51687e-3}, func(i float64, x []float64) float64 {
		mean := sumOf(x, func(_, x float64) float64 {
			last, value := 1.0, 2*x-1
			for range int(i) - 1 {
				last, value = value, 2*(2*x-1)*value-last
			}
			return value / 8
		})
		if int(i)%2 == 0 {
			return mean + 1/(i*i-1)
		}
		return mean
	}},
}

func watson(i float64, x []float64) float64 {
	if i >= 30 {
		return pick(i-29, x[0], x[1]-x[0]*x[0]-1)
	}
	value := sumOf(x, func(j, x float64) float64 { return x * math.Pow(i/29, j-1) })
	return sumOf(x, func(j, x float64) float64 { return (j - 1) * x * math.Pow(i/29, j-2) }) - value*value - 1
}

// problem states it with the parameters and the residuals multiplied by the given factors.
func (c *classic) problem(parameters, residuals float64) *fit.Problem {
	return &fit.Problem{Start: times(parameters, c.start), Observations: c.rows, Residuals: func(r, p []float64) error {
		x := times(1/parameters, p)
		for i := range r {
			r[i] = residuals * c.residual(float64(i+1), x)
		}
		return nil
	}}
}

func times(factor float64, v []float64) []float64 {
	v = slices.Clone(v)
	for j := range v {
		v[j] *= factor
	}
	return v
}

func (c *classic) isMinimum(sum float64) bool {
	return slices.ContainsFunc(c.minima, func(want float64) bool { return math.Abs(sum-want) <= 1e-5*want+1e-18 })
}

func TestClassicsReachTheirPublishedMinimaInAnyUnits(t *testing.T) {
	calls := 0
	for _, c := range classics {
		for _, units := range [][2]float64{{1, 1}, {1e9, 1e-9}, {1e-9, 1e9}} {
			result, err := fit.Solve(t.Context(), c.problem(units[0], units[1]), nil)
			if sum := 2 * result.Cost / (units[1] * units[1]); err != nil || !c.isMinimum(sum) {
				t.Errorf("%s in units %v: Σr² = %g, want one of %v; %v", c.name, units, sum, c.minima, err)
			}
			calls += result.Evaluations
		}
	}
	if t.Log(calls, "calls"); calls > 16000 {
		t.Errorf("%d calls in all", calls)
	}
}

// At these minima J is singular, and the Gauss–Newton step goes on promising the whole cost.
func TestSingularMinimaWithExactDerivatives(t *testing.T) {
	for _, c := range classics {
		problem := c.problem(1, 1)
		switch c.name {
		case "Freudenstein and Roth":
			problem.Jacobian = func(values, x []float64) error {
				copy(values, []float64{1, (10-3*x[1])*x[1] - 2, 1, (3*x[1]+2)*x[1] - 14})
				return nil
			}
		case "Jennrich and Sampson":
			problem.Jacobian = func(values, x []float64) error {
				for k := range values {
					values[k] = -float64(k/2+1) * math.Exp(float64(k/2+1)*x[k%2])
				}
				return nil
			}
		default:
			continue
		}
		for factor := 0.5; factor < 1.3; factor += 0.05 {
			problem.Start = times(factor, c.start)
			if result := mustSolve(t, problem, nil); !c.isMinimum(2 * result.Cost) {
				t.Error(c.name, result)
			}
		}
	}
}

// The one residual is least where its slope is zero.
func TestAMinimumWithoutASlope(t *testing.T) {
	for start := 1.5; start < 6; start += 0.25 {
		problem := &fit.Problem{Start: []float64{start}, Observations: 1, Residuals: func(r, p []float64) error { r[0] = math.Exp(p[0]-1) - p[0] + 1; return nil }}
		wantDigits(t, "from differences", mustSolve(t, problem, nil).Parameters, []float64{1}, 4)
		problem.Jacobian = func(values, p []float64) error { values[0] = math.Exp(p[0]-1) - 1; return nil }
		wantDigits(t, "from the derivative", mustSolve(t, problem, nil).Parameters, []float64{1}, 4)
	}
}
