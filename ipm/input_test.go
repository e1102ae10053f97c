package ipm

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestNewMatrix(t *testing.T) {
	a, err := NewMatrix(2, 3, []Entry{{Row: 1, Col: 2}, {}, {Row: 1, Col: 2}}, []float64{1, 5, 2})
	if err != nil || !slices.Equal(a.Values, []float64{5, 3}) {
		t.Fatalf("%+v, %v", a, err)
	}
	for _, e := range []Entry{{Row: -1}, {Row: 2}, {Col: -1}, {Col: 3}} {
		if _, err := NewMatrix(2, 3, []Entry{e}, []float64{1}); !errors.Is(err, ErrInput) {
			t.Errorf("%v: %v", e, err)
		}
	}
	if _, err := NewMatrix(2, 3, []Entry{{}}, nil); !errors.Is(err, ErrInput) {
		t.Errorf("no values: %v", err)
	}
}

// The barrier of a small box hides the negative curvature from the steps.
func TestAPositiveDiagonalDoesNotPassForConvexity(t *testing.T) {
	for off, want := range map[float64]error{0.5: nil, 1.5: ErrNotConvex} {
		p := &Program{
			Gradient: []float64{1, 1}, Hessian: FromSymmetric(mat.NewSymDense(2, []float64{1, off, off, 1})),
			Lower: []float64{0, 0}, Upper: []float64{0.1, 0.1},
		}
		if _, err := Solve(t.Context(), p, nil); !errors.Is(err, want) {
			t.Errorf("with %v off the diagonal: %v", off, err)
		}
	}
}

func TestACallbackStopsTheSolve(t *testing.T) {
	enough := errors.New("enough")
	p := &Program{Gradient: []float64{1}, Diagonal: []float64{1}, Lower: []float64{0}}
	got, err := Solve(t.Context(), p, &Settings{Callback: func(*Stepper, Step) error { return enough }})
	if !errors.Is(err, enough) || got.Steps != 1 {
		t.Errorf("%+v, %v", got, err)
	}
}
