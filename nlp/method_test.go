package nlp_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// eachModel visits seeded models of every family.
func eachModel(visit func(name string, build func() *nlp.Problem)) {
	for k, f := range []family{hangingChain, minimaxFit, discPacking, blending, eitherOr, quadratics(1), quadratics(-1), farRoot, repulsion, valleyInBall} {
		for seed := range 5 {
			visit(fmt.Sprintf("family %d, seed %d", k, seed), func() *nlp.Problem { return f.problem(3+seed, seed) })
		}
	}
}

// logRecord has the fields of a log that say what the method did.
type logRecord struct {
	Event, Kind string
	F, H        float64
	FilterF     float64 `json:"filter_f"`
	FilterH     float64 `json:"filter_h"`
	Kept        bool    `json:"filter_kept"`
	Restoration struct {
		Action string
		F, H   float64
	}
	Tangent struct {
		Action, Start  string
		Steps, Longest int
	}
}

// firstAttempt returns the iterations of the log's first attempt, after its start.
func firstAttempt(t *testing.T, p *nlp.Problem) (start logRecord, records []logRecord) {
	t.Helper()
	var log bytes.Buffer
	if _, err := nlp.Solve(t.Context(), p, &nlp.Settings{Logger: zerolog.New(&log).Level(zerolog.InfoLevel)}); err != nil {
		t.Log(err)
	}
	for line := range bytes.Lines(log.Bytes()) {
		var r logRecord
		if err := json.Unmarshal(line, &r); err != nil || r.Event == "attempt" || r.Event == "end" {
			break
		}
		switch r.Kind {
		case "start":
			start = r
		case "f", "h":
			records = append(records, r)
		}
	}
	return start, records
}

func TestNoIterateIsForbiddenByTheLoggedFilter(t *testing.T) {
	const roundOff = 1e-9
	kept := 0
	eachModel(func(name string, build func() *nlp.Problem) {
		p, sense := build(), 1.0
		if p.Maximize {
			sense = -1
		}
		last, records := firstAttempt(t, p)
		var entries []logRecord
		for k, r := range records {
			forbids := func(entry logRecord) bool {
				return r.H > roundOff && r.H >= entry.FilterH && sense*(r.F-entry.FilterF) > roundOff*math.Abs(r.F)
			}
			gaveUp := k == len(records)-1 && r.Tangent.Start == ""
			if r.Tangent.Action == "negative curvature" {
				entries = nil
			} else if !gaveUp && (forbids(r) || slices.ContainsFunc(entries, forbids)) {
				t.Errorf("%s: iteration %d ends at the forbidden (%v, %v)", name, k+1, r.F, r.H)
			}
			if fell := sense*(r.F-last.F) < 0; !gaveUp && (fell != (r.Kind == "f") || fell && r.Kept || !fell && !r.Kept && last.H > roundOff) {
				t.Errorf("%s: iteration %d goes from f = %v to %v as kind %s, kept %v", name, k+1, last.F, r.F, r.Kind, r.Kept)
			}
			if last.H > roundOff && !(r.FilterH < last.H && sense*(r.FilterF-last.F) <= 0) {
				t.Errorf("%s: iteration %d forbids (%v, %v), with no margin from (%v, %v)", name, k+1, r.FilterF, r.FilterH, last.F, last.H)
			}
			if last = r; r.Kept {
				entries, kept = append(entries, r), kept+1
			}
		}
	})
	if kept < 100 {
		t.Errorf("only %d entries were seen", kept)
	}
}

func TestWalksBeginAtTheBehlingStartOrContinue(t *testing.T) {
	starts := map[string]int{}
	eachModel(func(name string, build func() *nlp.Problem) {
		_, records := firstAttempt(t, build())
		onPath := false
		for k, r := range records {
			walk := r.Tangent
			starts[walk.Start]++
			if walk.Start == "continued" && (!onPath || r.Restoration.Action != "carried" && r.Restoration.Action != "none") {
				t.Errorf("%s: iteration %d continues no path", name, k+1)
			}
			moved := slices.Contains([]string{"full", "corrected", "shortened"}, walk.Action)
			if moved && walk.Start != "newton" && walk.Longest == 0 || walk.Longest > walk.Steps {
				t.Errorf("%s: iteration %d has the walk %+v", name, k+1, walk)
			}
			onPath = moved && walk.Start != "newton"
		}
	})
	if delete(starts, ""); len(starts) != 3 || min(starts["behling"], starts["continued"], starts["newton"]) < 20 {
		t.Errorf("starts: %v", starts)
	}
}

// passOn replaces both phases by the solver's own.
type passOn struct{ calls *int }

func (p passOn) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	*p.calls++
	return task.Default.Restore(ctx, task)
}

func (p passOn) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	*p.calls++
	return task.Default.Improve(ctx, task)
}

func TestPhasesThatOnlyCallTheDefaultChangeNothing(t *testing.T) {
	trail := func(p *nlp.Problem, settings nlp.Settings) (iterates [][]float64, result nlp.Result) {
		settings.Callback = func(it *nlp.Iteration) error {
			iterates = append(iterates, slices.Clone(it.X))
			return nil
		}
		r, _ := nlp.Solve(t.Context(), p, &settings)
		return iterates, timeless(r)
	}
	own := passOn{new(int)}
	eachModel(func(name string, build func() *nlp.Problem) {
		for _, method := range []nlp.Method{nlp.Auto, nlp.Merit} {
			want, wantResult := trail(build(), nlp.Settings{Method: method, MaxIterations: 300})
			got, result := trail(build(), nlp.Settings{Method: method, MaxIterations: 300, Restoration: own, Tangent: own})
			if !reflect.DeepEqual(got, want) || result.Counts != wantResult.Counts {
				t.Errorf("%s, %s: the work is %+v, and without the phases %+v", name, method, result.Counts, wantResult.Counts)
			}
		}
	})
	if *own.calls < 500 {
		t.Errorf("the phases were called %d times", *own.calls)
	}
}
