package families

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func solve(t *testing.T, m *model.Model) *nlp.Result {
	t.Helper()
	result, err := nlp.Solve(t.Context(), m.Problem(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSizesAreNearTheRequest(t *testing.T) {
	for name, build := range map[string]func(int) *model.Model{"control": Control, "pde": PDE} {
		for _, want := range []int{1, 100, 10000} {
			if got := len(build(want).Problem().Start); math.Abs(float64(got-want)) > 5+0.02*float64(want) {
				t.Errorf("%s(%d) has %d variables", name, want, got)
			}
		}
	}
}

// Small Euler steps under the optimal control must retrace the states and the cost.
func TestControlFollowsTheOscillator(t *testing.T) {
	const points, substeps = 501, 200
	const step = 10.0 / (points - 1)
	result := solve(t, Control(3*points))
	ps, qs, us := result.X[:points], result.X[points:2*points], result.X[2*points:]

	p, q, cost := 0.0, 1.0, 0.0
	for k := range points / 2 { // further on, the unstable origin magnifies any error
		if math.Hypot(p-ps[k], q-qs[k]) > 5e-3 {
			t.Fatalf("point %d is (%g, %g); the oscillator is at (%g, %g)", k, ps[k], qs[k], p, q)
		}
		for i := range substeps {
			const dt = step / substeps
			u := us[k] + (us[k+1]-us[k])*(float64(i)+0.5)/substeps
			cost += dt * (p*p + q*q + u*u)
			p, q = p+dt*((1-q*q)*p-q+u), q+dt*p
		}
	}
	if got := step * result.Objective; got < cost || got > 1.01*cost {
		t.Errorf("cost %g, and the first half of the simulation, which holds nearly all, gives %g", got, cost)
	}
	if lowest := slices.Min(ps); lowest > -0.25+1e-6 {
		t.Errorf("the state's bound is not active: p ≥ %g", lowest)
	}
}

// On y = sin πs sin πt, which is zero on the boundary, −Δy is 2π² y.
func TestPDEResidualIsOfSecondOrder(t *testing.T) {
	for _, side := range []int{9, 39} {
		p, h := PDE(2*side*side).Problem(), 1/float64(side+1)
		x, residuals := make([]float64, 2*side*side), make([]float64, side*side)
		for k := range residuals {
			y := math.Sin(math.Pi*h*float64(k/side+1)) * math.Sin(math.Pi*h*float64(k%side+1))
			x[k], x[side*side+k] = y, (2*math.Pi*math.Pi-1)*y+y*y*y
		}
		if err := p.Constraints(residuals, x); err != nil {
			t.Fatal(err)
		}
		// The leading error term is h² π⁴/6 at the centre.
		if got, want := -slices.Min(residuals), h*h*math.Pow(math.Pi, 4)/6; math.Abs(got/want-1) > 0.01 {
			t.Errorf("side %d: largest residual %g, want %g", side, got, want)
		}
	}
}

func TestPDEPressesOnStateAndControlBounds(t *testing.T) {
	const points = 15 * 15
	x := solve(t, PDE(2*points)).X
	if y, u := slices.Max(x[:points]), slices.Max(x[points:]); y < 0.185-1e-6 || u < 4.5-1e-6 {
		t.Errorf("largest y %g, largest u %g", y, u)
	}
}

// What the generators give beyond the demand must be the lines' loss, Σ r|I|² > 0, and small.
func TestAPowerFlowLosesALittleOfItsDemand(t *testing.T) {
	p := PowerFlow(800).Problem()
	result, demand, supply := solve(t, PowerFlow(800)), 0.0, 0.0
	for i, name := range p.ConstraintNames {
		if strings.HasPrefix(name, "demand") {
			demand += p.ConstraintLower[i]
		}
	}
	for j, name := range p.VariableNames {
		if strings.HasPrefix(name, "supply") {
			supply += result.X[j]
		}
	}
	if n := len(result.X); !(supply > demand && supply < 1.02*demand) || n < 700 || n > 900 {
		t.Errorf("%d variables supply %g for a demand of %g", n, supply, demand)
	}
}
