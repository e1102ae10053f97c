package trace

import (
	"fmt"
	"strconv"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Time draws the wall time of each phase.
func (r *Run) Time() Figure {
	t := r.times()
	c := chart{title: "Time by phase", xLabel: "seconds"}
	total := t.SetupSeconds + t.RestorationSeconds + t.OptimalitySeconds
	bars := []struct {
		name    string
		color   rgb
		seconds float64
	}{
		{"set-up", grey, t.SetupSeconds},
		{"restoration", orange, t.RestorationSeconds},
		{"optimality", blue, t.OptimalitySeconds},
		{"other", silver, max(t.Seconds-total, 0)},
	}
	if total = max(total, t.Seconds); !vec.Finite(total) || total < 1e-9 || total > huge {
		c.absent = "The log has no times."
		return r.figure(c)
	}
	c.title += ", " + duration(total) + " in all"
	unit := 1.0
	if total < 1 {
		unit, c.xLabel = 1e-3, "milliseconds"
	}
	c.y = axis{lo: -float64(len(bars)) + 0.4, hi: 0.6}
	longest := 0.0
	for i, bar := range bars {
		x, y := bar.seconds/unit, -float64(i)
		longest = max(longest, x)
		c.y.ticks = append(c.y.ticks, tick{y, bar.name})
		c.layers = append(c.layers,
			layer{shape: areas, color: bar.color, paths: [][]point{{{0, y - 0.3}, {x, y - 0.3}, {x, y + 0.3}, {0, y + 0.3}}}},
			layer{shape: notes, color: ink, name: fmt.Sprintf("%.0f %%", 100*bar.seconds/total), paths: [][]point{{{x, y}}}})
	}
	c.x = linearAxis(0, 1.15*longest, 0)
	return r.figure(c)
}

// times returns the end record's times, or else what the iterations add up to.
func (r *Run) times() End {
	if r.End != nil {
		return *r.End
	}
	var t End
	for i, it := range r.Iterations() {
		if i == 0 && it.K == 0 {
			t.SetupSeconds = it.Seconds
		}
		t.RestorationSeconds += it.Restoration.Seconds
		t.OptimalitySeconds += it.Tangent.Seconds
		t.Seconds = it.Seconds
	}
	return t
}

func duration(seconds float64) string {
	if seconds < 0.9995 {
		return strconv.FormatFloat(1e3*seconds, 'g', 3, 64) + " ms"
	}
	return strconv.FormatFloat(seconds, 'f', 2, 64) + " s"
}
