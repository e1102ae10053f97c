package box

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

var errNotFinite = errors.New("not a finite number")

// point is an iterate with its value and gradient.
type point struct {
	x, gradient  []float64
	f, projected float64
	// stationary is by the tolerance or by the callback.
	stationary bool
}

func (p *point) resize(n int) {
	if len(p.x) != n {
		p.x, p.gradient = make([]float64, n), make([]float64, n)
	}
}

func (p *point) set(q *point) {
	copy(p.x, q.x)
	copy(p.gradient, q.gradient)
	p.f, p.projected, p.stationary = q.f, q.projected, q.stationary
}

// run is what BETRA and SPG share: the box, the iterates, counts and reports.
type run struct {
	problem              *Problem
	settings             Settings
	lower, upper         []float64
	current, trial, best point
	// spectral is the step length sᵀs/sᵀy of the last move, or zero before it.
	spectral  float64
	counts    Result
	iteration Iteration
}

// begin checks the input and resets the run, with the start projected on the box.
func (r *run) begin(start []float64, settings *Settings, defaultIterations int) error {
	r.settings, r.counts, r.spectral = Settings{}, Result{}, 0
	if settings != nil {
		r.settings = *settings
	}
	if t := r.settings.Tolerance; t < 0 || !vec.Finite(t) {
		return fmt.Errorf("%w: tolerance %g", ErrInput, t)
	}
	r.settings.Tolerance = cmp.Or(r.settings.Tolerance, 1e-8)
	r.settings.MaxIterations = cmp.Or(r.settings.MaxIterations, defaultIterations)

	n := len(start)
	var err error
	if r.lower, err = readBounds(r.lower, r.problem.Lower, n, -1); err != nil {
		return err
	}
	if r.upper, err = readBounds(r.upper, r.problem.Upper, n, 1); err != nil {
		return err
	}
	r.current.resize(n)
	r.trial.resize(n)
	r.best.resize(n)
	for i, x := range start {
		r.current.x[i] = r.project(i, x)
		if !(r.lower[i] <= r.upper[i]) || !vec.Finite(x) || !vec.Finite(r.current.x[i]) {
			return fmt.Errorf("%w: variable %d has start %g and bounds [%g, %g]", ErrInput, i, x, r.lower[i], r.upper[i])
		}
	}
	return nil
}

func checkFunctions(p *Problem) error {
	if p == nil || p.Func == nil || p.Grad == nil {
		return fmt.Errorf("%w: the problem needs Func and Grad", ErrInput)
	}
	return nil
}

func readBounds(dst, given []float64, n, sign int) ([]float64, error) {
	if given != nil && len(given) != n {
		return dst, fmt.Errorf("%w: %d bounds for %d variables", ErrInput, len(given), n)
	}
	dst = append(dst[:0], given...)
	for len(dst) < n {
		dst = append(dst, math.Inf(sign))
	}
	return dst, nil
}

// evaluateStart calls evaluate at the current point. Functions such as √x and
// x·log x fail on a bound, so after a failure it tries ever further inside.
func (r *run) evaluateStart(evaluate func(*point) error) error {
	err := evaluate(&r.current)
	for _, push := range [...]float64{1e-4, 1e-2, 0.25} {
		if err != nil && r.pushInside(r.current.x, push) && evaluate(&r.current) == nil {
			err = nil
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUndefined, err)
	}
	r.best.set(&r.current)
	return nil
}

// pushInside keeps x a relative distance from its bounds, and reports whether it moved.
func (r *run) pushInside(x []float64, push float64) (moved bool) {
	for i, old := range x {
		l, u := r.lower[i], r.upper[i]
		if vec.Finite(l) {
			x[i] = max(x[i], l+push*min(u-l, max(1, math.Abs(l))))
		}
		if vec.Finite(u) {
			x[i] = min(x[i], u-push*min(u-l, max(1, math.Abs(u))))
		}
		moved = moved || x[i] != old
	}
	return moved
}

func (r *run) project(i int, x float64) float64 { return vec.Clamp(x, r.lower[i], r.upper[i]) }

// room is the distance from p to the bound that −∇f points at in variable i.
func (r *run) room(p *point, i int) float64 {
	if p.gradient[i] > 0 {
		return p.x[i] - r.lower[i]
	}
	return r.upper[i] - p.x[i]
}

func (r *run) value(p *point) (err error) {
	if !allFinite(p.x) {
		return errNotFinite
	}
	r.counts.Evaluations++
	if p.f, err = r.problem.Func(p.x); err == nil && !vec.Finite(p.f) {
		return fmt.Errorf("the value is %w", errNotFinite)
	}
	return err
}

func (r *run) gradient(p *point) error {
	r.counts.Gradients++
	if err := r.problem.Grad(p.gradient, p.x); err != nil {
		return err
	}
	p.projected = 0
	for i, g := range p.gradient {
		if !vec.Finite(g) {
			return fmt.Errorf("element %d of the gradient is %w", i, errNotFinite)
		}
		// Unlike P(x − g) − x, this does not lose a small g beside a large x.
		if size := math.Abs(g); size > p.projected {
			p.projected = max(p.projected, min(size, r.room(p, i)))
		}
	}
	p.stationary = p.projected <= r.settings.Tolerance
	return nil
}

func (r *run) valueAndGradient(p *point) error {
	if err := r.value(p); err != nil {
		return err
	}
	return r.gradient(p)
}

// move makes the trial point the current one, and the current one the trial.
func (r *run) move() {
	ss, sy := 0.0, 0.0
	for i, x := range r.trial.x {
		s := x - r.current.x[i]
		ss += s * s
		sy += s * (r.trial.gradient[i] - r.current.gradient[i])
	}
	r.spectral = maxSpectral
	if sy > 0 && vec.Finite(sy) {
		r.spectral = vec.Clamp(ss/sy, minSpectral, maxSpectral)
	}
	r.current, r.trial = r.trial, r.current
}

// record keeps the current point if it is the best so far. Between values that
// differ by less than noise, the projected gradient decides.
func (r *run) record(noise float64) (improved bool) {
	gain := r.best.f - r.current.f
	improved = gain > noise || gain >= -noise && r.current.projected < r.best.projected
	if improved {
		r.best.set(&r.current)
	}
	return improved
}

func (r *run) unbounded(p *point) bool {
	if p.f >= unboundedBelow {
		return false
	}
	for i, g := range p.gradient {
		if math.Abs(g) > r.settings.Tolerance && !vec.Finite(r.room(p, i)) {
			return true
		}
	}
	return false
}

// limit returns the reason, if any, not to begin another iteration.
func (r *run) limit(ctx context.Context) (Stop, error) {
	switch {
	case r.unbounded(&r.current):
		return Unbounded, nil
	case ctx.Err() != nil:
		return Interrupted, ctx.Err()
	case r.counts.Iterations >= r.settings.MaxIterations:
		return IterationLimit, nil
	}
	return "", nil
}

func (r *run) free() (count int) {
	for i, x := range r.current.x {
		if r.lower[i] < x && x < r.upper[i] {
			count++
		}
	}
	return count
}

// report counts an iteration and shows it to the logger and the callback.
func (r *run) report(kind string, radius float64) error {
	r.counts.Iterations++
	p := &r.current
	if event := r.settings.Logger.Debug(); event.Enabled() {
		event.Str("event", "face").Int("k", r.counts.Iterations).Str("kind", kind).Float64("f", p.f).
			Int("free", r.free()).Float64("radius", radius).Float64("projected_gradient", p.projected).
			Int("evaluations", r.counts.Evaluations).Int("factorizations", r.counts.Factorizations).Send()
	}
	if r.settings.Callback == nil {
		return nil
	}
	r.iteration = Iteration{
		K: r.counts.Iterations, Kind: kind, X: p.x, Gradient: p.gradient, F: p.f,
		ProjectedGradient: p.projected, Radius: radius, Free: r.free(), Factorizations: r.counts.Factorizations,
		Stationary: p.stationary,
	}
	err := r.settings.Callback(&r.iteration)
	p.stationary = p.stationary || r.iteration.Stationary
	return err
}

func (r *run) result(stop Stop) *Result {
	p := &r.best
	if stop.Converged() || stop == Unbounded {
		p = &r.current
	}
	result := r.counts
	result.X, result.Gradient = slices.Clone(p.x), slices.Clone(p.gradient)
	result.F, result.ProjectedGradient, result.Stop = p.f, p.projected, stop
	return &result
}

func allFinite(v []float64) bool {
	for _, value := range v {
		if !vec.Finite(value) {
			return false
		}
	}
	return true
}
