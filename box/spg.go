package box

import (
	"context"
	"math"
	"slices"
)

const (
	minSpectral, maxSpectral = 1e-30, 1e30
	// armijo is the share of the linear decrease that a step must achieve.
	armijo = 1e-4
	// spgMemory is the number of past values that a step may be compared with.
	spgMemory = 10
	// spgPatience is the number of iterations allowed without a better point.
	spgPatience = 1000
)

// SPG minimises by the nonmonotone spectral projected gradient method of Birgin,
// Martínez and Raydan. Each iteration searches along P(x − λ∇f) − x, where
// λ = sᵀs/sᵀy comes from the last step s and the change y of the gradient.
// It uses Func and Grad only, and memory linear in the number of variables.
//
// Errors are as in [BETRA].
func SPG(ctx context.Context, problem *Problem, start []float64, settings *Settings) (*Result, error) {
	if err := checkFunctions(problem); err != nil {
		return nil, err
	}
	r := &run{problem: problem}
	if err := r.begin(start, settings, 50000); err != nil {
		return nil, err
	}
	if err := r.evaluateStart(r.valueAndGradient); err != nil {
		return nil, err
	}
	stop, err := r.spg(ctx)
	return r.result(stop), err
}

func (r *run) spg(ctx context.Context) (Stop, error) {
	history := slices.Repeat([]float64{r.current.f}, spgMemory)
	for idle := 0; !r.current.stationary; idle++ {
		if stop, err := r.limit(ctx); stop != "" {
			return stop, err
		}
		noise := 10 * epsilon * math.Abs(r.current.f)
		if idle > spgPatience || !r.spectralSearch(ctx, slices.Max(history)+noise) {
			return stalled(ctx)
		}
		r.move()
		if r.record(noise) {
			idle = 0
		}
		history[r.counts.Iterations%spgMemory] = r.current.f
		if err := r.report("spg", 0); err != nil {
			return Interrupted, err
		}
	}
	if r.free() == 0 {
		return Vertex, nil
	}
	return FirstOrder, nil
}

// stalled gives the reason why a search found no step.
func stalled(ctx context.Context) (Stop, error) {
	if err := ctx.Err(); err != nil {
		return Interrupted, err
	}
	return NoProgress, nil
}

// spectralSearch looks for a trial point sufficiently below reference.
func (r *run) spectralSearch(ctx context.Context, reference float64) bool {
	from, to := &r.current, &r.trial
	length := r.spectralLength()
	for t := 1.0; t > 1e-30 && ctx.Err() == nil; {
		slope := 0.0
		for i, x := range from.x {
			end := r.project(i, x-length*from.gradient[i])
			if t < 1 {
				end = r.project(i, x+t*(end-x))
			}
			to.x[i] = end
			slope += from.gradient[i] * (end - x)
		}
		if !(slope < 0) {
			return false
		}
		switch {
		case r.value(to) != nil:
			t /= 4
		case to.f > reference+armijo*slope:
			t *= interpolate(slope, to.f-from.f)
		case r.gradient(to) != nil:
			t /= 2
		default:
			return true
		}
	}
	return false
}

// spectralLength returns λ. Where no positive curvature was seen, the step is
// sized by x instead.
func (r *run) spectralLength() float64 {
	if r.spectral > 0 && r.spectral < maxSpectral {
		return r.spectral
	}
	size, slope := 1.0, 0.0
	for i, x := range r.current.x {
		if r.room(&r.current, i) > 0 {
			size, slope = max(size, math.Abs(x)), max(slope, math.Abs(r.current.gradient[i]))
		}
	}
	return size / slope
}

// interpolate returns the minimiser, kept in [0.1, 0.5], of the parabola with the
// given slope at 0 and the given change from 0 to 1.
func interpolate(slope, change float64) float64 {
	t := -slope / (2 * (change - slope))
	if !(t > 0.1) {
		return 0.1
	}
	return min(t, 0.5)
}
