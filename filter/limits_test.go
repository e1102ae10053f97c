package filter

import (
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/tangent"
)

func TestAConvergingRunGetsTwiceItsBudget(t *testing.T) {
	b := budget{limit: 100, spent: 130}
	if far, near, free := b.left(1), b.left(converging/2), (budget{spent: 130}).left(1); far != -30 || near != 70 || free != math.MaxInt {
		t.Errorf("left: %d, converging %d, without a limit %d", far, near, free)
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
