package main

import (
	"context"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// TestMain lets the test program stand in for a solver.
func TestMain(m *testing.M) {
	switch {
	case slices.Equal(os.Args[1:], []string{"-v"}):
		printf(os.Stdout, "stand-in 1.0\n")
	case len(os.Args) == 4 && os.Args[2] == "-AMPL":
		if err := standIn(os.Args[1], strings.TrimPrefix(os.Args[3], "act=")); err != nil {
			os.Exit(1)
		}
	default:
		m.Run()
	}
}

func standIn(path, act string) error {
	model, err := ampl.ReadFile(path)
	if err != nil {
		return err
	}
	result := &nlp.Result{X: model.Problem().Start}
	switch act {
	case "solve":
		if result, err = nlp.Solve(context.Background(), model.Problem(), nil); err != nil {
			return err
		}
	case "hang":
		time.Sleep(time.Minute)
	case "crash":
		return io.EOF
	}
	return atomicfile.Write(strings.TrimSuffix(path, "nl")+"sol", func(w io.Writer) error {
		return model.WriteSolution(w, "iterations=4", 0, result)
	})
}

func acting(t *testing.T, act string) string {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return self + " act=" + act
}

func bench(t *testing.T, status int, args ...string) string {
	t.Helper()
	var output strings.Builder
	if got := execute(t.Context(), args, &output, &output); got != status {
		t.Fatalf("%q: exit status %d, want %d\n%s", args, got, status, &output)
	}
	return output.String()
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestPeerThatClaimsTheStartIsFoundOut(t *testing.T) {
	t.Chdir(t.TempDir())
	bench(t, 0, "-save", "models", "-pde", "50")
	output := bench(t, 0, "models", "-control", "60", "-solver", acting(t, "solve"), "-peer", acting(t, "lie"),
		"-tsv", "runs.tsv", "-profile", "profile.svg")
	wantText(t, output, "stand-in 1.0", "act=solve: solved 2 of 2\n", "act=lie: solved 0 of 2, WRONG 2\n")
	wantText(t, readFile(t, "profile.svg"), "<svg", "act=lie")

	table := csv.NewReader(strings.NewReader(readFile(t, "runs.tsv")))
	table.Comma = '\t'
	records, err := table.ReadAll()
	if err != nil || len(records) != 5 || records[1][0] != "pde50" || records[1][10] != "4" || records[4][4] != "WRONG" {
		t.Errorf("got %q, %v", records, err)
	}
}

func TestCrashDoesNotInheritTheOtherSolversAnswer(t *testing.T) {
	output := bench(t, 0, "-control", "30", "-solver", acting(t, "solve"), "-peer", acting(t, "crash"))
	wantText(t, output, "solved 1 of 1", "CRASH 1")
}

func TestLimitEndsASolver(t *testing.T) {
	wantText(t, bench(t, 0, "-control", "30", "-solver", acting(t, "hang"), "-limit", "50ms"), "timeout 1")
}

func TestDamagedModelIsReportedAndTheRestRun(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "cut.nl.gz"), []byte("\x1f\x8b"), 0o666); err != nil {
		t.Fatal(err)
	}
	wantText(t, bench(t, 1, folder, "-control", "30", "-solver", acting(t, "solve")), "left out cut", "solved 1 of 1",
		"Left out of these figures: cut\n")
}

func TestModelsOfOneNameAreKeptApart(t *testing.T) {
	folder := t.TempDir()
	bench(t, 0, "-control", "30,30", "-save", folder)
	wantText(t, bench(t, 0, folder, "-solver", acting(t, "solve")), "control30#2", "solved 2 of 2")
}

func TestBadArguments(t *testing.T) {
	t.Chdir(t.TempDir())
	for complaint, args := range map[string]string{
		"no models":           "-pde 10 -only control.*",
		"absent":              "absent",
		"number of variables": "-pde 1e4,many",
		"-peer:":              "-pde 10 -peer ./absent",
		"needs a -peer":       "-pde 10 -profile p.svg",
		"must be positive":    "-pde 10 -repeat 0",
		"number of decades":   "-pde 10 -units 13",
		"nowhere":             "-pde 10 -tsv nowhere/runs.tsv",
	} {
		wantText(t, bench(t, 2, append(strings.Fields(args), "-solver", acting(t, "solve"))...), complaint)
	}
}

func TestProfileAndComparisonOfKnownTimes(t *testing.T) {
	pair := func(name string, a verdict, aSeconds float64, b verdict, bSeconds float64) row {
		return row{name: name, runs: []run{{verdict: a, seconds: aSeconds}, {verdict: b, seconds: bSeconds}}}
	}
	rows := []row{
		pair("won", solved, 1, solved, 8), pair("lost", solved, 6, solved, 3),
		pair("false", wrong, 0.1, solved, 5), pair("hard", timedOut, 9, failed, 1),
	}
	for i, want := range []plotter.XYs{
		{{X: 1, Y: 0.25}, {X: 2, Y: 0.5}, {X: 16, Y: 0.5}},
		{{X: 1, Y: 0.5}, {X: 8, Y: 0.75}, {X: 16, Y: 0.75}},
	} {
		if got := staircase(performanceRatios(rows, i), len(rows), 16); !reflect.DeepEqual(got, want) {
			t.Errorf("solver %d: got %v, want %v", i, got, want)
		}
	}
	var output strings.Builder
	newTable(&output, make([]solver, 2), nil).summary(rows)
	wantText(t, output.String(), "geometric mean 0.500, worst 2.00; faster on 1.", "Slower on: lost (2.00)", "only by the peer: false")
}

func TestWorseObjectiveFollowsTheSense(t *testing.T) {
	pair := func(name string, maximize bool, own, peer float64) row {
		return row{name: name, maximize: maximize, runs: []run{
			{verdict: solved, seconds: 1, residuals: residuals{objective: own}},
			{verdict: solved, seconds: 2, residuals: residuals{objective: peer}},
		}}
	}
	var output strings.Builder
	newTable(&output, []solver{{label: "own"}, {label: "peer"}}, nil).summary([]row{
		pair("higher", false, 2, 1), pair("lower", false, -2, -1), pair("less", true, 1, 2),
		pair("close", false, 1e6, 1e6+1), pair("tiny", false, 1e-5, 1e-9),
	})
	wantText(t, output.String(), "own has the worse objective on 2: higher, less\n", "peer has the worse objective on 1: lower\n")
}
