package filter

import (
	"testing"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

func at(f, h float64) *standard.Point { return &standard.Point{F: f, H: h} }

// opened has begun an iteration at f = 10.
func opened(h float64) *acceptance {
	var a acceptance
	a.reset(&tangent.Task{Negligible: 1e-12}, h)
	a.begin(at(10, h))
	return &a
}

func TestAPointMustBeatTheIterateByTheMargin(t *testing.T) {
	a := opened(2)
	for _, c := range []struct {
		point           *standard.Point
		trial, restored bool
	}{
		{at(10, 2), false, false},
		{at(10-margin, 2), false, false}, // half of αh
		{at(10-3*margin, 2), true, false},
		{at(11, 2-margin), false, false},
		{at(11, 2-3*margin), true, true},
		{at(1e9, 1e-13), true, true},
		{at(-1e9, 2*ceiling), false, false},
	} {
		if trial, restored := a.admitTrial(c.point, nil), a.admitRestored(c.point); trial != c.trial || restored != c.restored {
			t.Errorf("(%v, %v) is admitted as a trial point: %v, as a restored one: %v", c.point.F, c.point.H, trial, restored)
		}
	}
}

func TestOnlyAnHIterationLeavesItsPairInTheFilter(t *testing.T) {
	for kind, next := range map[string]*standard.Point{"f": at(9, 5), "h": at(20, 5)} {
		a := opened(2)
		if got := a.end(next); got != kind {
			t.Errorf("an %s-iteration is called %s", kind, got)
		}
		a.begin(at(20, 5))
		// Better than the iterate in both measures, and worse than the first point.
		if behind := at(11, 3); a.admitTrial(behind, nil) != (kind == "f") || a.admitRestored(behind) != (kind == "f") {
			t.Errorf("after an %s-iteration the filter has %d entries", kind, a.filter.Len())
		}
	}
	feasible := opened(0)
	if feasible.end(at(10, 0)) != "h" || feasible.filter.Len() > 0 {
		t.Error("a feasible iterate has entered the filter")
	}
}

func TestTheMeritFunctionWeighsBothMeasures(t *testing.T) {
	m := merit{acceptance: opened(2), lowest: firstPenalty}
	m.task.From = at(10, 1)
	m.begin(at(10, 2))
	if !m.admitRestored(at(99, 1)) || m.admitRestored(at(0, 2)) {
		t.Error("restoration must lower h, whatever f does")
	}
	// With θ = 0.9, a fall of 1 in f pays for an h up to 10.
	if !m.admitTrial(at(9, 9), nil) || m.admitTrial(at(9, 11), nil) {
		t.Errorf("θ = %v", m.penalty)
	}
	// A rise of 1 in f brings θ down to ¼, where half the gain of restoration is left.
	if !m.admitTrial(at(11, 1), nil) || m.penalty != 0.25 || m.end(at(11, 1)) != "h" || m.filter.Len() > 0 || m.lowest != 0.25 {
		t.Errorf("θ = %v, and the filter has %d entries", m.penalty, m.filter.Len())
	}
}
