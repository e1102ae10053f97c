package filter

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

const (
	// Progress takes the KKT error or H below these shares of their last marks, or lowers f by the
	// share clearFall of itself plus leastFall; near a solution, plus nearFall of its unit.
	errorShare, violationShare, clearFall, leastFall, nearFall = 0.7, 0.9, 1e-7, 1e-14, 1e-8
	// Below the KKT error nearSolution progress is fast, or else round-off has ended it.
	nearSolution = 1e-6
	// The iterations allowed without progress: near a solution, of walks, and of single steps.
	nearPatience, walkPatience, stepPatience = 8, 40, 200
)

// watchdog notices a run that has stopped making progress in every measure.
type watchdog struct {
	started                 bool
	f, h, kktError, barrier float64 // at the last clear progress
	idle                    int
}

func (w *watchdog) stalled(x *standard.Point, kktError float64, task *tangent.Task) bool {
	if w.idle++; !w.started || task.Barrier != w.barrier {
		*w = watchdog{started: true, f: x.F, h: x.H, kktError: kktError, barrier: task.Barrier}
	}
	least, patience := leastFall, walkPatience
	if kktError < nearSolution {
		least, patience = nearFall*task.Form.ObjectiveUnit(), nearPatience
	} else if task.Barrier > 0 {
		patience = stepPatience
	}
	if kktError < errorShare*w.kktError {
		w.kktError, w.idle = kktError, 0
	}
	if x.H < violationShare*w.h && w.h > task.Negligible {
		w.f, w.h, w.idle = x.F, x.H, 0
	}
	if x.F < w.f-clearFall*math.Abs(w.f)-least {
		w.f, w.h, w.idle = x.F, max(w.h, x.H), 0
	}
	return w.idle >= patience
}
