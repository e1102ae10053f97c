package model_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// regression is a seeded logistic regression.
type regression struct {
	features *mat.Dense
	labels   []float64
}

func newRegression(rows, cols int) regression {
	r := rand.New(rand.NewPCG(1, 2))
	d, truth := regression{randomMatrix(r, rows, cols), make([]float64, rows)}, randomMatrix(r, 1, cols).RawRowView(0)
	for i := range d.labels {
		if z := 2 * floats.Dot(d.features.RawRowView(i), truth) / math.Sqrt(float64(cols)); r.Float64() < 1/(1+math.Exp(-z)) {
			d.labels[i] = 1
		}
	}
	return d
}

func (d regression) model() *model.Model {
	m := model.New()
	z := m.MatVec("X", d.features, m.Vars("w", d.features.RawMatrix().Cols))
	m.Minimize(model.SumRows(model.Softplus(z).Minus(m.Column("y", d.labels).Times(z))))
	return m
}

// written is the same problem in Go loops, with gonum's vector routines.
func (d regression) written() *nlp.Problem {
	return &nlp.Problem{
		Start: make([]float64, d.features.RawMatrix().Cols),
		Func: func(w []float64) (total float64, _ error) {
			for i, y := range d.labels {
				z := floats.Dot(d.features.RawRowView(i), w)
				total += max(z, 0) + math.Log1p(math.Exp(-math.Abs(z))) - y*z
			}
			return total, nil
		},
		Grad: func(grad, w []float64) error {
			clear(grad)
			for i, y := range d.labels {
				row := d.features.RawRowView(i)
				floats.AddScaled(grad, 1/(1+math.Exp(-floats.Dot(row, w)))-y, row)
			}
			return nil
		},
	}
}

// BenchmarkRegression builds and solves a model of 100,000 rows and 50 features. It
// reports that time over a solve with a written gradient.
// The two alternate, so that they meet the same load.
func BenchmarkRegression(b *testing.B) {
	d := newRegression(100_000, 50)
	var modelled, solved time.Duration
	timed := func(total *time.Duration, work func()) {
		start := time.Now()
		work()
		*total += time.Since(start)
	}
	for b.Loop() {
		p := d.written()
		timed(&modelled, func() { solve(b, d.model()) })
		timed(&solved, func() {
			_, err := nlp.Solve(b.Context(), p, nil)
			must(b, err)
		})
	}
	b.ReportMetric(float64(modelled)/float64(b.N), "ns/op")
	b.ReportMetric(float64(modelled)/float64(solved), "x-written-solve")
}

// BenchmarkMillionRows reports the data plus all that a build and a solve allocate,
// over the data. No peak of the heap can exceed that.
func BenchmarkMillionRows(b *testing.B) {
	const rows, cols = 1_000_000, 50
	d := newRegression(rows, cols)
	var bytes uint64
	for b.Loop() {
		bytes = allocatedBy(func() { solve(b, d.model()) })
	}
	b.ReportMetric(1+float64(bytes)/(8*rows*(cols+1)), "x-data")
}

func allocatedBy(work func()) (bytes uint64) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func randomMatrix(r *rand.Rand, rows, cols int) *mat.Dense {
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = r.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}
