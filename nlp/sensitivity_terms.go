package nlp

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/sensitivity"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// Between these a parameter is also differenced in steps of its own size.
	smallParameter, vanishedParameter = 0.1, 1e-25
	// resolved is the share to which two estimates agree if neither is round-off.
	resolved = 1e-5
)

// hessianAt returns the lower triangle of the Lagrangian's Hessian.
func (s *Solver) hessianAt(ctx context.Context, x, y, sizes []float64) (*sparse.Matrix, error) {
	o, n := &s.original, len(x)
	pattern := o.HessianPattern
	if pattern == nil {
		if n*n > maxDenseEntries {
			return nil, fieldError(ErrLength, "HessianPattern", "a dense %d×%d Hessian is too large: give its pattern", n, n)
		}
		pattern = sparse.Dense(n, n, true)
	}
	entries := make([]Entry, len(pattern))
	for k, e := range pattern {
		entries[k] = Entry{Row: max(e.Row, e.Col), Col: min(e.Row, e.Col)}
	}
	values := make([]float64, len(entries))
	if hessian := sparse.Assemble(n, n, entries, values); len(entries) == 0 {
		return hessian, nil
	} else if o.Hessian == nil {
		return hessian, s.differenceHessian(ctx, hessian, x, y, sizes)
	}
	err := o.SecondDerivatives(values, x, o.Sense, y)
	return sparse.Assemble(n, n, entries, values), err
}

// differenceHessian fills a lower triangle from differences of the gradient.
func (s *Solver) differenceHessian(ctx context.Context, hessian *sparse.Matrix, x, y, sizes []float64) error {
	o, n, lower := &s.original, len(x), hessian.Entries()
	pattern := hessian.Entries()
	for _, e := range lower {
		if e.Row != e.Col {
			pattern = append(pattern, Entry{Row: e.Col, Col: e.Row})
		}
	}
	c := make([]float64, len(y))
	differ := findiff.New(func(gradient, x []float64) error {
		_, err := o.LagrangianGradient(gradient, c, x, o.Sense, y)
		return err
	}, n, n, pattern)
	scales := make([]float64, n)
	for j, size := range sizes {
		scales[j] = 1 / size
	}
	err := differ.Differentiate(ctx, x, &findiff.Domain{Lower: o.Lower, Upper: o.Upper, Scales: scales})
	copy(hessian.Values, differ.Values)
	mirror := len(lower)
	for k, e := range lower {
		if e.Row == e.Col {
			continue
		}
		// A fixed variable cannot be moved, but the other one of the pair can.
		if o.Lower[e.Col] == o.Upper[e.Col] {
			hessian.Values[k] = differ.Values[mirror]
		}
		mirror++
	}
	return err
}

// parameterRates sets the rates of ∇L and c at constant x and y, and returns that of f.
func (s *Solver) parameterRates(ctx context.Context, rates *sensitivity.Rates, direction, x, y []float64) (float64, error) {
	n, m := len(x), len(y)
	sum, one := make([]float64, n+m+1), make([]float64, n+m+1)
	for k, rate := range direction {
		if rate == 0 {
			continue
		}
		if err := s.differentiateBy(ctx, k, one, x, y); err != nil {
			return 0, fmt.Errorf("parameter %d: %w", k, err)
		}
		if vec.FirstNotFinite(one) >= 0 {
			return 0, fmt.Errorf("%w: the derivative by parameter %d is NaN or infinite", ErrNoSensitivity, k)
		}
		floats.AddScaled(sum, rate, one)
	}
	rates.Gradient, rates.Constraints = sum[:n], sum[n:n+m]
	return sum[n+m], nil
}

// differentiateBy writes the derivatives of ∇L, c and f by parameter k, in that order.
func (s *Solver) differentiateBy(ctx context.Context, k int, dst, x, y []float64) (err error) {
	p, o, n, m := s.problem, &s.original, len(x), len(y)
	if p.ParameterDerivatives != nil {
		clear(dst)
		dst[n+m], err = p.ParameterDerivatives(dst[:n], dst[n:n+m], x, o.Sense, y, k)
		return err
	}
	value := p.Parameters[k]
	defer func() { p.Parameters[k] = value }()
	differ := findiff.New(func(values, t []float64) (err error) {
		p.Parameters[k] = value + t[0]
		values[n+m], err = o.LagrangianGradient(values[:n], values[n:n+m], x, o.Sense, y)
		return err
	}, len(dst), 1, sparse.Dense(len(dst), 1, false))
	inUnit := func(rates []float64, unit float64) error {
		domain := findiff.Domain{Lower: []float64{math.Inf(-1)}, Upper: []float64{math.Inf(1)}, Scales: []float64{1 / unit}}
		err := differ.Differentiate(ctx, []float64{0}, &domain)
		copy(rates, differ.Values)
		return err
	}
	size := math.Abs(value)
	if size >= smallParameter || size < vanishedParameter {
		return inUnit(dst, max(size, 1))
	}
	// A small value may be the parameter's size, or an offset whose own steps round-off swallows.
	shorter, long := make([]float64, len(dst)), make([]float64, len(dst))
	if err := cmp.Or(inUnit(dst, size), inUnit(shorter, size/30)); err != nil || inUnit(long, 1) != nil {
		return err
	}
	for i, rate := range dst {
		if !(math.Abs(shorter[i]-rate) < resolved*math.Abs(rate)) || math.Abs(long[i]-rate) < resolved*math.Abs(rate) {
			dst[i] = long[i]
		}
	}
	return nil
}
