package main

import (
	"cmp"
	"errors"
	"math"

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
	lowerInfinity, upperInfinity            float64
	differenceGradient, differenceJacobian  bool
	derivativeTest                          string
	printPause                              float64 // seconds
	silent, noBanner, appendOutput          bool
	printGiven, printTimes, printManual     bool
	manualFormat                            string

	given    map[string]string // the values as written, by name
	ignored  []string          // the options that were given and have no effect
	warnings []string
}

// absentBound is the size from which the library takes a bound for none.
const absentBound = 1e19

// firstObjective stands for an objno that was not given.
const firstObjective = -1

func defaultConfig() config {
	return config{
		scaling: "auto", objectiveFactor: 1, objective: firstObjective, logLevel: "info",
		printLevel: levelIterations, fileLevel: levelIterations, printEvery: 1,
		lowerInfinity: -absentBound, upperInfinity: absentBound, derivativeTest: "none", manualFormat: "text",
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
// docs/reference/options.md are all made.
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
		help: "Replaces tol for stationarity and complementarity, if it is smaller.",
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
		help: "Limit on the iterations of all attempts together; 0 only tests the start.",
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
			return setEither(&c.settings.LimitedMemory, v, "exact", "limited-memory")
		},
	},
	{
		name: "gradient_approximation", values: "exact, finite-difference-values", preset: "exact",
		help: "The objective's gradient from the model, or by differences.",
		set: func(c *config, v string) error {
			return setEither(&c.differenceGradient, v, "exact", "finite-difference-values")
		},
	},
	{
		name: "jacobian_approximation", values: "exact, finite-difference-values", preset: "exact",
		help: "The same for the constraints' Jacobian.",
		set: func(c *config, v string) error {
			return setEither(&c.differenceJacobian, v, "exact", "finite-difference-values")
		},
	},
	{
		name: "derivative_test", values: "none, first-order, second-order, only-second-order", preset: "none",
		help: "Compare the derivatives with differences near the start, and print the findings. Second ones are checked once the first are right.",
		set: func(c *config, v string) error {
			return setChoice(&c.derivativeTest, v, "none", "first-order", "second-order", "only-second-order")
		},
	},
	{
		name: "linear_solver", values: "any name", preset: "none",
		help: "Every name stands for trilha's own sparse factorisation.",
		set:  func(*config, string) error { return nil },
	},
	{
		name: "nlp_lower_bound_inf", values: "a number", preset: "-1e19",
		help: "A lower bound at or below this is none. A value below the default has no effect.",
		set:  func(c *config, v string) error { return setNumber(&c.lowerInfinity, v, math.Inf(-1)) },
	},
	{
		name: "nlp_upper_bound_inf", values: "a number", preset: "1e19",
		help: "An upper bound at or above this is none. A value above the default has no effect.",
		set:  func(c *config, v string) error { return setNumber(&c.upperInfinity, v, math.Inf(-1)) },
	},
	{
		name: "nlp_scaling_method", values: "auto, gradient-based, equilibration-based, user-scaling, none", preset: "auto",
		help: "auto takes the scaling_factor suffix where it is set and automatic scaling elsewhere; " +
			"user-scaling takes the suffix alone, with 1 for a constraint that has none; the others ignore the suffix. " +
			"Under user-scaling and none, automatic scaling remains as a fallback.",
		set: func(c *config, v string) error {
			return setChoice(&c.scaling, v, "auto", "gradient-based", "equilibration-based", "user-scaling", "none")
		},
	},
	{
		name: "obj_scaling_factor", values: "a number", preset: "1",
		help: "A size other than 1 replaces the objective's automatic scale, or multiplies its suffix; " +
			"a negative sign turns its sense, and 0 acts as objno=0.",
		set: func(c *config, v string) error {
			x, ok := parseNumber(v)
			if !ok || math.IsInf(x, 0) {
				return errors.New("want a finite number")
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
		name: "bound_push", values: "a number > 0", preset: "0.01; 1e-7 in a warm start",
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
		help: "0 prints only warnings, errors and the lists of wantsol, 1 to 4 the summary, 5 and more the iterations too.",
		set:  func(c *config, v string) error { return setInteger(&c.printLevel, v, 0, 12) },
	},
	{
		name: "print_frequency_iter", values: "an integer ≥ 1", preset: "1",
		help: "Print one iteration in so many.",
		set:  func(c *config, v string) error { return setInteger(&c.printEvery, v, 1, math.MaxInt32) },
	},
	{
		name: "print_frequency_time", values: "seconds ≥ 0", preset: "0",
		help: "Least time between two printed iterations.",
		set:  func(c *config, v string) error { return setNumber(&c.printPause, v, 0) },
	},
	{
		name: "suppress_all_output", values: yesOrNo, preset: "no",
		help: "Print no report and no warning, and leave output_file alone. Errors, --json and the log remain.",
		set:  func(c *config, v string) error { return setSwitch(&c.silent, v) },
	},
	{
		name: "sb", values: yesOrNo, preset: "no",
		help: "Leave out the banner. Under the name ipopt the first line stays, as Ipopt's does.",
		set:  func(c *config, v string) error { return setSwitch(&c.noBanner, v) },
	},
	{
		name: "print_user_options", values: yesOrNo, preset: "no",
		help: "List the options that were given.",
		set:  func(c *config, v string) error { return setSwitch(&c.printGiven, v) },
	},
	{
		name: "print_timing_statistics", values: yesOrNo, preset: "no",
		help: "Print where the time went under the name ipopt too.",
		set:  func(c *config, v string) error { return setSwitch(&c.printTimes, v) },
	},
	{
		name: "print_options_documentation", values: yesOrNo, preset: "no",
		help: "Print this list before the solve.",
		set:  func(c *config, v string) error { return setSwitch(&c.printManual, v) },
	},
	{
		name: "print_options_mode", values: "text, latex, doxygen", preset: "text",
		help: "The form of that list; doxygen is a Markdown table.",
		set:  func(c *config, v string) error { return setChoice(&c.manualFormat, v, manualFormats...) },
	},
	{
		name: "output_file", values: fileName, preset: "none",
		help: "Also print to this file.",
		set:  func(c *config, v string) error { return setPath(&c.outputFile, v) },
	},
	{
		name: "file_append", values: yesOrNo, preset: "no",
		help: "Add to output_file in place of replacing it.",
		set:  func(c *config, v string) error { return setSwitch(&c.appendOutput, v) },
	},
	{
		name: "file_print_level", values: "0 to 12", preset: "5; under the name ipopt, print_level",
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
