package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestOutputFileIsKeptWhenAsked(t *testing.T) {
	for option, want := range map[string]string{
		"file_append=yes":         "(?s)^earlier\nThis is trilha.*EXIT",
		"file_append=no":          "^This is trilha",
		"suppress_all_output=yes": "^earlier\n$",
		"print_level=0":           "^$",
	} {
		call{name: "ipopt", args: words("m -AMPL output_file=out " + option), files: map[string]string{"out": "earlier\n"}}.run(t, exitOK)
		if got := readFile(t, "out"); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s left %q", option, got)
		}
	}
}

func TestOptionsThatSteerTheReport(t *testing.T) {
	for _, c := range []struct{ name, options, want string }{
		{"trilha", "suppress_all_output=yes mu_init=1", "^$"},
		{"trilha", "linear_solver=ma57 print_level=0", "^$"},
		{"ipopt", "print_level=0 wantsol=2", `^\nvariable.*\nx\[0\].*\nx\[1\].*\n$`},
		{"trilha", "sb=yes", "^Model m.nl"},
		{"ipopt", "sb=yes", "^This is .*running with linear solver"},
		{"trilha", "print_frequency_time=1e9", `\n +0 start.*\n\nvariable`},
		{"trilha", "print_user_options=yes maxit=50 mu_init=1", `max_iter = 50\n.*\n  without effect: mu_init\n`},
		{"ipopt", "print_timing_statistics=yes", `\nTime .* reading`},
		{"trilha", "print_options_documentation=yes", `(?s)\nmax_iter +Limit.*Optimal`},
		{"trilha", "print_options_documentation=yes print_options_mode=latex", `\\item\[max\\_iter, maxit\]`},
		{"trilha", "derivative_test=second-order", "No errors detected"},
	} {
		r := call{name: c.name, args: words("m " + c.options)}.run(t, exitOK)
		if !regexp.MustCompile(c.want).MatchString(r.stdout + r.stderr) {
			t.Errorf("%s %s printed:\n%s%s", c.name, c.options, r.stdout, r.stderr)
		}
	}
}

func TestDerivativeTestFindsWhatItsOrderCovers(t *testing.T) {
	wrongHessian := nlp.Problem{
		Start:   []float64{1},
		Func:    func(x []float64) (float64, error) { return x[0] * x[0], nil },
		Grad:    func(grad, x []float64) error { grad[0] = 2 * x[0]; return nil },
		Hessian: func(values, _ []float64, weight float64, _ []float64) error { values[0] = 5 * weight; return nil },
	}
	wantText(t, testDerivatives(t.Context(), wrongHessian, "first-order"), "No errors")
	wantText(t, testDerivatives(t.Context(), wrongHessian, "second-order"), "* Hessian gives", "detected 1 error")
}

func TestDifferencesInPlaceOfDerivatives(t *testing.T) {
	exact := solveToJSON(t, call{args: words("m --json")})
	for _, option := range words("gradient_approximation jacobian_approximation") {
		r := solveToJSON(t, call{args: words("m --json " + option + "=finite-difference-values")})
		if wantNear(t, option, float64(r.Objective), 0.625); r.Counts["evaluations"] <= exact.Counts["evaluations"] {
			t.Errorf("%s took no differences: %v", option, r.Counts)
		}
	}
}

func TestOptionsThatChangeTheAnswer(t *testing.T) {
	for option, want := range map[string]float64{"nlp_upper_bound_inf=2": 0, "nlp_lower_bound_inf=0.75": 0.5, "obj_scaling_factor=0": 0} {
		wantNear(t, option, float64(solveToJSON(t, call{args: words("m --json " + option)}).Objective), want)
	}
}

// The factor undoes a sense that is wrong in the file. Ipopt 3.14 gives these signs.
func TestNegativeFactorKeepsEachMultiplierWithItsBound(t *testing.T) {
	boxed := strings.NewReplacer("2 0.75\n", "0 0.75 9\n")
	for model, sign := range map[string]float64{
		strings.Replace(budget, "O0 0", "O0 1", 1):             1,
		strings.Replace(budgetNL(true, ""), "O0 1", "O0 0", 1): -1,
	} {
		call{args: words("m -AMPL obj_scaling_factor=-2"), files: map[string]string{"m.nl": boxed.Replace(model)}}.run(t, exitOK)
		s := readBudgetSol(t, "m.sol")
		wantNear(t, "dual", s.dual, -1.5*sign)
		wantNear(t, "lower bound's multiplier", s.suffixes["ipopt_zL_out 0"], sign)
		wantNear(t, "upper bound's multiplier", s.suffixes["ipopt_zU_out 0"], 0)
	}
}

func TestCodesUnderEachName(t *testing.T) {
	undefined := strings.Replace(budget, "C0\nn0\n", "C0\no43\no16\no44\nv0\n", 1)
	for _, c := range []struct {
		model, options string
		own, ipopts    int
		phrase, exit   string
	}{
		{infeasible, "", 200, 200, "locally infeasible point", "EXIT: Converged to a point of local infeasibility."},
		{budget, "max_cpu_time=1e-12 max_wall_time=9", 401, 401, "Maximum CPU Time Exceeded", "EXIT: Maximum CPU time exceeded."},
		{budget, "max_cpu_time=9 max_wall_time=1e-12", 401, 402, "Maximum Wallclock Time Exceeded", "EXIT: Maximum wallclock time exceeded."},
		{budget, "", 402, 403, "User requested stop", "EXIT: Stopping optimization at current point"},
		{undefined, "", 501, 550, "Invalid number in NLP function", ""},
		{budget, "method=spg", 502, 552, "Invalid option setting", ""},
	} {
		if outrunsTheClock(c.options) {
			continue
		}
		for name, code := range map[string]int{"trilha": c.own, "ipopt": c.ipopts} {
			files := map[string]string{"m.nl": c.model}
			r := call{name: name, args: words("m -AMPL " + c.options), files: files, interrupted: c.ipopts == 403}.run(t, exitOK)
			s := readBudgetSol(t, "m.sol")
			if s.code != code {
				t.Errorf("%s %s: code %d, want %d", name, c.options, s.code, code)
			}
			if name == "ipopt" {
				wantText(t, s.message, c.phrase)
				wantText(t, r.stdout, c.exit)
			}
		}
	}
}
