package fit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/mat"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 14)) }

func normals(random *rand.Rand, count int) []float64 {
	v := make([]float64, count)
	for k := range v {
		v[k] = random.NormFloat64()
	}
	return v
}

// sample returns a model's values at evenly spaced points, with seeded errors.
func sample(m model, truth []float64, count int, from, to, deviation float64) (x, y []float64) {
	for i, e := range normals(seeded(count), count) {
		x = append(x, from+(to-from)*float64(i)/float64(count-1))
		y = append(y, m(x[i], truth)+deviation*e)
	}
	return x, y
}

func mustCurve(t *testing.T, m model, x, y, start []float64, options *fit.Options) *fit.Result {
	t.Helper()
	result, err := fit.Curve(t.Context(), m, x, y, start, options)
	if err != nil {
		t.Fatalf("from %v: %v\n%v", start, err, result)
	}
	return result
}

func mustSolve(t *testing.T, problem *fit.Problem, options *fit.Options) *fit.Result {
	t.Helper()
	result, err := fit.Solve(t.Context(), problem, options)
	if err != nil {
		t.Fatalf("%v\n%v", err, result)
	}
	return result
}

// wantNear compares each element, within tolerance times the largest that is wanted.
func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	size := mat.Norm(mat.NewVecDense(len(want), want), math.Inf(1))
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tolerance*size) {
			t.Errorf("%s[%d] = %.12g, want %.12g", what, k, got[k], want[k])
			return
		}
	}
}

func wantDigits(t *testing.T, what string, got, want []float64, count float64) {
	t.Helper()
	if !(digits(got, want) >= count) {
		t.Errorf("%s = %.12g, want %v digits of %.12g", what, got, count, want)
	}
}

func elements(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

// affine is Ap − b.
type affine struct {
	a *mat.Dense
	b []float64
}

func randomAffine(random *rand.Rand, rows, cols int) affine {
	return affine{mat.NewDense(rows, cols, normals(random, rows*cols)), normals(random, rows)}
}

func (l affine) values(r, p []float64) error {
	for i := range r {
		r[i] = mat.Dot(l.a.RowView(i), mat.NewVecDense(len(p), p)) - l.b[i]
	}
	return nil
}

// problem starts at zero. Bit 0 of form gives it a Jacobian, and bit 1 a pattern.
func (l affine) problem(form int) *fit.Problem {
	rows, cols := l.a.Dims()
	p := &fit.Problem{Start: make([]float64, cols), Observations: rows, Residuals: l.values}
	entries := elements(l.a)
	if form&2 != 0 {
		entries = nil
		for j := range cols {
			for i := range rows {
				if value := l.a.At(i, j); value != 0 {
					p.JacobianPattern, entries = append(p.JacobianPattern, nlp.Entry{Row: i, Col: j}), append(entries, value)
				}
			}
		}
	}
	if form&1 != 0 {
		p.Jacobian = func(values, _ []float64) error { copy(values, entries); return nil }
	}
	return p
}

// closedForm minimises Σwr² on the equations, which may be none. It returns the parameters and
// their covariance for absolute weights: the leading block of the KKT matrix's inverse.
func (l affine) closedForm(t *testing.T, weights []float64, equations [][]float64, sides []float64) ([]float64, *mat.Dense) {
	rows, n := l.a.Dims()
	order := n + len(equations)
	k, right := mat.NewDense(order, order, nil), mat.NewVecDense(order, nil)
	for i := range rows {
		w, row := 1.0, l.a.RawRowView(i)
		if weights != nil {
			w = weights[i]
		}
		for j, a := range row {
			right.SetVec(j, right.AtVec(j)+w*a*l.b[i])
			for c, b := range row {
				k.Set(j, c, k.At(j, c)+w*a*b)
			}
		}
	}
	for i, row := range equations {
		right.SetVec(n+i, sides[i])
		for j, a := range row {
			k.Set(n+i, j, a)
			k.Set(j, n+i, a)
		}
	}
	if err := k.Inverse(k); err != nil {
		t.Fatal(err)
	}
	right.MulVec(k, right)
	return right.RawVector().Data[:n], mat.DenseCopyOf(k.Slice(0, n, 0, n))
}
