package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func setGlobal[T any](t *testing.T, global *T, value T) {
	old := *global
	*global = value
	t.Cleanup(func() { *global = old })
}

// timeless prints all that a run holds, but for its times.
func timeless(run *Run) string {
	text := fmt.Sprintf("%+v %+v %+v %q %v %q", run.Start, run.Attempts, run.End, run.Refusal, run.Rejections, run.Warnings())
	return regexp.MustCompile(`Seconds:[^ }]+`).ReplaceAllString(text, "")
}

// solverKeys returns the top-level keys of real logs.
func solverKeys(t *testing.T) (keys []string) {
	for _, c := range realRuns(t) {
		for line := range strings.Lines(c.log) {
			for _, f := range parseObject([]byte(line)) {
				if f.key != "level" && !slices.Contains(keys, f.key) {
					keys = append(keys, f.key)
				}
			}
		}
	}
	return keys
}

func withContext(keys []string) func(io.Writer) zerolog.Logger {
	return func(w io.Writer) zerolog.Logger {
		context := zerolog.New(w).With().Timestamp().Int("job", 7).Int("context_method", 1)
		for _, key := range keys {
			context = context.Str(key, "end")
		}
		return context.Logger()
	}
}

func withHook(keys ...string) func(io.Writer) zerolog.Logger {
	return func(w io.Writer) zerolog.Logger {
		return zerolog.New(w).Hook(zerolog.HookFunc(func(e *zerolog.Event, _ zerolog.Level, _ string) {
			for _, key := range keys {
				e.Str(key, "hooked")
			}
		}))
	}
}

func console(colour bool) func(io.Writer) zerolog.Logger {
	return func(w io.Writer) zerolog.Logger {
		return zerolog.New(zerolog.ConsoleWriter{Out: w, NoColor: !colour}).With().Timestamp().Caller().Str("method", "GET /a b").Logger()
	}
}

func TestLoggersOfEveryKindGiveTheSameRun(t *testing.T) {
	want, keys := realRuns(t), solverKeys(t)
	for name, c := range map[string]struct {
		logger  func(io.Writer) zerolog.Logger
		globals func(*testing.T)
	}{
		"context":        {logger: withContext(keys)},
		"hook":           {logger: withHook(keys...)},
		"console":        {logger: console(false)},
		"colour console": {logger: console(true)},
		"precision":      {zerolog.New, func(t *testing.T) { setGlobal(t, &zerolog.FloatingPointPrecision, 2) }},
		"no level":       {zerolog.New, func(t *testing.T) { setGlobal(t, &zerolog.LevelFieldName, "") }},
		"renamed": {withContext(nil), func(t *testing.T) {
			setGlobal(t, &zerolog.LevelFieldName, "event")
			setGlobal(t, &zerolog.TimestampFieldName, "status")
			setGlobal(t, &zerolog.MessageFieldName, "kind")
		}},
	} {
		t.Run(name, func(t *testing.T) {
			if c.globals != nil {
				c.globals(t)
			}
			for i, solved := range realRunsWith(t, c.logger) {
				got, want := readOne(t, strings.TrimSpace(solved.log)+strings.Repeat("\n", min(i, 1))), readOne(t, want[i].log)
				if timeless(got) != timeless(want) {
					t.Fatalf("%s: got\n%s\nwant\n%s", solved.name, timeless(got), timeless(want))
				}
			}
		})
	}
}

func TestContextFieldsUnderTheSolversKeysAreIgnored(t *testing.T) {
	log := strings.ReplaceAll(sampleLog, `{"event"`, `{"event":"end","method":"GET","status":200,"stop":0,"objective":0,"event"`)
	got, want := readOne(t, log), readOne(t, sampleLog)
	if got.Start.Method != "filter" || len(got.Iterations()) != 3 || fmt.Sprint(got.End) != fmt.Sprint(want.End) {
		t.Errorf("got %s", timeless(got))
	}
}

// repeatedKey returns a key that some object in the next value has twice.
func repeatedKey(decoder *json.Decoder) string {
	opening, seen := must(decoder.Token()), map[any]bool{}
	if _, nested := opening.(json.Delim); !nested {
		return ""
	}
	for decoder.More() {
		if opening == json.Delim('{') {
			key := must(decoder.Token())
			if seen[key] {
				return key.(string)
			}
			seen[key] = true
		}
		if key := repeatedKey(decoder); key != "" {
			return key
		}
	}
	must(decoder.Token())
	return ""
}

func TestNoRecordHoldsAKeyTwice(t *testing.T) {
	for _, c := range slices.Concat(realRuns(t), realRunsWith(t, withContext(solverKeys(t)))) {
		for line := range strings.Lines(c.log) {
			if key := repeatedKey(json.NewDecoder(strings.NewReader(line))); key != "" {
				t.Fatalf("%s: %q comes twice in %s", c.name, key, line)
			}
		}
	}
}

func TestContextFieldsAreKept(t *testing.T) {
	var log bytes.Buffer
	hooked := 0
	settings := &nlp.Settings{Logger: zerolog.New(&log).Level(zerolog.InfoLevel).With().Str("method", "GET").Int("step", 7).Logger().
		Hook(zerolog.HookFunc(func(*zerolog.Event, zerolog.Level, string) { hooked++ }))}
	must(nlp.Solve(t.Context(), hs071(), settings))
	records := strings.Count(log.String(), "\n")
	if kept := strings.Count(log.String(), `"context_method":"GET","step":7,`); kept != records || hooked != records {
		t.Errorf("%d records, %d with the context, %d calls of the hook", records, kept, hooked)
	}
	if settings.Logger.Info().Send(); !strings.HasSuffix(log.String(), `{"level":"info","method":"GET","step":7}`+"\n") {
		t.Error("the caller's logger changed")
	}
}

// Whatever records are dropped, a run is either shown as it was, or says that it is not.
func TestDroppedRecordsNeverPassUnnoticed(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, c := range realRuns(t) {
		lines, whole := slices.Collect(strings.Lines(c.log)), readOne(t, c.log)
		for trial := range 12 {
			only := random.IntN(len(lines))
			var sampled strings.Builder
			for i, line := range lines {
				if i != only && (trial%2 == 0 || random.IntN(3) > 0) {
					sampled.WriteString(line)
				}
			}
			runs, err := Read(strings.NewReader(sampled.String()))
			if err != nil {
				continue
			}
			run := runs[0]
			same := fmt.Sprint(run.Start, run.Attempts, run.End) == fmt.Sprint(whole.Start, whole.Attempts, whole.End)
			if text := strings.Join(run.Explain(), " "); len(runs) > 1 || !same && !strings.Contains(text, "sample") {
				t.Errorf("%s, trial %d: %d runs, and %q", c.name, trial, len(runs), text)
			}
		}
	}
}

func solveWith(t *testing.T, problem *nlp.Problem, logger func(io.Writer) zerolog.Logger) string {
	var log bytes.Buffer
	_, _ = nlp.Solve(t.Context(), problem, &nlp.Settings{Logger: logger(&log), Method: nlp.Filter}) // failures are wanted too
	return log.String()
}

func TestWarningsShowEverywhere(t *testing.T) {
	valleyLog := solveWith(t, planar(valley), zerolog.New)
	without := func(log, part string, times int) string {
		return eachLine(log, func(line string) string {
			if strings.Contains(line, part) && times > 0 {
				times--
				return ""
			}
			return line
		})
	}
	several := realRuns(t)[6].log
	for want, log := range map[string]string{
		"iterations of this run": solveWith(t, hs071(), func(w io.Writer) zerolog.Logger {
			return zerolog.New(w).Level(zerolog.InfoLevel).Sample(&zerolog.BasicSampler{N: 2})
		}),
		"lacks 1 iteration of":   without(valleyLog, `"iteration","k":0,`, 1),
		"rejected trial points":  without(valleyLog, `"event":"rejected"`, 1),
		"record of an attempt":   without(several, `"event":"attempt"`, 1),
		"beginning of this run":  without(sampleLog, `"event":"start"`, 1),
		"FloatingPointPrecision": strings.Replace(sampleLog, "1e-8", "0.0000000100", 1),
		"rounded":                strings.Replace(sampleLog, "1e-8", "0", 1),
		`"status" holds`: solveWith(t, hs071(), func(w io.Writer) zerolog.Logger {
			return withHook("status")(zerolog.ConsoleWriter{Out: w})
		}),
		`"f" holds`: strings.Replace(sampleLog, `"f":3`, `"f":"main.go"`, 1),
	} {
		run := readOne(t, log)
		var picture strings.Builder
		must(0, run.Overview().WriteSVG(&picture))
		if !strings.Contains(strings.Join(run.Warnings(), ""), want) || !strings.Contains(strings.Join(run.Explain(), ""), want) ||
			!strings.Contains(pageOf(t, run), `<div class="warning"><p>Warning: `) || strings.Count(picture.String(), "Log incomplete") != 4 {
			t.Errorf("want %q in the warnings %q, the explanation and the page, and a mark on each figure", want, run.Warnings())
		}
	}
	if got, want := len(readOne(t, without(several, `"event":"attempt"`, 1)).Attempts), len(readOne(t, several).Attempts); got != want {
		t.Errorf("got %d attempts without the record of one, want %d", got, want)
	}
}

func TestGapsAreNotDrawnAsSteps(t *testing.T) {
	run := &Run{Start: &Start{}, Attempts: []Attempt{{Iterations: []Iteration{
		{K: 0, F: 1, H: 1}, {K: 2, F: 2, H: 0.1, FilterF: 1, FilterH: 0.5, FilterKept: true, FilterSize: 1},
	}}}}
	for _, l := range run.Filter().panels[0].layers {
		if l.shape != dots && len(l.paths) > 0 {
			t.Errorf("the layer %q is drawn", l.name)
		}
	}
}

func TestControlCharactersShowAsEscapes(t *testing.T) {
	const name, shown = "é\x00\a\x1b[2J\r\n\x7f\u009b\u202e\u2066\u2028\ufffe", `é\x00\a\x1b[2J\r\n\x7f\u009b\u202e\u2066\u2028\ufffe`
	runs := []*Run{{
		Start: &Start{Method: name, Settings: map[string]string{name: name}}, Rejections: map[string]int{name: 1},
		End:      &End{Status: "feasible", Stop: name, Obstacle: name + "\xff"},
		Attempts: []Attempt{{Method: name}, {Reason: name, Iterations: []Iteration{{Kind: name, Tangent: Phase{Action: name}}}}},
	}, {Refusal: name}}
	for _, logger := range []func(io.Writer) zerolog.Logger{zerolog.New, console(true)} {
		runs = append(runs, readOne(t, solveWith(t, planar(func(m *model.Model, x, y model.Expr) {
			m.Minimize(x)
			m.AtMost(name+"\xff", model.SumSquares(x, y), -1)
		}), logger)))
	}
	for i, run := range runs {
		var page strings.Builder
		must(0, run.WriteHTML(&page, name+"\xff"))
		for _, text := range append(run.Explain(), strings.ReplaceAll(page.String(), "\n", "")) {
			if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
				t.Errorf("run %d: %.300q is not plain text", i, text)
			}
		}
		if !strings.Contains(strings.Join(run.Explain(), ""), shown) || !strings.Contains(page.String(), shown+`\xff</h1>`) {
			t.Errorf("run %d: the name is lost in %q or in the title", i, run.Explain())
		}
	}
}
