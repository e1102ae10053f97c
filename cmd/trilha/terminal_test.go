package main

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func solveToJSON(t *testing.T, c call) jsonResult {
	t.Helper()
	return decodeResult(t, c.run(t, exitOK).stdout)
}

func decodeResult(t *testing.T, text string) jsonResult {
	t.Helper()
	var result jsonResult
	if err := json.Unmarshal([]byte(text), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

var names = map[string]string{"m.col": "bread\nwine\n", "m.row": "budget\ncost\n"}

func TestReportShowsIterationsSolutionAndSummary(t *testing.T) {
	r := call{args: words("m.nl"), files: names}.run(t, exitOK)
	wantText(t, r.stdout, "KKT error", "start", "bread", "wine", "budget", "Status      optimal", "Residuals", "reading")
	if r.stderr != "" {
		t.Errorf("unexpected complaint: %s", r.stderr)
	}
	if _, err := os.Stat("m.sol"); err == nil {
		t.Error("a .sol was written unasked")
	}
}

func TestPrintLevels(t *testing.T) {
	r := call{args: words("m print_level=0 output_file=out.txt file_print_level=3")}.run(t, exitOK)
	if r.stdout != "" {
		t.Errorf("print_level=0 printed %q", r.stdout)
	}
	out := readFile(t, "out.txt")
	if wantText(t, out, "Status"); strings.Contains(out, "KKT error") {
		t.Errorf("file_print_level=3 printed the iterations:\n%s", out)
	}
}

func TestNamesAppearInFailuresAndStayText(t *testing.T) {
	r := call{args: words("m"), files: map[string]string{"m.nl": infeasible, "m.row": "bud\x1b[2Jget\ncost\n"}}.run(t, exitNotSolved)
	if wantText(t, r.stdout, "do not hold", `bud\x1b[2Jget`); strings.Contains(r.stdout, "\x1b") {
		t.Error("an escape character reached the terminal")
	}
	r = call{args: words("m"), files: map[string]string{"m.nl": crossed, "m.col": names["m.col"]}}.run(t, exitBadInput)
	wantText(t, r.stderr, "m.nl", "bread")
}

func TestJSONResult(t *testing.T) {
	r := solveToJSON(t, call{args: words("m.nl --json"), files: names})
	if !r.Solved || r.Status != nlp.Optimal || r.Variables[1].Name != "wine" || r.Constraints[0].Name != "budget" {
		t.Errorf("got %+v", r)
	}
	wantNear(t, "objective", float64(r.Objective), 0.625)
	wantNear(t, "bound dual", float64(r.Variables[0].Dual), 1)
	wantNear(t, "dual", float64(r.Constraints[0].Dual), -1.5)

	call{args: words("m.nl --json=out.json"), files: map[string]string{"m.nl": crossed}}.run(t, exitBadInput)
	wantText(t, readFile(t, "out.json"), `"solved":false`, `"status":"invalid"`)
}

func TestRefusalReplacesAnEarlierJSONResult(t *testing.T) {
	for args, cause := range map[string]string{"cut.nl": "cut.nl: line", "m toll=1": "toll", "m objno=2": "objno"} {
		files := map[string]string{"cut.nl": budget[:len(budget)/2], "out.json": `{"solved":true}`}
		printed := call{args: words(args + " --json"), files: files}.run(t, exitBadInput).stdout
		call{args: words(args + " --json=out.json"), files: files}.run(t, exitBadInput)
		for _, text := range []string{printed, readFile(t, "out.json")} {
			if r := decodeResult(t, text); r.Solved || r.Status != "invalid" || !strings.Contains(r.Message, cause) {
				t.Errorf("%s: got %s", args, text)
			}
		}
	}
}

func TestPartsOfTheTimeAddUp(t *testing.T) {
	s := solveToJSON(t, call{args: words("m --json method=filter")}).Seconds
	wantNear(t, "sum", s["reading"]+s["setup"]+s["restoration"]+s["optimality"]+s["other"], s["total"])
}

func TestUnwritableResultIsFoundBeforeTheSolve(t *testing.T) {
	if r := (call{args: words("m --json=absent/out.json")}).run(t, exitFailure); r.stdout != "" {
		t.Errorf("the solve ran:\n%s", r.stdout)
	}
}

func TestDeviceServesSeveralOutputs(t *testing.T) {
	call{args: []string{"m", "--log", os.DevNull, "output_file=" + os.DevNull}}.run(t, exitOK)
}

func TestJSONSurvivesNonFiniteNumbers(t *testing.T) {
	o := outcome{problem: &nlp.Problem{}, result: &nlp.Result{Objective: math.Inf(-1), X: []float64{math.NaN()}}}
	var text strings.Builder
	if err := o.writeJSON(&text); err != nil {
		t.Fatal(err)
	}
	wantText(t, text.String(), `"objective":null`, `"value":null`)
}

func TestLogHoldsJSONLinesAtTheChosenLevel(t *testing.T) {
	for level, wantDebug := range map[string]bool{"info": false, "debug": true} {
		call{args: []string{"m.nl", "--log", "a run.jsonl", "method=filter", "log_level=" + level}}.run(t, exitOK)
		log := readFile(t, "a run.jsonl")
		for line := range strings.Lines(log) {
			if !json.Valid([]byte(line)) {
				t.Errorf("not JSON: %q", line)
			}
		}
		wantText(t, log, `"event":"iteration"`)
		if strings.Contains(log, `"level":"debug"`) != wantDebug {
			t.Errorf("log_level=%s gave:\n%s", level, log)
		}
	}
}

func TestBadCommandLines(t *testing.T) {
	for _, c := range []struct {
		args      string
		status    int
		complaint string
	}{
		{"", exitBadInput, "Flags:"},
		{"-AMPL", exitBadInput, "no model"},
		{"absent", exitBadInput, "absent.nl"},
		{"m.nl --log", exitBadInput, "--log needs a file name"},
		{"m.nl --json out.json", exitBadInput, "--json=FILE"},
		{"m.nl max_iter -3", exitBadInput, "max_iter"},
		{"m.nl --log m.nl", exitBadInput, "is the model"},
		{"m output_file=./m.nl", exitBadInput, "is the model"},
		{"m --json=m.col", exitBadInput, "is the variables' names"},
		{"m -s --log m.sol", exitBadInput, "is the solution"},
		{"m --log out output_file=./out", exitBadInput, "is the log"},
		{"m --max-iter=5", exitBadInput, "no dashes: max_iter=5"},
		{"m -bound_frac=0.1", exitBadInput, "no dashes: bound_frac=0.1"},
		{"-om.nl m", exitBadInput, "is the model"},
		{"m -o", exitBadInput, "-o needs a file name"},
		{"m -", exitBadInput, "unknown flag"},
		{"-b absent m", exitBadInput, "absent"},
		{"--print-options=html", exitBadInput, "want one of text"},
		{"-oabsent/m.sol m", exitFailure, "absent"},
		{"m.nl n.nl.gz", exitBadInput, "second model"},
		{"--json=m.nl", exitBadInput, "no model"},
		{"m.nl --log absent/run.jsonl", exitFailure, "absent"},
		{"m.nl --json=absent/out.json", exitFailure, "out.json"},
	} {
		wantText(t, call{args: words(c.args)}.run(t, c.status).stderr, c.complaint)
		if readFile(t, "m.nl") != budget {
			t.Errorf("%s changed the model", c.args)
		}
	}
}

func TestHelpListsFlagsAndOptions(t *testing.T) {
	wantText(t, call{args: words("--help")}.run(t, exitOK).stdout, "-AMPL", "--log", "filter")
	list := "\n" + call{args: words("-=")}.run(t, exitOK).stdout
	for _, o := range options {
		wantText(t, list, "\n"+o.name+" ")
	}
}

func TestCPUProfileIsWritten(t *testing.T) {
	call{args: words("m --cpuprofile cpu.prof")}.run(t, exitOK)
	if !strings.HasPrefix(readFile(t, "cpu.prof"), "\x1f\x8b") {
		t.Error("the profile is not gzipped data")
	}
}

func TestStreamShowsProgressBeforeItIsClosed(t *testing.T) {
	r, w := io.Pipe()
	printf(newStream(w), "row")
	got := make([]byte, 3)
	if _, err := io.ReadFull(r, got); err != nil || string(got) != "row" {
		t.Errorf("got %q, %v", got, err)
	}
}
