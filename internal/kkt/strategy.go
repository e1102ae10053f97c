package kkt

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/ldl"
)

// thresholds are the pivot thresholds, from the fastest to the most stable.
var thresholds = [...]float64{1e-6, 1e-3, 0.1}

// shift regularises the scaled matrix when no exact factorisation is to be had.
const shift = 1e-9

// strategy chooses how to factorise, and remembers what proved necessary.
type strategy struct {
	matrix   *scaledMatrix
	frontal  *ldl.Multifrontal
	level    int // in thresholds
	shifted  bool
	diagonal []float64
	threads  int
	count    int
	ctx      context.Context // of the latest factorisation, for the retries that a solve asks for
}

func newStrategy(matrix *scaledMatrix, analysis *ldl.Analysis) strategy {
	return strategy{matrix: matrix, frontal: ldl.NewMultifrontal(analysis), threads: 1}
}

func (s *strategy) factorize(ctx context.Context) Outcome {
	s.ctx = ctx
	switch s.pivot(false) {
	case ldl.Factored, ldl.Deficient:
		return Convex
	case ldl.Indefinite:
		return Nonconvex
	}
	return Failed
}

func (s *strategy) pivot(complete bool) ldl.Status {
	s.shifted = false
	for {
		last := s.level == len(thresholds)-1
		s.count++
		status := s.frontal.Factorize(s.ctx, ldl.Options{Threshold: thresholds[s.level], Complete: complete, Trusting: last})
		switch {
		case status == ldl.Crowded:
			return s.pivotShifted(0, complete)
		case status == ldl.Deficient && last:
			return s.pivotShifted(thresholds[1], complete)
		case status != ldl.Unstable && status != ldl.Deficient:
			return status
		}
		s.level++
	}
}

// pivotShifted factorises a quasi-definite neighbour of the matrix; refinement makes up the difference.
func (s *strategy) pivotShifted(threshold float64, complete bool) ldl.Status {
	k := s.matrix
	s.diagonal = s.diagonal[:0]
	for i := range k.Rows {
		d := &k.Values[k.Start[i+1]-1]
		s.diagonal = append(s.diagonal, *d)
		if i >= k.variables {
			*d -= shift
		} else if threshold == 0 {
			*d += shift
		}
	}
	s.count++
	s.shifted = true
	status := s.frontal.Factorize(s.ctx, ldl.Options{Threshold: threshold, Complete: complete, Trusting: true})
	for i, d := range s.diagonal {
		k.Values[k.Start[i+1]-1] = d
	}
	if status == ldl.Crowded && threshold > 0 {
		return s.pivotShifted(0, complete)
	}
	return status
}

// improve factorises the same matrix more carefully. It reports whether it tried, and
// whether there is a factor to solve with afterwards.
func (s *strategy) improve() (tried, usable bool) {
	if s.shifted || s.level == len(thresholds)-1 || s.matrix.variables == s.matrix.Rows || s.ctx.Err() != nil {
		return false, true
	}
	s.level++
	status := s.pivot(true)
	return true, status != ldl.Cancelled && status != ldl.Crowded
}
