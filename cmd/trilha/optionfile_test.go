package main

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

func withOptionFile(text string) call { return call{files: map[string]string{"ipopt.opt": text}} }

// Ipopt's reader sees only words, so the space between them may be anything.
func TestOptionsFileIsASequenceOfWords(t *testing.T) {
	pairs := [][2]string{
		{"tol", "1D-5"}, {`"max_iter"`, `"200"`}, {"output_file", "run#2.txt"}, {"log_file", `"a # b"`},
		{"sb", "yes"}, {"resto.tol", "3"}, {"linear_solver", "ma27"}, {"mu_strategy", "adaptive"},
	}
	spaces := []string{" ", "\t ", "\n", "\r\n\n", " # tol 9 \"\n", "\n#\n  # sb no\n"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		var text strings.Builder
		for _, i := range random.Perm(len(pairs)) {
			for _, word := range pairs[i] {
				text.WriteString(spaces[random.IntN(len(spaces))] + word)
			}
		}
		c := defaultConfig()
		err := c.applyContents("ipopt.opt", []byte(text.String()))
		got := []any{c.settings.Tolerance, c.settings.MaxIterations, c.outputFile, c.logFile, c.noBanner, c.withoutEffect()}
		if want := []any{1e-5, 200, "run#2.txt", "a # b", true, words("mu_strategy resto.tol")}; err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q: got %v, %v", &text, got, err)
		}
	}
}

func TestFirstValueInAFileStands(t *testing.T) {
	c := withOptionFile("max_iter 7\nmaxit 8 max_iter 9\n")
	c.args = words("max_iter=5 max_iter=6")
	if got := c.configure(t); got.settings.MaxIterations != 7 || len(got.warnings) != 1 {
		t.Fatalf("got %+v", got)
	}
	c.args = words("m max_iter=0")
	wantText(t, c.run(t, exitOK).stderr, "max_iter on line 1 and again on line 2")
}

func TestFileNamesInAnOptionsFile(t *testing.T) {
	for text, want := range map[string]string{
		"output_file my run 2\ntol 1":       "my run 2",
		"output_file my run.txt tol 1":      "my run.txt",
		"output_file\nma57_run.txt tol 1":   "ma57_run.txt",
		"output_file delta tol 1":           "delta",
		"output_file=\ntol 1":               "",
		`output_file "" tol 1`:              "",
		"output_file = 'it''s' sb\ntol = 1": "it's",
	} {
		if c := withOptionFile(text).configure(t); c.outputFile != want || c.settings.Tolerance != 1 {
			t.Errorf("%q: got %+v", text, c)
		}
	}
}

func TestIpoptGoesOnWithoutANamedFile(t *testing.T) {
	r := call{name: "ipopt", args: words("m -AMPL option_file_name=absent.opt")}.run(t, exitOK)
	wantText(t, r.stderr, "warning", "absent.opt")
}
