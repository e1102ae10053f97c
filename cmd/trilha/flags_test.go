package main

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestFlagsOfTheSolverLibrary(t *testing.T) {
	files := map[string]string{"-m.nl": budget, "tol=1.nl": budget, "m.row": "", "m.col": "\n"}
	for args, sol := range map[string]string{
		"-oa=b.sol m.nl": "a=b.sol", "-o out m": "out", "-e -s m": "m.sol", "-e m -AMPLln": "m.sol",
		"-s -- -m": "-m.sol", "-- -m.nl -AMPL tol=1e-9": "-m.sol", "-s -- tol=1.nl": "tol=1.sol",
		"-i lib.so -iother.so m -AMPL": "m.sol",
	} {
		if r := (call{args: words(args), files: files}).run(t, exitOK); r.stderr != "" {
			t.Errorf("%s: %s", args, r.stderr)
		}
		wantNear(t, args, readBudgetSol(t, sol).y, 1.25)
		if _, err := os.Stat("m.sol"); sol != "m.sol" && err == nil {
			t.Errorf("%s also wrote m.sol", args)
		}
	}
}

func TestFlagsThatOnlyPrint(t *testing.T) {
	for flag, want := range map[string]string{
		"--print-options": "\nmax_iter ", "--print-options=doxygen": "| `tol` |", "--print-options=latex": `\item[tol]`,
		"-u": "No imported functions", "-i?": "No imported functions", "-?": "Flags:",
	} {
		wantText(t, call{args: []string{flag}}.run(t, exitOK).stdout, want)
	}
}

// CasADi clears the header's flags, wants the exit status 0 whatever the outcome,
// and counts the lines of the .sol from its end.
func TestCasADisCall(t *testing.T) {
	files := map[string]string{"m.nl": strings.Replace(budget, " 0 0 0 1\n", "0 0 0 0\n", 1), "tmp.sol": ""}
	call{args: words("-o./tmp.sol ./m.nl"), files: files}.run(t, exitOK)
	lines := strings.Split(readFile(t, "tmp.sol"), "\n")
	for i, want := range []float64{-1.5, 0.75, 1.25} {
		got, _ := strconv.ParseFloat(lines[len(lines)-4+i], 64)
		wantNear(t, "value", got, want)
	}
	call{args: words("-otmp.sol m.nl"), files: map[string]string{"m.nl": infeasible}}.run(t, exitOK)
	wantText(t, readFile(t, "tmp.sol"), "infeasible")
}

func TestBoundsFileReplacesTheBounds(t *testing.T) {
	files := map[string]string{"b": "Bounds, x; arith 0\n2\n-9 0 0.25\n-Infinity 0 9\n"}
	call{args: words("-bb m -AMPL"), files: files}.run(t, exitOK)
	s := readBudgetSol(t, "m.sol")
	wantNear(t, "y", s.y, 1.75)
	wantNear(t, "the new bound's multiplier", s.suffixes["ipopt_zU_out 0"], -1)
}
