package trace

import (
	"bytes"
	"io"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
)

// resolver returns a function that solves HS71 again: with iterations so cheap,
// a log weighs the most.
func resolver(tb testing.TB, logger zerolog.Logger) func() {
	tb.Helper()
	solver, err := nlp.NewSolver(hs071())
	if err != nil {
		tb.Fatal(err)
	}
	settings := &nlp.Settings{Logger: logger}
	return func() {
		if _, err := solver.Solve(tb.Context(), settings); err != nil {
			tb.Fatal(err)
		}
	}
}

func TestDisabledLoggerWritesAndAllocatesNothing(t *testing.T) {
	var log bytes.Buffer
	none := testing.AllocsPerRun(10, resolver(t, zerolog.Logger{}))
	disabled := testing.AllocsPerRun(10, resolver(t, zerolog.New(&log).Level(zerolog.Disabled)))
	if log.Len() > 0 || disabled > none {
		t.Errorf("got %d bytes and %v allocations, against %v without a logger", log.Len(), disabled, none)
	}
}

// BenchmarkLogger reports times as ratios to a solve without a logger. The
// variants take turns and keep their best round, so that a busy machine favours
// none. Even a solve without a logger passes the logging calls, so "skipped"
// times those alone: one for each record of a debug log.
func BenchmarkLogger(b *testing.B) {
	var log bytes.Buffer
	resolver(b, zerolog.New(&log))()
	records, discard := bytes.Count(log.Bytes(), []byte("\n")), zerolog.New(io.Discard)
	disabled := discard.Level(zerolog.Disabled)
	variants := map[string]func(){
		"none":     resolver(b, zerolog.Logger{}),
		"disabled": resolver(b, disabled),
		"info":     resolver(b, discard.Level(zerolog.InfoLevel)),
		"debug":    resolver(b, discard),
		"skipped": func() {
			for k := range records {
				disabled.Debug().Str("event", "step").Int("k", k).Float64("f", 1).Float64("h", 1).Float64("mu", 1).
					Float64("ratio", 1).Float64("shift", 1).Float64("step", 1).Send()
			}
		},
	}
	best := map[string]time.Duration{}
	for b.Loop() {
		for name, work := range variants {
			began := time.Now()
			for range 10 {
				work()
			}
			if took := time.Since(began); best[name] == 0 || took < best[name] {
				best[name] = took
			}
		}
	}
	for name, took := range best {
		b.ReportMetric(float64(took)/float64(best["none"]), name+"/none")
	}
}
