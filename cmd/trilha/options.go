package main

import (
	"cmp"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
)

// config holds the values of the options. Where a field of settings is zero,
// the library's default applies.
type config struct {
	settings nlp.Settings

	constraintTolerance                     float64
	dualTolerance, complementarityTolerance float64
	cpuTime, wallTime                       float64 // seconds
	scaling                                 string
	objectiveFactor                         float64
	objective                               int
	warmStart                               bool
	printLevel, fileLevel                   int
	printEvery                              int
	wantSol                                 int
	outputFile, logFile                     string
	logLevel                                string
	optionFile                              string
	optionFileNamed                         bool

	// ignored lists the options that were given and have no effect.
	ignored []string
}

// firstObjective stands for an objno that was not given.
const firstObjective = -1

func defaultConfig() config {
	return config{
		scaling: "auto", objectiveFactor: 1, objective: firstObjective, logLevel: "info",
		printLevel: levelIterations, fileLevel: levelIterations, printEvery: 1,
	}
}

// The bits of wantsol.
const (
	wantFile = 1 << iota
	wantVariables
	wantConstraints
	wantNoMessage
)

// option is one row of the table from which the parser, "trilha -=" and
// docs/options.md are all made.
type option struct {
	name, alias    string
	values, preset string
	help           string
	set            func(c *config, value string) error
}

// The kinds of value that the parser treats in a way of their own.
const (
	yesOrNo  = "yes, no"     // the key alone means yes
	fileName = "a file name" // may hold spaces, and may be empty
)

var options = []option{
	{
		name: "method", values: "a name from trilha --help", preset: "auto",
		help: "The algorithm; auto chooses from the model's structure.",
		set:  func(c *config, v string) error { return setChoice(&c.settings.Method, v, methodNames()...) },
	},
	{
		name: "tol", values: "a number > 0", preset: "1e-8",
		help: "Largest backward error and relative KKT residual of an optimal point, on the unscaled model.",
		set:  func(c *config, v string) error { return setPositive(&c.settings.Tolerance, v) },
	},
	{
		name: "constr_viol_tol", values: "a number > 0", preset: "1e-4",
		help: "Largest violation of a constraint at a success, in its own units and down to its round-off. " +
			"If it is below tol, it replaces tol for the constraints.",
		set: func(c *config, v string) error { return setPositive(&c.constraintTolerance, v) },
	},
	{
		name: "dual_inf_tol", values: "a number > 0", preset: "tol",
		help: "A tighter limit than tol for stationarity and complementarity; both must hold.",
		set:  func(c *config, v string) error { return setPositive(&c.dualTolerance, v) },
	},
	{
		name: "compl_inf_tol", values: "a number > 0", preset: "tol",
		help: "Acts as dual_inf_tol does; the smaller one applies.",
		set:  func(c *config, v string) error { return setPositive(&c.complementarityTolerance, v) },
	},
	{
		name: "acceptable_tol", values: "a number > 0", preset: "1e-6",
		help: "Largest residual, beyond round-off, of a point that is accepted when progress stops; at least tol.",
		set:  func(c *config, v string) error { return setPositive(&c.settings.AcceptableTolerance, v) },
	},
	{
		name: "max_iter", alias: "maxit", values: "an integer ≥ 0", preset: "3000",
		help: "Limit on the iterations; 0 judges the start.",
		set: func(c *config, v string) error {
			err := setInteger(&c.settings.MaxIterations, v, 0, math.MaxInt32)
			c.settings.MaxIterations = cmp.Or(c.settings.MaxIterations, -1) // the library's word for none
			return err
		},
	},
	{
		name: "max_wall_time", values: "seconds > 0", preset: "none",
		help: "Limit on the elapsed time, reading included.",
		set:  func(c *config, v string) error { return setPositive(&c.wallTime, v) },
	},
	{
		name: "max_cpu_time", values: "seconds > 0", preset: "none",
		help: "Also a limit on the elapsed time, since Pyomo passes its time limit here; the smaller one applies.",
		set:  func(c *config, v string) error { return setPositive(&c.cpuTime, v) },
	},
	{
		name: "hessian_approximation", values: "exact, limited-memory", preset: "exact",
		help: "Second derivatives from the model, or by a quasi-Newton update.",
		set: func(c *config, v string) error {
			var kind string
			err := setChoice(&kind, v, "exact", "limited-memory")
			c.settings.LimitedMemory = kind == "limited-memory"
			return err
		},
	},
	{
		name: "nlp_scaling_method", values: "auto, gradient-based, equilibration-based, user-scaling, none", preset: "auto",
		help: "auto takes the scaling_factor suffix where it is set and the model's sizes elsewhere; " +
			"user-scaling takes the suffix alone, with 1 for a constraint that has none, and the two -based values the sizes alone.",
		set: func(c *config, v string) error {
			return setChoice(&c.scaling, v, "auto", "gradient-based", "equilibration-based", "user-scaling", "none")
		},
	},
	{
		name: "obj_scaling_factor", values: "a number ≠ 0", preset: "1",
		help: "A size other than 1 replaces the objective's automatic scale; a negative sign turns its sense.",
		set: func(c *config, v string) error {
			x, ok := parseNumber(v)
			if !ok || x == 0 || math.IsInf(x, 0) {
				return errors.New("want a finite number other than 0")
			}
			c.objectiveFactor = x
			return nil
		},
	},
	{
		name: "objno", values: "an integer ≥ 0", preset: "1",
		help: "Which of the model's objectives to use, from 1; 0 asks for a feasible point only.",
		set:  func(c *config, v string) error { return setInteger(&c.objective, v, 0, math.MaxInt32) },
	},
	{
		name: "bound_push", values: "a number > 0", preset: "0.01",
		help: "Relative distance by which the start is moved inside its bounds; at most 0.49 is used.",
		set:  func(c *config, v string) error { return setPositive(&c.settings.BoundPush, v) },
	},
	{
		name: "warm_start_init_point", values: yesOrNo, preset: "no",
		help: "Start from the model's duals and its suffixes ipopt_zL_in and ipopt_zU_in.",
		set:  func(c *config, v string) error { return setSwitch(&c.warmStart, v) },
	},
	{
		name: "halt_on_ampl_error", values: yesOrNo, preset: "no",
		help: "Stop at the first failed evaluation, in place of shortening the step.",
		set:  func(c *config, v string) error { return setSwitch(&c.settings.HaltOnError, v) },
	},
	{
		name: "threads", values: "an integer ≥ 0", preset: "0",
		help: "Threads for evaluation and factorisation; 0 uses every core. The result does not depend on it.",
		set:  func(c *config, v string) error { return setInteger(&c.settings.Threads, v, 0, 4096) },
	},
	{
		name: "print_level", alias: "outlev", values: "0 to 12", preset: "5",
		help: "0 prints only warnings and errors, 1 to 4 the summary, 5 and more the iterations too.",
		set:  func(c *config, v string) error { return setInteger(&c.printLevel, v, 0, 12) },
	},
	{
		name: "print_frequency_iter", values: "an integer ≥ 1", preset: "1",
		help: "Print one iteration in so many.",
		set:  func(c *config, v string) error { return setInteger(&c.printEvery, v, 1, math.MaxInt32) },
	},
	{
		name: "output_file", values: fileName, preset: "none",
		help: "Also print to this file.",
		set:  func(c *config, v string) error { return setPath(&c.outputFile, v) },
	},
	{
		name: "file_print_level", values: "0 to 12", preset: "5",
		help: "The print_level of output_file.",
		set:  func(c *config, v string) error { return setInteger(&c.fileLevel, v, 0, 12) },
	},
	{
		name: "log_file", values: fileName, preset: "none",
		help: "Record the run as JSON lines, as --log does.",
		set:  func(c *config, v string) error { return setPath(&c.logFile, v) },
	},
	{
		name: "log_level", values: "info, debug", preset: "info",
		help: "info records each iteration; debug adds the steps inside it.",
		set:  func(c *config, v string) error { return setChoice(&c.logLevel, v, "info", "debug") },
	},
	{
		name: "wantsol", values: "0 to 15", preset: "0",
		help: "A sum of 1 (write the .sol), 2 (print all variables), 4 (print all constraints) and 8 (print no closing message).",
		set:  func(c *config, v string) error { return setInteger(&c.wantSol, v, 0, 15) },
	},
	{
		name: "option_file_name", values: fileName, preset: "trilha.opt, or else ipopt.opt",
		help: "The options file; an empty name reads none.",
		set:  func(c *config, v string) error { c.optionFile, c.optionFileNamed = v, true; return nil },
	},
}

func findOption(name string) *option {
	for i := range options {
		if o := &options[i]; name == o.name || name == o.alias && name != "" {
			return o
		}
	}
	return nil
}

// solverSettings reconciles the options that act on each other. The time
// already spent counts against the limits.
func (c *config) solverSettings(spent time.Duration) *nlp.Settings {
	const (
		defaultTolerance = 1e-8
		defaultViolation = 1e-4
		largestPush      = 0.49
		forever          = 1e9 // seconds; Ipopt's users write 1e20, which overflows a Duration
	)
	s := c.settings
	tolerance := cmp.Or(s.Tolerance, defaultTolerance)
	s.FeasibilityTolerance = min(c.constraintTolerance, tolerance)
	s.ViolationTolerance = c.constraintTolerance
	if s.AcceptableTolerance != 0 {
		s.AcceptableTolerance = max(s.AcceptableTolerance, tolerance)
	}
	if tighter := min(cmp.Or(c.dualTolerance, tolerance), cmp.Or(c.complementarityTolerance, tolerance)); tighter < tolerance {
		s.Tolerance, s.FeasibilityTolerance = tighter, cmp.Or(s.FeasibilityTolerance, tolerance)
		s.ViolationTolerance = cmp.Or(s.ViolationTolerance, defaultViolation)
	}
	s.BoundPush = min(s.BoundPush, largestPush)
	s.NoScaling = c.scaling == "none" || c.scaling == "user-scaling"
	if seconds := min(cmp.Or(c.cpuTime, forever), cmp.Or(c.wallTime, forever)); seconds < forever {
		s.MaxTime = max(time.Duration(seconds*float64(time.Second))-spent, time.Nanosecond)
	}
	return &s
}

// adjust applies the options that change the problem itself.
func (c *config) adjust(p *nlp.Problem) {
	if c.scaling == "none" || strings.HasSuffix(c.scaling, "-based") {
		p.ObjectiveScale, p.VariableScales, p.ConstraintScales = 0, nil, nil
	}
	if c.scaling == "user-scaling" && constraintCount(p) > 0 {
		// The user vouches for the scaling, so a row without a factor has the factor 1.
		scales := make([]float64, constraintCount(p))
		for i := range scales {
			scales[i] = cmp.Or(at(p.ConstraintScales, i), 1)
		}
		p.ConstraintScales = scales
	}
	if size := math.Abs(c.objectiveFactor); size != 1 {
		p.ObjectiveScale = size * cmp.Or(p.ObjectiveScale, 1)
	}
	if c.objectiveFactor < 0 {
		p.Maximize = !p.Maximize
	}
}
