package trace

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// schema is the version of the log that this package understands.
	schema = 1
	// longestLine bounds the memory that a foreign line can take.
	longestLine = 4 << 20
)

// ErrNoRun is the error of Read for input without any record of the solver.
var ErrNoRun = errors.New("no solver records found")

// Read returns the runs in a log of JSON lines, in order. It skips other lines,
// damaged ones, and text before a line's first brace, such as a time stamp. A
// byte-order mark selects UTF-8 or UTF-16.
func Read(log io.Reader) ([]*Run, error) {
	lines := bufio.NewReaderSize(transform.NewReader(log, unicode.BOMOverride(transform.Nop)), longestLine)
	var c collector
	for number := 1; ; number++ {
		line, readErr := lines.ReadSlice('\n')
		for errors.Is(readErr, bufio.ErrBufferFull) {
			line = nil
			_, readErr = lines.ReadSlice('\n')
		}
		if readErr != nil && readErr != io.EOF {
			return nil, fmt.Errorf("line %d: %w", number, readErr)
		}
		if err := c.add(parseRecord(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if readErr != nil {
			break
		}
	}
	if len(c.runs) == 0 {
		return nil, ErrNoRun
	}
	return c.runs, nil
}

// parseRecord returns nil for a line that holds no JSON object.
func parseRecord(line []byte) record {
	var r record
	if at := bytes.IndexByte(line, '{'); at < 0 || json.Unmarshal(line[at:], &r) != nil {
		return nil
	}
	return r
}

// collector sorts records into runs.
type collector struct {
	runs []*Run
}

// add knows the solver's records by their fields as well, since an application
// may have events of its own called "start" or "end".
func (c *collector) add(r record) error {
	switch event := r.text("event"); {
	case event == "start" && r.has("schema", "variables", "constraints"):
		if r.count("schema") != schema {
			return fmt.Errorf("the log has schema %v, and this version reads schema %d", r["schema"], schema)
		}
		c.runs = append(c.runs, &Run{Start: r.start(), Attempts: []Attempt{{Method: r.text("method")}}})
	case event == "iteration" && r.has("k", "kind", "f", "h"):
		c.current().addIteration(r)
	case event == "attempt" && r.has("method", "reason") && c.running():
		run := c.current()
		run.Attempts = append(run.Attempts, Attempt{Method: r.text("method"), Reason: r.text("reason")})
	case event == "rejected" && r.has("reason") && c.running():
		run := c.current()
		if run.Rejections == nil {
			run.Rejections = map[string]int{}
		}
		run.Rejections[r.text("reason")]++
	case event == "refused" && r.has("reason") && c.running():
		c.current().Refusal = r.text("reason")
	case event == "end" && r.has("status", "stop", "objective"):
		c.current().End = r.end()
	}
	return nil
}

func (c *collector) running() bool { return len(c.runs) > 0 && !c.runs[len(c.runs)-1].closed() }

// current returns the run in progress, or begins one whose start is missing.
// Records that go on after an end belong to a solve that ran beside that one.
func (c *collector) current() *Run {
	if !c.running() {
		interleaved := len(c.runs) > 0
		if interleaved {
			c.runs[len(c.runs)-1].Interleaved = true
		}
		c.runs = append(c.runs, &Run{Attempts: []Attempt{{}}, Interleaved: interleaved})
	}
	return c.runs[len(c.runs)-1]
}

func (r *Run) addIteration(rec record) {
	attempt, next := &r.Attempts[len(r.Attempts)-1], rec.iteration()
	if n := len(attempt.Iterations); n > 0 && next.K < attempt.Iterations[n-1].K {
		r.Interleaved = true
	}
	if method := rec.text("method"); method != "" {
		attempt.Method = method
	}
	attempt.Iterations = append(attempt.Iterations, next)
}
