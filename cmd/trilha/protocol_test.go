package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	_, err := w.Write([]byte(text))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return buffer.String()
}

func TestEveryWayOfPassingTheStub(t *testing.T) {
	files := map[string]string{"a.b c.nl": budget, "z.nl.gz": gzipped(t, budget), "n=2.nl": budget, "plain": budget}
	for _, c := range []struct {
		args []string
		sol  string
	}{
		{words("m.nl -AMPL"), "m.sol"},
		{words("m -AMPL"), "m.sol"},
		{words("-AMPL ./m tol=1e-9"), "m.sol"},
		{words("tol=1e-9 m.nl -AMPL"), "m.sol"},
		{words("-s m"), "m.sol"},
		{words("m wantsol=1"), "m.sol"},
		{words("z.nl.gz -AMPL"), "z.sol"},
		{words("z -AMPL"), "z.sol"},
		{words("n=2.nl -AMPL"), "n=2.sol"},
		{words("plain -AMPL"), "plain.sol"},
		{[]string{"a.b c", "-AMPL"}, "a.b c.sol"},
	} {
		call{args: c.args, files: files}.run(t, exitOK)
		wantNear(t, strings.Join(c.args, " ")+": y", readBudgetSol(t, c.sol).y, 1.25)
	}
}

func TestDualSignsForBothSenses(t *testing.T) {
	for maximize, sign := range map[bool]float64{false: 1, true: -1} {
		call{args: words("m -AMPL"), files: map[string]string{"m.nl": budgetNL(maximize, "")}}.run(t, exitOK)
		s := readBudgetSol(t, "m.sol")
		wantNear(t, "x", s.x, 0.75)
		wantNear(t, "dual", s.dual, -1.5*sign)
		wantNear(t, "lower bound's multiplier", s.suffixes["ipopt_zL_out 0"], sign)
		wantNear(t, "upper bound's multiplier", s.suffixes["ipopt_zU_out 0"], 0)
	}
}

func TestResultCodesAndPhrases(t *testing.T) {
	for _, c := range []struct {
		model, option string
		interrupted   bool
		code, status  int
		phrase        string
	}{
		{budget, "", false, 0, exitOK, "Optimal Solution Found"},
		{infeasible, "", false, 200, exitNotSolved, "Problem may be infeasible"},
		{crossed, "", false, 201, exitBadInput, "Problem may be infeasible"},
		{unbounded, "", false, 300, exitNotSolved, "problem might be unbounded"},
		{budget, "max_iter=0", false, 400, exitNotSolved, "Maximum Number of Iterations Exceeded"},
		{budget, "max_cpu_time=1e-12", false, 401, exitNotSolved, "Maximum CPU Time Exceeded"},
		{budget, "", true, 402, exitNotSolved, "Interrupted"},
		{budget, "method=spg", false, 502, exitBadInput, "does not suit"},
	} {
		t.Run(strconv.Itoa(c.code), func(t *testing.T) {
			if outrunsTheClock(c.option) {
				t.Skip("the solve may end within one tick of the clock")
			}
			for flag, status := range map[string]int{"-AMPL": exitOK, "-s": c.status} {
				files := map[string]string{"m.nl": c.model}
				call{args: words("m " + flag + " " + c.option), files: files, interrupted: c.interrupted}.run(t, status)
				s := readBudgetSol(t, "m.sol")
				if s.code != c.code {
					t.Errorf("code %d, want %d", s.code, c.code)
				}
				wantText(t, s.message, c.phrase, "trilha", "iterations=", "evaluations=")
			}
		})
	}
}

func TestRefusalLeavesNoEarlierSol(t *testing.T) {
	for _, c := range []struct{ args, model, complaint string }{
		{"m.nl -AMPL", budget[:len(budget)/2], "m.nl"},
		{"m.nl -AMPL", "var x >= 0;\nminimize cost: x;\n", "m.nl"},
		{"m.nl -AMPL tol=soon", budget, "tol"},
		{"m.nl --fast -AMPL", budget, "--fast"},
		{"m.nl toll=1 wantsol=1", budget, "toll"},
		{"m.nl -AMPL option_file_name=absent.opt", budget, "absent.opt"},
		{"other.nl -AMPL", budget, "other.nl"},
	} {
		sol := strings.Replace(words(c.args)[0], ".nl", ".sol", 1)
		r := call{args: words(c.args), files: map[string]string{"m.nl": c.model, sol: "earlier"}}.run(t, exitBadInput)
		wantText(t, r.stderr, c.complaint)
		if _, err := os.Stat(sol); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: the earlier %s is still there", c.args, sol)
		}
	}
}

func TestWarmStartTakesTheMultipliers(t *testing.T) {
	solution := "x2\n0 0.75\n1 1.25\nd1\n0 -1.5\nS4 1 ipopt_zL_in\n0 1\n"
	iterations := func(option string) int {
		return solveToJSON(t, call{args: words("m --json " + option), files: map[string]string{"m.nl": budgetNL(false, solution)}}).Counts["iterations"]
	}
	if cold, warm := iterations(""), iterations("warm_start_init_point=yes"); warm >= cold {
		t.Errorf("%d iterations from the solution and its multipliers, %d without them", warm, cold)
	}
	wantText(t, call{args: words("m warm_start_init_point=yes")}.run(t, exitOK).stderr, "no multipliers")
}

func TestScalingLeavesTheAnswerAlone(t *testing.T) {
	scaled := budgetNL(false, "S4 1 scaling_factor\n1 50\nS5 1 scaling_factor\n0 0.01\nS6 1 scaling_factor\n0 20\n")
	for _, option := range words("tol=1e-8 nlp_scaling_method=user-scaling nlp_scaling_method=none obj_scaling_factor=0.1") {
		call{args: words("m -AMPL " + option), files: map[string]string{"m.nl": scaled}}.run(t, exitOK)
		s := readBudgetSol(t, "m.sol")
		wantNear(t, option+": y", s.y, 1.25)
		wantNear(t, option+": dual", s.dual, -1.5)
	}
}

func TestVersionLine(t *testing.T) {
	for name, form := range map[string]string{
		"trilha":         `^trilha \d+\.\d+\.\d+ .*\n$`,
		"/opt/bin/ipopt": `^ipopt \d+\.\d+\.\d+ .*trilha.*\n$`,
		"ipopt.exe":      `^ipopt \d+\.\d+\.\d+ .*trilha.*\n$`,
	} {
		for _, flag := range words("-v --version") {
			if r := (call{name: name, args: []string{flag}}).run(t, exitOK); !regexp.MustCompile(form).MatchString(r.stdout) {
				t.Errorf("%s %s printed %q", name, flag, r.stdout)
			}
		}
	}
}

// Pyomo reads every line that starts with a digit as an iteration, and expects
// one more of them than the stated count.
func TestOutputUnderTheNameIpopt(t *testing.T) {
	row := regexp.MustCompile(`^\d+( (-|[-+.e\d]+|[-+]Inf|NaN)){7} -[fh]? \d+$`)
	for _, model := range []string{budget, infeasible, unbounded} {
		files := map[string]string{"m.nl": model, "m.row": "1st\ncost\n", "m.col": "2x\n3y\n"}
		r := call{name: "ipopt", args: words("m.nl -AMPL mu_init=1"), files: files}.run(t, exitOK)
		rows := regexp.MustCompile(`(?m)^\s*\d.*$`).FindAllString(r.stdout+r.stderr, -1)
		for _, line := range rows {
			if !row.MatchString(strings.Join(words(line), " ")) {
				t.Errorf("not one of Ipopt's rows: %q", line)
			}
		}
		wantText(t, r.stdout, "This is trilha", rows[len(rows)-1]+"\n\nNumber of Iterations....: "+strconv.Itoa(len(rows)-1)+"\n")
	}
}

// At the start (5, 5) the row x + y ≤ 2 is violated by 8, which is 4 times its bound.
func TestClosingBlockGivesTheAbsoluteViolation(t *testing.T) {
	files := map[string]string{"m.nl": budget + "x2\n0 5\n1 5\n"}
	r := call{name: "ipopt", args: words("m.nl -AMPL max_iter=0"), files: files}.run(t, exitOK)
	wantText(t, r.stdout, "Constraint violation....:   4.0000000000000000e+00   8.0000000000000000e+00", `constraint "c[0]" is violated by 8`)
}
