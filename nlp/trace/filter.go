package trace

import (
	"cmp"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Filter draws the last attempt in the (h, f) plane: the iterates, the steps
// between them by phase, and the region that the filter forbids at the end. If
// h is always zero, it draws f against the iteration. Of an attempt that resumes a
// paused one, only the entries made since are shaded.
func (r *Run) Filter() Figure { return r.figure(r.filterChart(r.lastAttempt())) }

func (r *Run) filterChart(attempt Attempt) chart {
	c := chart{title: "Objective f against infeasibility h", xLabel: "infeasibility h"}
	var hs, fs []float64
	for _, it := range attempt.Iterations {
		hs = append(hs, it.H, it.RestoredH)
		fs = append(fs, it.F, it.RestoredF)
	}
	if !slices.ContainsFunc(hs, func(h float64) bool { return h > 0 }) {
		return objectiveChart(attempt.Iterations)
	}
	// The filter does its work in the first decades; the rest would only stretch a flat line.
	_, worst := extent(hs)
	c.x, c.y = logAxis(hs, 1e-4*min(worst, 1)), objectiveAxis(fs)
	c.layers = slices.Concat(r.forbiddenLayers(attempt, c), stepLayers(attempt.Iterations), iterateLayers(attempt.Iterations))
	return c
}

// showsFilter reports whether the log tells the sense of f, and every entry of the attempt.
func (r *Run) showsFilter(attempt Attempt) bool {
	for i := 1; i < len(attempt.Iterations); i++ {
		if attempt.Iterations[i].K > attempt.Iterations[i-1].K+1 {
			return false
		}
	}
	return r.Start != nil
}

// forbiddenLayers shades the union of the quadrants behind the permanent entries.
func (r *Run) forbiddenLayers(attempt Attempt, c chart) []layer {
	if !r.showsFilter(attempt) {
		return nil
	}
	sense, worstF := 1.0, c.y.hi
	if r.Start.Maximize {
		sense, worstF = -1, c.y.lo
	}
	var border []point
	level := worstF
	for _, entry := range undominatedEntries(attempt.Iterations, sense) {
		border = append(border, point{entry.x, level}, entry)
		level = entry.y
	}
	if border == nil {
		return nil
	}
	border = append(border, point{c.x.hi, level})
	region := append(slices.Clone(border), point{c.x.hi, worstF})
	return []layer{
		{name: "forbidden", shape: areas, color: rose, paths: [][]point{region}},
		{shape: lines, color: red, paths: [][]point{border}},
	}
}

// undominatedEntries returns the corners of the filter's staircase by rising h.
// sense is −1 for a maximisation.
func undominatedEntries(iterations []Iteration, sense float64) []point {
	var entries, corners []point
	for _, it := range iterations {
		// The size shows where the solver emptied the filter.
		if it.FilterSize == 0 || it.FilterSize == 1 && it.FilterKept {
			entries = nil
		}
		if it.FilterKept && vec.Finite(it.FilterH) && vec.Finite(it.FilterF) {
			entries = append(entries, point{it.FilterH, it.FilterF})
		}
	}
	slices.SortFunc(entries, func(a, b point) int {
		return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(sense*a.y, sense*b.y))
	})
	for _, entry := range entries {
		if len(corners) == 0 || sense*entry.y < sense*corners[len(corners)-1].y {
			corners = append(corners, entry)
		}
	}
	return corners
}

func stepLayers(iterations []Iteration) []layer {
	restoration := layer{name: "restoration", color: orange}
	tangent := layer{name: "tangent", color: blue}
	whole := layer{name: "step", color: grey}
	for i := 1; i < len(iterations); i++ {
		before, it := iterations[i-1], iterations[i]
		if it.K > before.K+1 { // the step began at a point that the log lacks
			continue
		}
		from, between, to := point{before.H, before.F}, point{it.RestoredH, it.RestoredF}, point{it.H, it.F}
		if it.Restoration.Action == "carried" {
			whole.name = "both"
		} else if vec.Finite(between.x) && vec.Finite(between.y) {
			restoration.join(from, between)
			tangent.join(between, to)
			continue
		}
		whole.join(from, to)
	}
	return []layer{restoration, tangent, whole}
}

func (l *layer) join(from, to point) {
	if from != to {
		l.paths = append(l.paths, []point{from, to})
	}
}

func iterateLayers(iterations []Iteration) []layer {
	first := layer{name: "start", shape: dots, color: green}
	fKind := layer{name: "f-iteration", shape: dots, color: ink}
	hKind := layer{name: "h-iteration", shape: dots, color: red}
	other := layer{shape: dots, color: ink}
	for _, it := range iterations {
		l := &other
		switch it.Kind {
		case "start":
			l = &first
		case "f":
			l = &fKind
		case "h":
			l = &hKind
		}
		l.paths = append(l.paths, []point{{it.H, it.F}})
	}
	return []layer{first, other, fKind, hKind}
}
