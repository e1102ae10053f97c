package trace

import (
	"fmt"
	"slices"
)

// schema is the version of the log that this package understands.
const schema = 1

// isSolvers knows the solver's records by their fields as well, since an
// application may have events of its own called "start" or "end".
func (r record) isSolvers() bool {
	switch r.text("event") {
	case "start":
		return r.has("schema", "variables", "constraints")
	case "iteration":
		return r.has("k", "kind", "f", "h")
	case "attempt":
		return r.has("method", "reason")
	case "rejected", "refused":
		return r.has("reason")
	case "end":
		return r.has("status", "stop", "objective")
	}
	return false
}

// solverRecord returns nil for a record of another kind. Where a key comes twice,
// the solver's is the first from its "event" on: zerolog writes the level and the
// context before that, and the fields of hooks at the end.
func solverRecord(fields []field) record {
	const mostEvents = 8 // bounds the work on foreign text
	var events []int
	for i, f := range fields {
		if f.key == "event" && len(events) < mostEvents {
			events = append(events, i)
		}
	}
	for _, at := range slices.Backward(events) {
		if r := firstOfEach(fields[at:]); r.isSolvers() {
			return firstOfEach(slices.Concat(fields[at:], fields[:at]))
		}
	}
	if r := firstOfEach(fields); r.isSolvers() { // with sorted keys
		return r
	}
	return nil
}

func firstOfEach(fields []field) record {
	r := make(record, len(fields))
	for _, f := range slices.Backward(fields) {
		r[f.key] = f.value
	}
	return r
}

// collector sorts records into runs.
type collector struct {
	runs    []*Run
	records int
	// unended counts the runs that had no end when the next one began.
	unended int
}

func (c *collector) add(r record) error {
	c.records++
	switch event := r.text("event"); {
	case event == "start":
		if version := r.count("schema"); version != schema {
			return fmt.Errorf("the log has schema %s, and this version reads schema %d",
				harmless(shortened(fmt.Sprint(r["schema"]))), schema)
		}
		if c.running() {
			c.unended++
		}
		c.runs = append(c.runs, &Run{Start: r.start(), Attempts: []Attempt{{Method: r.text("method")}}})
	case event == "iteration":
		c.current().addIteration(r)
	case event == "end":
		c.current().End = r.end()
	case !c.running():
		return nil
	case event == "attempt":
		run := c.current()
		run.Attempts = append(run.Attempts, Attempt{Method: r.text("method"), Reason: r.text("reason")})
	case event == "rejected":
		run := c.current()
		if run.Rejections == nil {
			run.Rejections = map[string]int{}
		}
		run.Rejections[r.text("reason")]++
	case event == "refused":
		c.current().Refusal = r.text("reason")
	}
	c.runs[len(c.runs)-1].flaws.inspect(r)
	return nil
}

func (c *collector) running() bool { return len(c.runs) > 0 && !c.runs[len(c.runs)-1].closed() }

// current returns the run in progress, or begins one whose start is missing. While
// an earlier run lacks its end, records after an end belong to a solve beside that one.
func (c *collector) current() *Run {
	if !c.running() {
		interleaved := c.unended > 0
		if interleaved {
			c.runs[len(c.runs)-1].Interleaved = true
			c.unended--
		}
		c.runs = append(c.runs, &Run{Attempts: []Attempt{{}}, Interleaved: interleaved})
	}
	return c.runs[len(c.runs)-1]
}

func (r *Run) addIteration(rec record) {
	if rec.count("attempt_number") > len(r.Attempts)+r.flaws.unseenAttempts {
		r.beginLostAttempt(rec.count("attempt_number"))
	}
	attempt, next := &r.Attempts[len(r.Attempts)-1], rec.iteration()
	if n := len(attempt.Iterations); n > 0 && next.K < attempt.Iterations[n-1].K {
		r.Interleaved = true
	}
	if method := rec.text("method"); method != "" {
		attempt.Method = method
	}
	attempt.Iterations = append(attempt.Iterations, next)
}

// beginLostAttempt keeps attempts apart when the record between them is missing.
func (r *Run) beginLostAttempt(number int) {
	if len(r.lastAttempt().Iterations) > 0 {
		r.Attempts = append(r.Attempts, Attempt{})
	}
	r.flaws.lostAttempt, r.flaws.unseenAttempts = true, number-len(r.Attempts)
}
