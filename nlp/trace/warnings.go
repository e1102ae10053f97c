package trace

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
)

// flaws is what the records show of a logger that changed or dropped them.
type flaws struct {
	rounded        bool
	replaced       string // a field whose value is not the solver's
	lostAttempt    bool
	unseenAttempts int // those without an element of Run.Attempts
	rejected       int // trial points that the iterations count
}

func (f *flaws) inspect(r record) {
	var numbers []string
	switch r.text("event") {
	case "start":
		numbers, f.rounded = []string{"variables", "constraints"}, r.object("settings").isRounded()
	case "iteration":
		numbers = []string{"k", "f", "h", "kkt_error", "radius", "mu", "seconds"}
		if r.has("attempt_number") { // logs without it have no record of some rejections
			f.rejected += r.object("tangent").count("rejected")
		}
	case "end":
		numbers = []string{"objective", "iterations", "seconds"}
		if !knownStatus(r.text("status")) {
			f.replaced = "status"
		}
	}
	for _, key := range numbers {
		if r.has(key) && math.IsNaN(r.number(key)) && r.text(key) != "NaN" {
			f.replaced = cmp.Or(f.replaced, key)
		}
	}
}

// isRounded knows a fixed count of decimals by the settings: a tolerance is never
// zero, and a number's shortest form has no zeros at the end of its decimals.
func (r record) isRounded() bool {
	for _, value := range r {
		if n, _ := value.(json.Number); strings.Contains(string(n), ".") &&
			!strings.ContainsAny(string(n), "eE") && strings.HasSuffix(string(n), "00") {
			return true
		}
	}
	return r.number("tolerance") == 0
}

func knownStatus(status string) bool {
	return slices.Contains([]string{"optimal", "acceptable", "feasible", "not feasible", "locally infeasible", "unbounded"}, status)
}

// Warnings returns the reasons to doubt the figures of this run, each with its
// remedy: records that are missing, mixed or changed. [Run.Explain] includes them.
func (r *Run) Warnings() []string {
	const dropped = " A logger's sampler, a hook that discards records, or a writer that drops or damages them does that. " +
		"For a whole log, give the solver a logger without those, such as logger.Sample(nil)."
	var warnings []string
	warn := func(text string) { warnings = append(warnings, text) }
	switch missing := r.missingIterations(); {
	case r.Interleaved:
		warn("Several solves are mixed here: they wrote to this log at once, or a sampler dropped the records between them. " +
			"Give each solve's logger a field of its own and no sampler, and select one solve by that field.")
	case missing > 0:
		warn(fmt.Sprintf("The log lacks %s of this run.", plural(missing, "iteration")) + dropped)
	case r.flaws.lostAttempt:
		warn("The log lacks the record of an attempt." + dropped)
	case r.lacksRejections():
		warn("The log lacks some of the rejected trial points, so their counts are too low." + dropped)
	}
	if r.Start == nil && !r.Interleaved {
		warn("The beginning of this run is missing from the log: it was cut off, or a sampler or a hook dropped it. " +
			"Plot the whole log of a logger without those.")
	}
	if r.flaws.rounded {
		warn("The numbers in the log are rounded to a fixed count of decimals, so small ones show as zero. " +
			"Leave zerolog.FloatingPointPrecision at -1, and solve again.")
	}
	if key := r.flaws.replaced; key != "" {
		warn(fmt.Sprintf("The field %q holds a value that the solver does not write. A hook that adds the same key "+
			"replaces it in a ConsoleWriter or in jq. Rename the hook's key, or plot the JSON as it was written.", key))
	}
	return warnings
}

// missingIterations leaves out those before the first, if the start is missing too.
func (r *Run) missingIterations() int {
	seen := map[int]bool{}
	first, last := math.MaxInt, 0
	for _, it := range r.Iterations() {
		seen[it.K], first, last = true, min(first, it.K), max(last, it.K)
	}
	if r.End != nil {
		last = max(last, r.End.Iterations)
	}
	switch {
	case len(seen) == 0:
		return last
	case r.Start != nil && !seen[0]:
		first = 0
	}
	return last - first + 1 - len(seen)
}

func (r *Run) lacksRejections() bool {
	logged := 0
	for _, count := range r.Rejections {
		logged += count
	}
	return logged > 0 && logged < r.flaws.rejected
}

// figure marks the panels of a run with warnings, since a picture travels without its page.
func (r *Run) figure(c chart) Figure {
	c.doubtful = len(r.Warnings()) > 0
	return Figure{[]chart{c}}
}
