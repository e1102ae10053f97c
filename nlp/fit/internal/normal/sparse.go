package normal

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
	"gonum.org/v1/gonum/floats"
)

const (
	// The ridge on a unit diagonal is at least leastRidge, and the square of ridgeErrors times the column's error.
	leastRidge, ridgeErrors = 1e-14, 10
	// maxProbes is the most lost directions that are counted one by one. A larger number is estimated.
	maxProbes = 40
	// visible is the least part that a variable has in a lost direction of unit norm.
	visible = 1e-4
)

// product is JᵀJ as a sparse matrix.
type product struct {
	jacobian *jacobian.Matrix
	gram     *sparse.Matrix
	threads  int
}

func newProduct(j *jacobian.Matrix, threads int) *product {
	rowsOf := make([][]int32, j.Cols)
	for i := range j.Rows {
		for _, col := range j.Pattern(i) {
			rowsOf[col] = append(rowsOf[col], int32(i))
		}
	}
	var entries []sparse.Entry
	lastRow := make([]int, j.Cols) // of the product, counted from 1, in which each column was seen
	for row, rows := range rowsOf {
		entries = append(entries, sparse.Entry{Row: row, Col: row})
		for _, i := range rows {
			for _, col := range j.Pattern(int(i)) {
				if int(col) < row && lastRow[col] != row+1 {
					entries, lastRow[col] = append(entries, sparse.Entry{Row: row, Col: int(col)}), row+1
				}
			}
		}
	}
	gram, _ := sparse.Compress(j.Cols, j.Cols, entries)
	return &product{jacobian: j, gram: gram, threads: threads}
}

func (p *product) Pattern() *sparse.Matrix { return p.gram }

func (p *product) Reduce(gradient, weights, misfits []float64) {
	clear(p.gram.Values)
	AddRows(p.gram.Values, p.gram, p.jacobian, func(i int) float64 { return weights[i] * weights[i] })
	p.jacobian.MulTrans(gradient, func(i int) float64 { return weights[i] * misfits[i] })
}

func (p *product) Gram(values []float64) { copy(values, p.gram.Values) }

func (p *product) Multiply(dst, v []float64) float64 {
	p.gram.MulSym(dst, v)
	return max(0, floats.Dot(dst, v))
}

// sparseInverse is a factor of [JᵀJ + ridge, Aᵀ; A, 0] in the units of the face, with rows of A of unit norm.
type sparseInverse struct {
	mutex               sync.Mutex // a solve uses the system's memory
	system              *kkt.System
	gram                *sparse.Matrix
	units, ridge, norms []float64
}

func (p *product) Invert(ctx context.Context, face *Face) (*Inverse, error) {
	s := &sparseInverse{gram: p.gram.Blank(), units: slices.Clone(face.Units)}
	for i, e := range face.Errors {
		cols, values := p.gram.Row(i)
		for k, j := range cols {
			if !face.Dead[i] && !face.Dead[j] {
				s.gram.Values[int(p.gram.Start[i])+k] = values[k] * s.units[i] * s.units[j]
			}
		}
		if s.ridge = append(s.ridge, max(leastRidge, square(ridgeErrors*e))); s.units[i] == 0 {
			s.ridge[i] = 1
		}
	}
	active := face.Active.Blank()
	for i := range active.Rows {
		cols, values := face.Active.Row(i)
		_, row := active.Row(i)
		for k, j := range cols {
			row[k] = values[k] * s.units[j]
		}
		s.norms = append(s.norms, cmp.Or(vec.Norm(row), 1))
		floats.Scale(1/s.norms[i], row)
	}
	s.system = kkt.New(s.gram, active)
	s.system.SetThreads(p.threads)
	for tries := 0; s.system.Factorize(ctx, s.gram.Values, s.ridge, active.Values, 0) != kkt.Convex; tries++ {
		if ctx.Err() != nil || tries == 4 {
			return nil, cmp.Or(context.Cause(ctx), errBreakdown)
		}
		floats.Scale(10, s.ridge)
	}
	return s.survey(face), nil
}

func (s *sparseInverse) solve(step, duals, gradient, gaps []float64) (gain float64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	floats.MulTo(step, gradient, s.units)
	floats.Scale(-1, step)
	floats.DivTo(duals, gaps, s.norms)
	s.system.Solve(step, duals, step, duals, 1e-12)
	product := make([]float64, len(step))
	s.gram.MulSym(product, step)
	gain = floats.Dot(step, product) / 2
	floats.Mul(step, s.units)
	floats.Div(duals, s.norms)
	floats.Scale(-1, duals)
	return math.Abs(gain)
}

// filter multiplies v by √ridge·(JᵀJ + ridge)⁻¹·√ridge on the face. That keeps a lost
// direction, and shrinks any other by about the ridge over its eigenvalue.
func (s *sparseInverse) filter(v, duals []float64) {
	clear(duals)
	for j, ridge := range s.ridge {
		v[j] *= math.Sqrt(ridge)
	}
	s.system.Solve(v, duals, v, duals, 1e-12)
	for j, ridge := range s.ridge {
		v[j] *= math.Sqrt(ridge)
	}
}

// survey finds the lost directions by filtering seeded random vectors, until these bring nothing new.
func (s *sparseInverse) survey(face *Face) *Inverse {
	inverse := &Inverse{Solve: s.solve, Undetermined: make([]bool, len(s.units)), Margin: math.Inf(1)}
	// A dead variable in no constraint is lost by itself, and needs no probe.
	probed := make([]bool, len(s.units))
	for _, j := range face.Active.Index {
		probed[j] = true
	}
	for j, unit := range s.units {
		probed[j] = unit > 0 && (probed[j] || !face.Dead[j])
		if inverse.Undetermined[j] = unit > 0 && !probed[j]; probed[j] {
			inverse.Rank++
		}
	}
	random, duals := rand.New(rand.NewPCG(1, 2)), make([]float64, len(s.norms))
	var lost [][]float64
	trace := 0.0
	for probes, misses := 0, 0; len(lost) < maxProbes && misses < 2; probes++ {
		v := make([]float64, len(s.units))
		for j := range v {
			if probed[j] {
				v[j] = random.NormFloat64()
			}
		}
		s.filter(v, duals)
		if probes == 0 { // a constraint that repeats others gets no multiplier
			inverse.Rank -= floats.Count(func(y float64) bool { return y != 0 }, duals)
		}
		before := vec.Norm(v)
		s.filter(v, duals)
		inverse.Margin = min(inverse.Margin, ridgeErrors*math.Sqrt(before/max(vec.Norm(v), 1e-300)))
		trace += floats.Dot(v, v)
		if v = s.isolate(v, duals, lost); v == nil {
			misses++
			continue
		}
		for j, x := range v {
			inverse.Undetermined[j] = inverse.Undetermined[j] || math.Abs(x) > visible
		}
		lost = append(lost, v)
	}
	count := len(lost)
	if count == maxProbes {
		count = max(count, int(math.Round(trace/maxProbes))) // Hutchinson's estimate
	}
	inverse.Rank = max(0, inverse.Rank-count)
	return inverse
}

// isolate returns the lost direction of unit norm that v holds beside the known ones, or nil.
func (s *sparseInverse) isolate(v, duals []float64, known [][]float64) []float64 {
	var kept float64
	for range 4 {
		for _, u := range known {
			floats.AddScaled(v, -floats.Dot(u, v), u)
		}
		if kept = vec.Norm(v); kept == 0 {
			return nil
		}
		floats.Scale(1/kept, v)
		s.filter(v, duals)
	}
	if kept < 0.5 {
		return nil
	}
	for _, u := range known {
		floats.AddScaled(v, -floats.Dot(u, v), u)
	}
	floats.Scale(1/vec.Norm(v), v)
	return v
}
