package filter

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

// watchdog notices a run that has stopped making progress in every measure.
type watchdog struct {
	started bool
	// The values at the last clear progress.
	f, h, kktError float64
	barrier        float64
	idle           int
}

func (w *watchdog) stalled(x *standard.Point, kktError float64, task *tangent.Task) bool {
	progress := !w.started
	if !w.started {
		*w = watchdog{started: true, f: x.F, h: x.H, kktError: kktError}
	}
	if kktError < 0.7*w.kktError {
		w.kktError, progress = kktError, true
	}
	if x.H < 0.9*w.h && w.h > task.Negligible {
		w.f, w.h, progress = x.F, x.H, true
	}
	least := 1e-14
	if kktError < 1e-6 {
		least = 1e-8 * task.Form.ObjectiveUnit()
	}
	if x.F < w.f-1e-7*math.Abs(w.f)-least {
		w.f, w.h, progress = x.F, max(w.h, x.H), true
	}
	if task.Barrier != w.barrier {
		*w, progress = watchdog{started: true, f: x.F, h: x.H, kktError: kktError, barrier: task.Barrier}, true
	}
	if w.idle++; progress {
		w.idle = 0
	}
	// Near a solution progress is fast, or else round-off has ended it.
	if kktError < 1e-6 {
		return w.idle >= 8
	}
	if task.Barrier > 0 {
		return w.idle >= 200
	}
	return w.idle >= 40
}
