package findiff

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/noise"
	"github.com/trilha-nlp/trilha/internal/parallel"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// maxFailures lets a stencil try each side alone, and then shorter steps on both.
const maxFailures = 8

var errUndefined = errors.New("the value is NaN or infinite at every step")

// sampler evaluates batches of points. No two jobs write to the same place, so the
// results do not depend on the number of workers.
type sampler struct {
	workers []worker
	spend   func(evaluations int) error
	jobs    []job
	run     func(ctx context.Context, worker, job int)
}

type worker struct {
	f         Func
	x, values []float64
}

// job is one point of a group's stencils, or of the survey if the group is nil.
type job struct {
	group []int32
	point Scheme
	err   error
}

func (s *sampler) hire(functions []Func, n, m int) {
	for len(s.workers) < len(functions) {
		s.workers = append(s.workers, worker{x: make([]float64, n), values: make([]float64, m)})
	}
	s.workers = s.workers[:len(functions)]
	for k, f := range functions {
		s.workers[k].f = f
	}
}

// evaluateBase leaves the values at the latest point with the first worker.
func (a *Adaptive) evaluateBase(ctx context.Context) error {
	if err := cmp.Or(ctx.Err(), a.spend(1)); err != nil {
		return err
	}
	w := &a.workers[0]
	copy(w.x, a.x)
	if err := w.f(w.values, w.x); err != nil || vec.FirstNotFinite(w.values) < 0 {
		return err
	}
	return errUndefined
}

// runBatch runs the jobs.
func (a *Adaptive) runBatch(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := a.spend(len(a.jobs)); err != nil {
		return err
	}
	for k := range a.workers {
		copy(a.workers[k].x, a.x)
	}
	parallel.Run(ctx, max(1, min(len(a.workers), len(a.jobs))), len(a.jobs), a.run)
	return ctx.Err()
}

func (a *Adaptive) runJob(_ context.Context, worker, k int) {
	w, job := &a.workers[worker], &a.jobs[k]
	if job.group == nil {
		a.runSurveyJob(w, job)
		return
	}
	for _, j := range job.group {
		if s := &a.stencils[j]; s.lacks(job.point) {
			w.x[j] = vec.Clamp(a.x[j]+s.offsets[job.point], a.domain.Lower[j], a.domain.Upper[j])
		}
	}
	job.err = w.evaluate()
	for _, j := range job.group {
		if w.x[j] = a.x[j]; a.stencils[j].lacks(job.point) {
			rows, places := a.column(int(j))
			for k, i := range rows {
				a.Entries[places[k]].changes[job.point] = w.values[i] - a.base[i]
			}
		}
	}
}

func (a *Adaptive) runSurveyJob(w *worker, job *job) {
	multiple := noise.Offset(int(job.point))
	for j, x := range a.x {
		below, above, move := x-a.domain.Lower[j], a.domain.Upper[j]-x, a.survey.move[j]
		if above < min(below, 2*surveyPoints*move) {
			move = -move
		}
		w.x[j] = x + multiple*vec.Clamp(move, -below/(2*surveyPoints), above/(2*surveyPoints))
	}
	job.err = w.evaluate()
	for i, value := range w.values {
		a.rows[i].table[job.point] = value
	}
}

func (w *worker) evaluate() error {
	err := w.f(w.values, w.x)
	if err != nil {
		vec.Fill(w.values, math.NaN())
	}
	return err
}

func (s *stencil) lacks(point Scheme) bool { return s.step != 0 && s.points <= point }

func (a *Adaptive) sampleSurvey(ctx context.Context, from, to int) error {
	a.jobs = a.jobs[:0]
	for point := from; point <= to; point++ {
		a.jobs = append(a.jobs, job{point: Scheme(point)})
	}
	return a.runBatch(ctx)
}

// sample evaluates the points that the stencils lack. Where the function is undefined, as it
// can be with no bound to say so, it lays the stencil again.
func (a *Adaptive) sample(ctx context.Context, scheme Scheme) error {
	for alone := false; ; {
		a.jobs = a.jobs[:0]
		for _, group := range a.groups {
			size := len(group)
			if alone {
				size = 1
			}
			for k := 0; k < len(group); k += size {
				a.addJobs(group[k:k+size], scheme)
			}
		}
		if len(a.jobs) == 0 {
			return nil
		}
		if err := a.runBatch(ctx); err != nil {
			return err
		}
		most := 0
		for j := range a.stencils {
			most = max(most, a.review(j, scheme))
		}
		if most > maxFailures {
			return a.failure()
		}
		// The variables of a group may need opposite sides.
		if !alone && most > 2 {
			alone = true
			a.retryAlone(scheme)
		}
	}
}

func (a *Adaptive) addJobs(group []int32, scheme Scheme) {
	from := scheme
	for _, j := range group {
		if s := &a.stencils[j]; s.step != 0 {
			from = min(from, s.points)
		}
	}
	for point := from; point < scheme; point++ {
		a.jobs = append(a.jobs, job{group: group, point: point})
	}
}

// review completes the stencil of variable j if its samples are defined, and returns 0. Or else
// it lays the stencil again, and returns its failures.
func (a *Adaptive) review(j int, scheme Scheme) (failures int) {
	s := &a.stencils[j]
	if !s.lacks(scheme - 1) {
		return 0
	}
	_, places := a.column(j)
	if !slices.ContainsFunc(places, func(place int32) bool { return vec.FirstNotFinite(a.Entries[place].changes[:scheme]) >= 0 }) {
		s.points = scheme
		return 0
	}
	s.failures++
	a.layAside(j, scheme)
	return s.failures
}

// layAside lays a stencil on one side: below and above in turn, and shorter after both.
func (a *Adaptive) layAside(j int, scheme Scheme) {
	s, x := &a.stencils[j], a.x[j]
	below, above := x-a.domain.Lower[j], a.domain.Upper[j]-x
	step := max(s.wanted*math.Pow(retreat, float64((s.failures-1)/2)), 8*vec.Epsilon*math.Abs(x))
	if s.failures%2 == 1 && below > step || above <= step && below > above {
		s.lay(x, step, below, 0, scheme)
	} else {
		s.lay(x, step, 0, above, scheme)
	}
}

func (a *Adaptive) retryAlone(scheme Scheme) {
	for _, group := range a.groups {
		for _, j := range group {
			if s := &a.stencils[j]; len(group) > 1 && s.lacks(scheme-1) {
				s.failures = 1
				a.layAside(int(j), scheme)
			}
		}
	}
}

func (a *Adaptive) failure() error {
	for _, job := range a.jobs {
		if job.err != nil {
			return job.err
		}
	}
	return errUndefined
}
