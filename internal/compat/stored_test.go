package compat_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
	"github.com/trilha-nlp/trilha/nlp/trace"
)

// The model maximises cos(turn − 1) + log 2 less the objective of Hock and
// Schittkowski's problem 71. The log is the command's on that model.
const storedModel, storedLog = "testdata/af96000/model.nl", "testdata/af96000/run.jsonl"

func solveStoredModel(t *testing.T, settings *nlp.Settings) (*nlp.Problem, *nlp.Result) {
	t.Helper()
	model, err := ampl.ReadFile(storedModel)
	if err != nil {
		t.Fatal(err)
	}
	if warnings := model.Warnings(); len(warnings) > 0 {
		t.Errorf("warnings: %q", warnings)
	}
	problem := model.Problem()
	result, err := nlp.Solve(t.Context(), problem, settings)
	if err != nil {
		t.Fatal(err)
	}
	return problem, result
}

func readStoredLog(t *testing.T) []byte {
	t.Helper()
	log, err := os.ReadFile(storedLog)
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func TestStoredModelOpensWhole(t *testing.T) {
	p, result := solveStoredModel(t, nil)
	if want := 1 + math.Ln2 - 17.0140173; math.Abs(result.Objective-want) > 1e-6 {
		t.Errorf("f = %.8f, want %.8f", result.Objective, want)
	}
	if !slices.Equal(p.VariableNames, []string{"x[0]", "x[1]", "x[2]", "x[3]", "turn", "fixed"}) ||
		!slices.Equal(p.ConstraintNames, []string{"volume", "sphere", "window", "cap"}) ||
		!slices.Equal(p.Start[:5], []float64{1, 5, 5, 1, 0.2}) ||
		!slices.Equal(p.ConstraintUpper[1:], []float64{40, 100, 50}) {
		t.Errorf("%+v", p)
	}
}

func TestStoredLogOpensWhole(t *testing.T) {
	runs, err := trace.Read(bytes.NewReader(readStoredLog(t)))
	if err != nil || len(runs) != 1 {
		t.Fatal(runs, err)
	}
	run := runs[0]
	iterations := run.Iterations()
	if run.Start.Variables != 6 || !run.Start.Maximize || len(iterations) != 5 {
		t.Fatalf("%+v, %d iterations", run.Start, len(iterations))
	}
	if it := iterations[1]; it.F != -14.83062313519275 || it.Restoration.Action != "newton" || it.Tangent.Factorizations != 3 {
		t.Errorf("%+v", it)
	}
	if end := run.End; end.Status != "optimal" || end.Objective != -15.320870203883846 || !end.SecondOrder {
		t.Errorf("%+v", end)
	}
	if warnings := run.Warnings(); len(warnings) > 0 {
		t.Errorf("warnings: %q", warnings)
	}
	var page bytes.Buffer
	if err := run.WriteHTML(&page, "stored"); err != nil || !strings.Contains(page.String(), "<svg") {
		t.Errorf("no page with a figure: %v", err)
	}
}

func TestReleasedLogFieldsAreStillWritten(t *testing.T) {
	var log bytes.Buffer
	solveStoredModel(t, &nlp.Settings{Logger: zerolog.New(&log)})
	written := fieldsOf(t, log.Bytes())
	for field, kind := range fieldsOf(t, readStoredLog(t)) {
		if written[field] != kind {
			t.Errorf("%s was a %v, and is a %v", field, kind, written[field])
		}
	}
}

// fieldsOf gives the type of each field under its path, such as iteration.tangent.steps.
func fieldsOf(t *testing.T, log []byte) map[string]reflect.Type {
	t.Helper()
	fields := map[string]reflect.Type{}
	var collect func(path string, object map[string]any)
	collect = func(path string, object map[string]any) {
		for key, value := range object {
			fields[path+"."+key] = reflect.TypeOf(value)
			if inner, ok := value.(map[string]any); ok {
				collect(path+"."+key, inner)
			}
		}
	}
	for line := range bytes.Lines(log) {
		var record map[string]any
		if err := json.Unmarshal(line, &record); err != nil {
			t.Fatal(err)
		}
		event, _ := record["event"].(string)
		collect(event, record)
	}
	return fields
}
