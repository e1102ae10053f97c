package main

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

// budgetProblem is sign·((x − 1)² + (y − 2)²) on x + y ≤ 2, x ≥ 0.75, maximised
// if sign is negative. Its solution is (0.75, 1.25), with the dual −1.5·sign.
func budgetProblem(sign float64) *nlp.Problem {
	return &nlp.Problem{
		Start: []float64{0, 0}, Lower: []float64{0.75, -1e20}, ConstraintUpper: []float64{2}, Maximize: sign < 0,
		Func:            func(x []float64) (float64, error) { return sign * ((x[0]-1)*(x[0]-1) + (x[1]-2)*(x[1]-2)), nil },
		Grad:            func(g, x []float64) error { g[0], g[1] = 2*sign*(x[0]-1), 2*sign*(x[1]-2); return nil },
		Constraints:     func(c, x []float64) error { c[0] = x[0] + x[1]; return nil },
		Jacobian:        func(j, _ []float64) error { j[0], j[1] = 1, 1; return nil },
		JacobianPattern: []nlp.Entry{{Col: 0}, {Col: 1}},
	}
}

func TestVerdictsFollowThePointAndNotTheClaim(t *testing.T) {
	for _, c := range []struct {
		what       string
		x, y, dual float64
		code       int
		want       verdict
	}{
		{"the solution", 0.75, 1.25, -1.5, 0, solved},
		{"the solution without a code", 0.75, 1.25, -1.5, -1, solved},
		{"slightly infeasible", 0.75, 1.2501, -1.5, 0, loose},
		{"the dual's sign turned", 0.75, 1.25, 1.5, 0, wrong},
		{"the constraint ignored", 1, 2, 0, 0, wrong},
		{"the bound ignored", 0.5, 1.5, -1, 0, wrong},
		{"feasible only", 1.5, 0.5, -3, 0, wrong},
		{"a dual on a slack constraint", 0.75, 1, -2, 0, wrong},
		{"NaN in the point", math.NaN(), 1.25, -1.5, 0, wrong},
		{"NaN in the dual", 0.75, 1.25, math.NaN(), 0, wrong},
		{"a doubtful claim", 1, 2, 0, 100, failed},
		{"called infeasible", 1, 2, 0, 200, infeasible},
		{"stopped at the solution", 0.75, 1.25, -1.5, 400, limited},
	} {
		for _, sign := range []float64{1, -1} {
			a := &answer{code: c.code, x: []float64{c.x, c.y}, duals: []float64{sign * c.dual}}
			if got, r := newChecker(budgetProblem(sign)).judge(a); got != c.want {
				t.Errorf("%s, sign %v: %s with %+v, want %s", c.what, sign, got, r, c.want)
			}
		}
	}
	if got, _ := newChecker(budgetProblem(1)).judge(&answer{}); got != wrong {
		t.Errorf("a success without a point: %s", got)
	}
}

func binarySol(records ...any) string {
	var data []byte
	for _, record := range records {
		size := int32(binary.Size(record))
		for _, part := range []any{size, record, size} {
			data, _ = binary.Append(data, binary.NativeEndian, part)
		}
	}
	return string(data)
}

func TestFormsOfTheSolFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.sol")
	read := func(text string) (*answer, error) {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return readAnswer(path)
	}
	for _, text := range []string{
		" \n7 iterations\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n-1.5\n0.75\n1.25\nobjno 0 1\nsuffix 4 1 2 0 0\nz\n0 1\n",
		"iterations=7\r\n\r\nOptions\r\n5\r\n1\r\n3\r\n0\r\n1\r\n1\r\n2\r\n2\r\n1e-7\r\n-1.5\r\n0.75\r\n1.25\r\nobjno 0 1",
		binarySol([]byte("binary"), []byte("7 iterations"), []byte{}, []byte("Options..."),
			[]float64{-1.5}, []float64{0.75, 1.25}, []int32{0, 1}),
	} {
		a, err := read(text)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		want := &answer{a.message, 1, []float64{-1.5}, []float64{0.75, 1.25}}
		if !reflect.DeepEqual(a, want) || iterationCount(a.message) != 7 {
			t.Errorf("%q: got %+v", text, a)
		}
		for end := range len(text) {
			if a, err := read(text[:end]); err == nil && len(a.x) != 2 {
				t.Errorf("%q was accepted as %+v", text[:end], a)
			}
		}
	}
}

// Each answer has residuals far below the tolerances, only because its units are small.
func TestVerdictsInSmallUnits(t *testing.T) {
	const tiny = 1e-12
	p := budgetProblem(tiny)
	p.Constraints = func(c, x []float64) error { c[0] = tiny * (x[0] + x[1]); return nil }
	p.Jacobian = func(j, _ []float64) error { j[0], j[1] = tiny, tiny; return nil }
	p.ConstraintUpper[0] = 2 * tiny
	for _, c := range []struct {
		what       string
		x, y, dual float64
		want       verdict
	}{
		{"the solution", 0.75, 1.25, -1.5, solved},
		{"the constraint ignored", 1, 2, 0, wrong},
		{"feasible only", 1, 0.5, 0, wrong},
		{"worse than the start", 0.75, -9, 0, wrong},
	} {
		if got, r := newChecker(p).judge(&answer{x: []float64{c.x, c.y}, duals: []float64{c.dual}}); got != c.want {
			t.Errorf("%s: %s with %+v, want %s", c.what, got, r, c.want)
		}
	}
}

// The rows are x = first and y = second, from the start (0, 0).
func TestBoundThatIsARoundedZero(t *testing.T) {
	for _, c := range []struct {
		first, second float64
		want          verdict
	}{{2e-16, 1, solved}, {2e-12, 1, wrong}, {2e-16, 1e-15, wrong}} {
		bounds := []float64{c.first, c.second}
		p := &nlp.Problem{
			Start: []float64{0, 0}, ConstraintLower: bounds, ConstraintUpper: bounds,
			Constraints:     func(c, x []float64) error { copy(c, x); return nil },
			Jacobian:        func(j, _ []float64) error { j[0], j[1] = 1, 1; return nil },
			JacobianPattern: []nlp.Entry{{}, {Row: 1, Col: 1}},
		}
		if got, r := newChecker(p).judge(&answer{x: []float64{1e-10, c.second}}); got != c.want {
			t.Errorf("bounds %v: %s with %+v, want %s", bounds, got, r, c.want)
		}
	}
}
