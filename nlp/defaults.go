package nlp

import (
	"cmp"
	"math"
	"runtime"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// resolve returns the checked settings with every default filled in.
func (s *Settings) resolve(p *Problem) (Settings, error) {
	var r Settings
	if s != nil {
		r = *s
	}
	if err := r.check(p); err != nil {
		return r, err
	}
	r.Method = cmp.Or(r.Method, Auto)
	r.Tolerance = cmp.Or(r.Tolerance, 1e-8)
	r.ViolationTolerance = cmp.Or(r.ViolationTolerance, max(1e-4, r.FeasibilityTolerance))
	r.FeasibilityTolerance = cmp.Or(r.FeasibilityTolerance, r.Tolerance)
	r.AcceptableTolerance = max(cmp.Or(r.AcceptableTolerance, 1e-6), r.Tolerance)
	r.MaxIterations = max(0, cmp.Or(r.MaxIterations, 3000))
	r.Threads = cmp.Or(r.Threads, runtime.GOMAXPROCS(0))
	r.QuasiNewton = r.QuasiNewton || r.LimitedMemory || !p.hasHessian() && (p.HessianPattern == nil || len(p.HessianPattern) > 0)
	if r.WarmStart != nil && len(r.WarmStart.Duals)+len(r.WarmStart.BoundDuals) > 0 {
		r.BoundPush = cmp.Or(r.BoundPush, warmPush)
	}
	r.BoundPush = cmp.Or(r.BoundPush, coldPush)
	return r, nil
}

const coldPush = 0.01

// warmPush keeps a warm start's active bounds active.
const warmPush = 1e-7

func (s *Settings) check(p *Problem) error {
	for _, v := range [...]struct {
		field        string
		value, below float64
	}{
		{"Tolerance", s.Tolerance, math.Inf(1)},
		{"FeasibilityTolerance", s.FeasibilityTolerance, math.Inf(1)},
		{"ViolationTolerance", s.ViolationTolerance, math.Inf(1)},
		{"AcceptableTolerance", s.AcceptableTolerance, math.Inf(1)},
		{"BoundPush", s.BoundPush, 0.5},
		{"MaxTime", s.MaxTime.Seconds(), math.Inf(1)},
		{"Threads", float64(s.Threads), math.Inf(1)},
	} {
		if !(v.value >= 0 && v.value < v.below) {
			return fieldError(ErrSetting, v.field, "%v is outside (0, %v)", v.value, v.below)
		}
	}
	if s.WarmStart == nil {
		return nil
	}
	for _, v := range [...]struct {
		field  string
		values []float64
		want   int
		place  func(*Problem, int, *InputError) *InputError
	}{
		{"WarmStart.X", s.WarmStart.X, len(p.Start), (*Problem).atVariable},
		{"WarmStart.BoundDuals", s.WarmStart.BoundDuals, len(p.Start), (*Problem).atVariable},
		{"WarmStart.Duals", s.WarmStart.Duals, p.rows(), (*Problem).atConstraint},
	} {
		if len(v.values) != 0 && len(v.values) != v.want {
			return fieldError(ErrLength, v.field, "%d elements, want %d", len(v.values), v.want)
		}
		if k := vec.FirstNotFinite(v.values); k >= 0 {
			return v.place(p, k, fieldError(ErrNotFinite, v.field, "%v", v.values[k]))
		}
	}
	return nil
}
