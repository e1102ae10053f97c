package box

import (
	"context"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/ball"
	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// face is the model's matrix in the free variables, as a ball.Matrix. The whole
// pattern is analysed once; a fixed variable keeps a row of the identity.
type face struct {
	model *model
	// ctx is that of the run in progress: ball.Matrix has no place for one.
	ctx            context.Context
	threads        int
	factorizations *int

	free              []int
	mask              []float64 // 1 for a free variable, 0 for a fixed one
	hessian, jacobian *sparse.Matrix
	system            *kkt.System
	spectrum          ball.Spectrum
	// version is the model's at the last restrict. Since then the matrix has
	// failed to factorise at the shift indefinite, and the factor at hand has the
	// given shift; each is −1 if there is none.
	version           int
	shift, indefinite float64

	shifts, in, out []float64
	rowsIn, rowsOut []float64
}

func newFace(m *model) *face {
	n := len(m.gradient)
	f := &face{model: m, free: make([]int, 0, n), hessian: m.hessian.Blank(), jacobian: m.jacobian.Blank()}
	allocate(n, &f.mask, &f.shifts, &f.in, &f.out)
	allocate(m.jacobian.Rows, &f.rowsIn, &f.rowsOut)
	return f
}

// restrict takes the model's values in the variables listed in free. If those are
// what they were, the factor stays.
func (f *face) restrict() {
	clear(f.in)
	for _, i := range f.free {
		f.in[i] = 1
	}
	if f.version == f.model.version && slices.Equal(f.in, f.mask) {
		return
	}
	f.version, f.shift, f.indefinite = f.model.version, -1, -1
	f.mask, f.in = f.in, f.mask
	h, j := f.model.hessian, f.model.jacobian
	for i, weight := range f.mask {
		for p := h.Start[i]; p < h.Start[i+1]; p++ {
			f.hessian.Values[p] = h.Values[p] * weight * f.mask[h.Index[p]]
		}
	}
	for p, col := range j.Index {
		f.jacobian.Values[p] = j.Values[p] * f.mask[col]
	}
	f.bracketSpectrum()
}

// bracketSpectrum uses Gershgorin's discs for H, and 0 ≤ JᵀJ ≤ ‖J‖²_F.
func (f *face) bracketSpectrum() {
	discs, squares := f.in, f.out
	clear(discs)
	clear(squares)
	for _, i := range f.free {
		cols, values := f.hessian.Row(i)
		sum := 0.0
		for p, j := range cols[:len(cols)-1] {
			size := math.Abs(values[p])
			sum += size
			discs[j] += size
		}
		discs[i] += sum
	}
	frobenius := 0.0
	for p, j := range f.jacobian.Index {
		square := f.jacobian.Values[p] * f.jacobian.Values[p]
		squares[j] += square
		frobenius += square
	}
	s := ball.Spectrum{Floor: math.Inf(1), Diagonal: math.Inf(1), Ceiling: math.Inf(-1)}
	for _, i := range f.free {
		centre := f.hessian.Values[f.hessian.Start[i+1]-1]
		s.Floor = min(s.Floor, centre-discs[i])
		s.Diagonal = min(s.Diagonal, centre+squares[i])
		s.Ceiling = max(s.Ceiling, centre+discs[i]+frobenius)
	}
	f.spectrum = s
}

func (f *face) Dim() int { return len(f.free) }

func (f *face) Spectrum() ball.Spectrum { return f.spectrum }

func (f *face) MulVec(dst, x []float64) {
	f.scatter(f.in, x)
	f.model.multiply(f.out, f.in)
	f.gather(dst, f.out)
}

// Factorize works on [H + shift·I, Jᵀ; J, −I], whose Schur complement is the matrix.
func (f *face) Factorize(shift float64) (bool, error) {
	if shift == f.shift {
		return true, f.ctx.Err()
	}
	if shift <= f.indefinite {
		return false, f.ctx.Err()
	}
	if f.system == nil {
		f.system = kkt.New(f.hessian, f.jacobian)
	}
	f.system.SetThreads(f.threads)
	for i, weight := range f.mask {
		f.shifts[i] = weight*shift + (1 - weight)
	}
	*f.factorizations++
	outcome := f.system.Factorize(f.ctx, f.hessian.Values, f.shifts, f.jacobian.Values, 1)
	if f.shift = -1; outcome == kkt.Convex {
		f.shift = shift
	} else {
		f.indefinite = shift
	}
	return outcome == kkt.Convex, f.ctx.Err()
}

func (f *face) Solve(dst, rhs []float64) {
	// Only the indefinite augmented system needs iterative refinement.
	tolerance := 1.0
	if len(f.rowsIn) > 0 {
		tolerance = 1e-10
	}
	f.scatter(f.in, rhs)
	f.system.Solve(f.out, f.rowsOut, f.in, f.rowsIn, tolerance)
	f.gather(dst, f.out)
}

func (f *face) scatter(full, packed []float64) {
	clear(full)
	for k, i := range f.free {
		full[i] = packed[k]
	}
}

func (f *face) gather(packed, full []float64) {
	for k, i := range f.free {
		packed[k] = full[i]
	}
}

// convex reports whether the matrix is positive semidefinite, up to round-off.
func (f *face) convex() bool {
	f.restrict()
	if f.spectrum.Floor >= 0 || f.spectrum.Diagonal < 0 {
		return f.spectrum.Floor >= 0
	}
	definite, _ := f.Factorize(0)
	if !definite {
		definite, _ = f.Factorize(2 * epsilon * f.spectrum.Ceiling)
	}
	return definite
}
