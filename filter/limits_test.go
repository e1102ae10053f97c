package filter

import (
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/tangent"
)

func TestAConvergingRunGetsTwiceItsBudget(t *testing.T) {
	b, free := budget{limit: 100, spent: 130}, budget{spent: 130}
	var left []int
	for _, kktError := range []float64{1, converging / 2, 1} { // a setback does not take it away
		b.note(kktError)
		left = append(left, b.left())
	}
	if !slices.Equal(left, []int{-30, 70, 70}) || free.left() != math.MaxInt {
		t.Errorf("left: %d, without a limit %d", left, free.left())
	}
}

func TestTheWatchdogWaitsWhileAnyMeasureFalls(t *testing.T) {
	for name, c := range map[string]struct{ f, h, kktError float64 }{
		"nothing": {1, 1, 1}, "f": {0.99, 1, 1}, "h": {1, 0.99, 1}, "the error": {1, 1, 0.98},
	} {
		var w watchdog
		k := 0.0
		for k < 200 && !w.stalled(at(math.Pow(c.f, k), math.Pow(c.h, k)), math.Pow(c.kktError, k), &tangent.Task{}) {
			k++
		}
		if name == "nothing" && k != walkPatience || name != "nothing" && k != 200 {
			t.Errorf("while %s falls, the run stops after %v iterations", name, k)
		}
	}
}
