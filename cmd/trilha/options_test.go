package main

import (
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/trilha-nlp/trilha/nlp"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/reference/options.md")

func (c call) configure(t *testing.T) config {
	t.Helper()
	config, err := configure(c.process(t), c.args)
	if err != nil {
		t.Fatalf("%+v: %v", c, err)
	}
	return config
}

func TestSpellingsOfTheSameOptions(t *testing.T) {
	want := defaultConfig()
	want.settings.Tolerance, want.settings.MaxIterations, want.settings.HaltOnError = 1e-5, 200, true
	want.outputFile = "my run.txt"
	for _, c := range []call{
		{args: []string{"output_file=my run.txt tol=1e-5 maxit 200", "halt_on_ampl_error"}},
		{name: "IPOPT.EXE", env: map[string]string{"ipopt_options": "tol 1e-5 output_file 'my run.txt' maxit=200 halt_on_ampl_error"}},
		{args: []string{"tol=1e-5", "max_iter=200", "halt_on_ampl_error=yes", "output_file=my run.txt"}},
		{args: []string{`tol="1e-5"`, "maxit='200'", `halt_on_ampl_error="True"`, `output_file="my run.txt"`}},
		{args: []string{"halt_on_ampl_error", "tol", "1d-5", "MAX_ITER 2e2", "output_file='my run.txt'"}},
		{args: []string{"tol=1e-5 max_iter=200.0 halt_on_ampl_error", "output_file my run.txt"}},
		{args: []string{"output_file=other", `output_file="my run.txt"`, "tol=1e-5", "maxit=200", "halt_on_ampl_error"}},
		{env: map[string]string{"trilha_options": "halt_on_ampl_error tol = 1e-5\n output_file=\"my run.txt\" maxit 200"}},
		{name: "ipopt", env: map[string]string{"ipopt_options": "tol 1e-5 output_file 'my run.txt' maxit=200 halt_on_ampl_error 1"}},
	} {
		got := c.configure(t)
		if got.given = nil; !reflect.DeepEqual(got, want) {
			t.Errorf("%+v:\n got %+v\nwant %+v", c, got, want)
		}
	}
}

func TestLaterSourcesWin(t *testing.T) {
	c := call{
		env:   map[string]string{"trilha_options": "threads=1 max_iter=1 print_level=1"},
		args:  words("max_iter=2 print_level=2"),
		files: map[string]string{"ipopt.opt": "print_level 3\n", "named.opt": "print_level 4", "empty.opt": ""},
	}
	for option, level := range map[string]int{"": 3, "option_file_name=named.opt": 4, "option_file_name=empty.opt": 2, "option_file_name=": 2} {
		c.args = append(c.args[:2], option)
		if got := c.configure(t); got.settings.Threads != 1 || got.settings.MaxIterations != 2 || got.printLevel != level {
			t.Errorf("%q: got %+v", option, got)
		}
	}
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestOptionsFileInAnyEncoding(t *testing.T) {
	const clean = "tol 1e-5 # Gonzaga's choice\n\n  # a comment\nlog_file \"a # é\"\noutput_file run#2 é.txt # why not\n"
	for form, save := range savedForms {
		c := call{files: map[string]string{"trilha.opt": save(clean)}}.configure(t)
		if c.settings.Tolerance != 1e-5 || c.logFile != "a # é" || c.outputFile != "run#2 é.txt" {
			t.Errorf("%s: got %+v", form, c)
		}
	}
}

func TestMistakesNameTheirCauseAndPlace(t *testing.T) {
	for complaint, c := range map[string]call{
		"the nearest is max_iter,":              {args: words("max_iters=5")},
		"the nearest is tol,":                   {args: words("tolerance=1e-6")},
		"the nearest is mu_strategy,":           {args: words("mu_stratgy=adaptive")},
		`tol is "-1": want a number above`:      {args: words("tol=-1")},
		`tol is "nan"`:                          {args: words("tol=nan")},
		`max_iter is "2.5": want an int`:        {args: words("max_iter=2.5")},
		"want one of auto, ":                    {args: words("method=simplex")},
		"tol needs a value":                     {args: words("tol max_iter=3")},
		"no key before":                         {args: words("=3")},
		"$trilha_options: the value of":         {env: map[string]string{"trilha_options": `log_file="a b`}},
		"ipopt.opt:3: unknown option \"x\"":     {files: map[string]string{"ipopt.opt": "tol 1\n\nx 1\n"}},
		"save the options file as UTF-8":        {files: map[string]string{"ipopt.opt": "output_file r\xe9sultat.txt"}},
		`ipopt.opt:2: unknown option "max_itr"`: {files: map[string]string{"ipopt.opt": "\noutput_file a.txt max_itr 5"}},
		`ipopt.opt:3: option tol is "x"`:        {files: map[string]string{"ipopt.opt": "tol\n1\ntol\nx"}},
		"ipopt.opt:1: option tol needs":         {files: map[string]string{"ipopt.opt": "tol # soon\n"}},
		"ipopt.opt:1: the value of":             {files: map[string]string{"ipopt.opt": "output_file \"a\ntol 1"}},
		`unknown option "my.toll"`:              {args: words("my.toll=1")},
		"holds at most":                         {files: map[string]string{"ipopt.opt": strings.Repeat("#", maxOptionFile+1)}},
	} {
		_, err := configure(c.process(t), c.args)
		wantText(t, fmt.Sprint(err), complaint)
	}
}

func TestIdleOptionsGetOneWarning(t *testing.T) {
	r := call{
		args:  []string{"m", "-AMPL", "linear_solver=ma27", "ma57_pivtol=1e-6", "hsllib=/my libs/hsl.so", "magic_steps", "soc_method=1"},
		env:   map[string]string{"trilha_options": "linear_solver=ma27"},
		files: map[string]string{"ipopt.opt": "resto.tol 1\nmu_strategy adaptive normal.pardiso_max_iter 3 local_inf_Ac_tol 1 nlp_upper_bound_inf 1e30"},
	}.run(t, exitOK)
	if want := ": hsllib, local_inf_ac_tol, ma57_pivtol, magic_steps, mu_strategy, nlp_upper_bound_inf, " +
		"normal.pardiso_max_iter, resto.tol, soc_method\n"; !strings.HasSuffix(r.stderr, want) || strings.Count(r.stderr, "\n") != 1 {
		t.Errorf("got %q", r.stderr)
	}
}

func TestOptionsBecomeSettings(t *testing.T) {
	for args, want := range map[string]nlp.Settings{
		"":                                     {},
		"max_iter=0 max_cpu_time=1e20":         {MaxIterations: -1},
		"max_cpu_time=9 max_wall_time=3":       {MaxTime: 2 * time.Second},
		"tol=1e-4 acceptable_tol=1e-6":         {Tolerance: 1e-4, AcceptableTolerance: 1e-4},
		"constr_viol_tol=1e-4":                 {FeasibilityTolerance: 1e-8, ViolationTolerance: 1e-4},
		"constr_viol_tol=1e-10 bound_push=2":   {FeasibilityTolerance: 1e-10, ViolationTolerance: 1e-10, BoundPush: 0.49},
		"dual_inf_tol=1 compl_inf_tol=1e-4":    {},
		"tol=1e-5 compl_inf_tol=1e-9":          {Tolerance: 1e-9, FeasibilityTolerance: 1e-5, ViolationTolerance: 1e-4},
		"hessian_approximation=limited-memory": {LimitedMemory: true},
		"method=Filter threads=1":              {Method: nlp.Filter, Threads: 1},
		"nlp_scaling_method=user-scaling":      {NoScaling: true},
	} {
		c := call{args: words(args)}.configure(t)
		if got := *c.solverSettings(time.Second); !reflect.DeepEqual(got, want) {
			t.Errorf("%q:\n got %+v\nwant %+v", args, got, want)
		}
	}
}

func TestOptionsThatChangeTheProblem(t *testing.T) {
	for args, want := range map[string]nlp.Problem{
		"nlp_scaling_method=user-scaling obj_scaling_factor=3": {ObjectiveScale: 6, VariableScales: []float64{5}},
		"nlp_scaling_method=gradient-based":                    {},
		"nlp_scaling_method=none obj_scaling_factor=-4":        {ObjectiveScale: 4},
	} {
		c, got := call{args: words(args)}.configure(t), nlp.Problem{ObjectiveScale: 2, VariableScales: []float64{5}}
		if c.adjust(&got); !reflect.DeepEqual(got, want) {
			t.Errorf("%q:\n got %+v\nwant %+v", args, got, want)
		}
	}
}

// FuzzOptions gives any text to the three scanners. Whatever they accept must be
// settings that the solver accepts.
func FuzzOptions(f *testing.F) {
	for _, seed := range []string{
		"tol=1e-6 max_iter 5", `output_file="a b" sb`, "tol 1d-3 # c\r\nbound_push 9\n", "='", "tol=inf",
		"max_wall_time=1e300\tacceptable_tol=1e-300", "\xff\xfet\x00o\x00l\x00", "constr_viol_tol=5e-324 threads=4096",
		"tol 1 dual_inf_tol 1e-9",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c := defaultConfig()
		list, err := scanText(text)
		fromText := c.apply("", list, err)
		list, err = scanArguments(strings.Split(text, "\t"))
		fromArguments := c.apply("", list, err)
		fromFile := c.applyContents("fuzz.opt", []byte(text))
		if complaints := fmt.Sprint(fromText, fromArguments, fromFile); len(complaints) > 16<<10 {
			t.Errorf("%d bytes of complaints", len(complaints))
		}

		settings := c.solverSettings(0)
		settings.Method, settings.MaxIterations = nlp.Auto, -1
		flat := &nlp.Problem{Start: []float64{0}, Func: func([]float64) (float64, error) { return 0, nil }}
		flat.Grad = func(grad, _ []float64) error { grad[0] = 0; return nil }
		c.adjust(flat)
		if result, err := nlp.Solve(t.Context(), flat, settings); result == nil {
			t.Errorf("accepted options were refused by the solver: %v", err)
		}
	})
}

func TestOptionsPageFollowsTheTable(t *testing.T) {
	const path = "../../docs/reference/options.md"
	var table strings.Builder
	printOptionsAsMarkdown(&table)
	idle := "```text\n" + strings.Join(idlePrefixes, "* ") + "*\n" + idleNames + "```\n"

	page := readFile(t, path)
	want := page
	for name, text := range map[string]string{"options": table.String(), "idle": idle} {
		start, end := "<!-- generated: "+name+" -->\n", "<!-- end -->"
		wantText(t, page, start)
		want = regexp.MustCompile("(?s)"+start+".*?"+end).ReplaceAllLiteralString(want, start+text+end)
	}
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if page != want {
		t.Errorf("%s is out of date: run go test ./cmd/trilha -run OptionsPage -update", path)
	}
}
