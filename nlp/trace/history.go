package trace

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Convergence draws the KKT error and the infeasibility h against the iteration.
func (r *Run) Convergence() Figure {
	return r.history("Convergence",
		series{"KKT error", blue, func(it Iteration) float64 { return it.KKTError }},
		series{"infeasibility h", orange, func(it Iteration) float64 { return it.H }})
}

// TrustRegion draws the radius and the barrier parameter μ against the iteration.
func (r *Run) TrustRegion() Figure {
	return r.history("Trust region and barrier",
		series{"radius Δ", green, func(it Iteration) float64 { return zeroAsAbsent(it.Radius) }},
		series{"barrier parameter μ", red, func(it Iteration) float64 { return zeroAsAbsent(it.Mu) }})
}

// Overview puts Filter, Convergence, TrustRegion and Time in one figure.
func (r *Run) Overview() Figure {
	return Figure{slices.Concat(r.Filter().panels, r.Convergence().panels, r.TrustRegion().panels, r.Time().panels)}
}

// zeroAsAbsent serves the quantities that a step without them logs as zero.
func zeroAsAbsent(v float64) float64 {
	if v == 0 {
		return math.NaN()
	}
	return v
}

// objectiveChart stands in for the (h, f) plane of an attempt that is always feasible.
func objectiveChart(iterations []Iteration) chart {
	c := chart{title: "Objective f while h is zero", xLabel: "iteration", x: iterationAxis(iterations)}
	if len(iterations) == 0 {
		c.absent = "The log has no iterates."
	}
	objective := series{"", blue, func(it Iteration) float64 { return it.F }}
	c.y, c.layers = objectiveAxis(column(iterations, objective.value)), objective.layers([]Attempt{{Iterations: iterations}})
	return c
}

type series struct {
	name  string
	color rgb
	value func(Iteration) float64
}

// layers has one line for each attempt, with dots if they can be told apart.
func (s series) layers(attempts []Attempt) []layer {
	const mostDots = 60
	var paths [][]point
	count := 0
	for _, attempt := range attempts {
		var path []point
		for _, it := range attempt.Iterations {
			path = append(path, point{float64(it.K), s.value(it)})
		}
		paths, count = append(paths, path), count+len(path)
	}
	layers := []layer{{name: s.name, shape: lines, color: s.color, paths: paths}}
	if count <= mostDots {
		layers = append(layers, layer{shape: dots, color: s.color, paths: paths})
	}
	return layers
}

// history draws each series that is ever positive.
func (r *Run) history(title string, all ...series) Figure {
	const roundOff = 1e-16
	iterations := r.Iterations()
	c := chart{title: title, xLabel: "iteration", x: iterationAxis(iterations)}
	var drawn []float64
	for _, s := range all {
		values := column(iterations, s.value)
		if !slices.ContainsFunc(values, func(v float64) bool { return v > 0 && vec.Finite(v) }) {
			continue
		}
		drawn = append(drawn, values...)
		c.layers = append(c.layers, s.layers(r.Attempts)...)
	}
	if c.y = logAxis(drawn, roundOff); drawn == nil {
		c.absent = "The log has no such values."
	}
	return r.figure(c)
}
