package ampl_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// eachLarge runs a benchmark on the decompressed contents of each large model.
func eachLarge(b *testing.B, run func(b *testing.B, data []byte)) {
	for _, path := range collection(b, "*/*.nl.gz") {
		b.Run(strings.TrimSuffix(filepath.Base(path), ".nl.gz"), func(b *testing.B) {
			packed, err := os.ReadFile(path)
			must(b, err)
			r, err := gzip.NewReader(bytes.NewReader(packed))
			must(b, err)
			data, err := io.ReadAll(r)
			must(b, err)
			b.ReportAllocs()
			run(b, data)
		})
	}
}

func BenchmarkRead(b *testing.B) {
	eachLarge(b, func(b *testing.B, data []byte) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			m, err := ampl.Read(bytes.NewReader(data), "model.nl")
			must(b, err)
			m.Problem()
		}
	})
}

// BenchmarkEvaluate times all five functions at a new point.
func BenchmarkEvaluate(b *testing.B) {
	eachLarge(b, func(b *testing.B, data []byte) {
		m, err := ampl.Read(bytes.NewReader(data), "model.nl")
		must(b, err)
		p := m.Problem()
		x, y := p.Start, make([]float64, len(p.ConstraintLower))
		grad, c := make([]float64, len(x)), make([]float64, len(y))
		jacobian, hessian := make([]float64, len(p.JacobianPattern)), make([]float64, len(p.HessianPattern))
		for j := range x {
			x[j] += 1e-3
		}
		for i := range y {
			y[i] = 1
		}
		for b.Loop() {
			x[0] += 1e-9
			_, err := p.Func(x)
			must(b, errors.Join(err, p.Constraints(c, x), p.Grad(grad, x), p.Jacobian(jacobian, x), p.Hessian(hessian, x, 1, y)))
		}
	})
}
