package sqp

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// circle is Powell's example of the Maratos effect: minimise 2(‖x‖² − 1) − x₀
// subject to ‖x‖² = square, with the constraint repeated.
func circle(square float64, copies int) *Problem {
	return &Problem{
		Constraints: copies,
		Values: func(c, x []float64) (float64, error) {
			for i := range c {
				c[i] = floats.Dot(x, x) - square
			}
			return 2*(floats.Dot(x, x)-1) - x[0], nil
		},
		Derivatives: func(gradient []float64, jacobian *mat.Dense, x []float64) error {
			gradient[0], gradient[1] = 4*x[0]-1, 4*x[1]
			for i := range copies {
				jacobian.SetRow(i, []float64{2 * x[0], 2 * x[1]})
			}
			return nil
		},
		Hessian: func(hessian *mat.SymDense, _, y []float64) error {
			hessian.SetSym(0, 0, 4+2*floats.Sum(y))
			hessian.SetSym(1, 1, 4+2*floats.Sum(y))
			return nil
		},
	}
}

func TestConvergesOnTheCircle(t *testing.T) {
	for name, c := range map[string]struct {
		start         []float64
		copies, steps int
	}{
		"near, without the Maratos effect": {[]float64{math.Cos(0.3), math.Sin(0.3)}, 1, 4},
		"far":                              {[]float64{-30, 40}, 1, 25},
		"from the maximum":                 {[]float64{-1, 0}, 1, 15},
		"with a zero Jacobian":             {[]float64{0, 0}, 1, 15},
		"with surplus constraints":         {[]float64{2, 2}, 3, 15},
	} {
		s, err := New(circle(1, c.copies), c.start)
		for k := 0; err == nil && k < c.steps; k++ {
			err = s.Step(t.Context())
		}
		if !floats.EqualApprox(s.X, []float64{1, 0}, 1e-9) || math.Abs(floats.Sum(s.Y)+1.5) > 1e-8 {
			t.Errorf("%s: x = %v, y = %v, %v", name, s.X, s.Y, err)
		}
	}
}

func TestFailuresAreReported(t *testing.T) {
	failure := errors.New("failure")
	p := circle(1, 1)
	s, _ := New(p, []float64{2, 2})
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Step(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	p.Values = func(_, _ []float64) (float64, error) { return 0, failure }
	if err := s.Step(t.Context()); !errors.Is(err, ErrNoProgress) || s.X[0] != 2 {
		t.Errorf("undefined all around: %v at %v", err, s.X)
	}
	if _, err := New(p, []float64{2, 2}); !errors.Is(err, failure) {
		t.Errorf("undefined at the start: %v", err)
	}
}
