package attempt

import (
	"slices"
	"testing"
)

func TestALaneOutlastsAVerdictOfInfeasibilityWhileItGains(t *testing.T) {
	const verdict = 1.0
	for _, c := range []struct {
		ends []float64 // the infeasibility after each turn
		want []bool
	}{
		{[]float64{0.3, 0.1, 0.09}, []bool{true, true, false}},
		{[]float64{0.9}, []bool{false}},
		{[]float64{50, 20, 15}, []bool{false, true, false}}, // its first turn came before the verdict
	} {
		var l lane
		var gains []bool
		for _, now := range c.ends {
			l.review(now, verdict)
			gains = append(gains, l.gaining)
		}
		if !slices.Equal(gains, c.want) {
			t.Errorf("after %v the lane gains %v", c.ends, gains)
		}
	}
}
