package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// job is one solve, from the arguments to the files.
type job struct {
	process
	line    commandLine
	config  config
	started time.Time

	modelPath, solPath string // solPath is empty when no .sol is wanted
	console            *stream
	streams            []*stream // all that must be closed, the console included
	reports            []*report
	logger             zerolog.Logger
}

func newJob(p process, line commandLine) *job {
	console := newStream(p.stdout)
	return &job{process: p, line: line, started: time.Now(), console: console, streams: []*stream{console}}
}

// run returns the exit status. lineErr is what was wrong with the command line.
func (j *job) run(lineErr error) int {
	optionsErr := j.prepare()
	if err := errors.Join(lineErr, j.checkOverlaps()); err != nil {
		return j.fail(exitBadInput, errors.Join(err, optionsErr))
	}
	if optionsErr != nil {
		return j.refuse(optionsErr)
	}
	if j.shortage != "" {
		return j.rescue()
	}
	if j.line.cpuProfile != "" {
		stop, err := startProfile(j.line.cpuProfile)
		if err != nil {
			return j.fail(exitFailure, err)
		}
		defer stop()
	}
	if j.solPath != "" || j.line.jsonFile != "" {
		surviveClosedPipes() // a reader that leaves must not cost the answer
	}
	model, err := j.readModel()
	if err != nil {
		return j.refuse(err)
	}
	if err := j.openOutputs(); err != nil {
		return j.fail(exitFailure, errors.Join(err, j.closeOutputs()))
	}
	ctx, release := j.interruptible()
	defer release()
	return j.deliver(model, j.solve(ctx, model))
}

// prepare reads the options and removes an earlier .sol, so that it cannot pass
// for this run's answer however the run ends.
func (j *job) prepare() (err error) {
	j.config, err = configure(j.process, j.line.options)
	if j.line.model == "" {
		return err
	}
	j.modelPath, j.solPath = locateModel(j.line.model)
	if !j.line.writeSol && j.config.wantSol&wantFile == 0 {
		j.solPath = ""
		return err
	}
	if j.line.solFile != "" {
		j.solPath = j.line.solFile
		// A path of the user's choice may be a device, a link to one, or an input.
		if info, statErr := os.Lstat(j.solPath); statErr != nil || !info.Mode().IsRegular() || j.isInput(j.solPath) {
			return err
		}
	}
	if stale := os.Remove(j.solPath); stale != nil && !errors.Is(stale, fs.ErrNotExist) {
		err = errors.Join(err, stale)
	}
	return err
}

// readModel applies the flags and options that change the model.
func (j *job) readModel() (*ampl.Model, error) {
	j.prepareHeap(j.modelPath)
	model, err := ampl.ReadFile(j.modelPath)
	if err == nil && j.line.boundsFile != "" {
		err = model.ReadBounds(j.line.boundsFile)
	}
	if err != nil {
		return nil, err
	}
	return model, j.selectObjective(model)
}

// refuse reports bad input. The JSON result says so too, since a script would
// otherwise find none, or that of an earlier run.
func (j *job) refuse(cause error) int {
	o := &outcome{err: cause, asIpopt: j.asIpopt()}
	if o.asIpopt {
		printInvalidOption(j.stderr, cause)
	}
	return j.fail(exitBadInput, errors.Join(cause, j.writeJSON(o), j.closeOutputs()))
}

func (j *job) selectObjective(model *ampl.Model) error {
	number, factor := j.config.objective, j.config.objectiveFactor
	if factor < 0 {
		model.ReverseObjectives()
	}
	switch {
	case factor == 0:
		number = 0
	case number == firstObjective:
		return nil
	case number > model.Objectives():
		return fmt.Errorf("option objno is %d, but %s has %d objectives", number, j.modelPath, model.Objectives())
	}
	return model.SelectObjective(number - 1)
}

func (j *job) openOutputs() error {
	// These files are written last, and a solve should not be lost to a mistyped folder.
	for _, path := range []string{j.line.jsonFile, j.line.solFile} {
		if path == "" {
			continue
		}
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	c := &j.config
	// The lists of wantsol are the solver library's, and no print_level stops them.
	listsWanted := !j.line.ampl && c.wantSol&(wantVariables|wantConstraints) != 0
	if !j.line.jsonToStdout && (c.printLevel > 0 || listsWanted) {
		j.addReport(j.console, c.printLevel)
	}
	if c.outputFile != "" && !c.silent {
		s, err := openStream(c.outputFile, c.appendOutput)
		if err != nil {
			return fmt.Errorf("output_file: %w", err)
		}
		j.streams = append(j.streams, s)
		if c.fileLevel > 0 {
			j.addReport(s, c.fileLevel)
		}
	}
	if c.logFile != "" {
		s, err := openStream(c.logFile, false)
		if err != nil {
			return fmt.Errorf("log: %w", err)
		}
		j.streams = append(j.streams, s)
		j.logger = zerolog.New(s).Level(zerolog.InfoLevel)
		if c.logLevel == "debug" {
			j.logger = j.logger.Level(zerolog.DebugLevel)
		}
	}
	return nil
}

func (j *job) addReport(w io.Writer, level int) {
	if j.config.silent {
		return
	}
	r := &report{w: w, level: level, config: &j.config, listSolution: !j.line.ampl && level > 0, asIpopt: j.asIpopt(), layout: ownLayout{}}
	if r.asIpopt {
		r.layout = &ipoptLayout{linearSolver: j.config.given["linear_solver"]}
	}
	j.reports = append(j.reports, r)
}

func (j *job) closeOutputs() error {
	var errs []error
	for _, s := range j.streams {
		errs = append(errs, s.close())
	}
	return errors.Join(errs...)
}

func (j *job) solve(ctx context.Context, model *ampl.Model) *outcome {
	if threads := j.config.settings.Threads; threads > 0 {
		model.SetThreads(threads)
	}
	o := &outcome{problem: model.Problem(), asIpopt: j.asIpopt(), wallTimeFirst: j.config.wallTimeFirst()}
	j.config.adjust(o.problem)
	o.reading = time.Since(j.started)

	settings := j.config.solverSettings(o.reading)
	settings.Logger = j.logger
	if j.config.warmStart {
		if settings.WarmStart = model.WarmStart(); settings.WarmStart == nil {
			j.warn("warm_start_init_point is set, but the model holds no multipliers to start from")
		}
	}
	j.announce(ctx, model, o.problem)
	if slices.ContainsFunc(j.reports, func(r *report) bool { return r.level >= levelIterations }) {
		settings.Callback = j.noteIteration
	}
	if j.checkpoint != nil {
		j.checkpoint.begin(o.problem)
		settings.Callback = j.noteIteration
	}
	o.result, o.err = nlp.Solve(ctx, o.problem, settings)
	if j.checkpoint != nil && o.result != nil {
		j.checkpoint.save(o.result.X) // writing the results takes memory too
	}
	return o
}

// announce prints what precedes the iterations.
func (j *job) announce(ctx context.Context, model *ampl.Model, problem *nlp.Problem) {
	if ignored := j.config.withoutEffect(); len(ignored) > 0 {
		j.warn("these options of Ipopt's have no effect here: " + strings.Join(ignored, ", "))
	}
	for _, warning := range slices.Concat(j.config.warnings, model.Warnings()) {
		j.warn(warning)
	}
	for _, r := range j.reports {
		r.opening(j.modelPath, problem)
	}
	if kind := j.config.derivativeTest; kind != "none" && len(j.reports) > 0 {
		findings := testDerivatives(ctx, *problem, kind)
		for _, r := range j.reports {
			printf(r.w, "\n%s", findings)
		}
	}
}

func (j *job) noteIteration(it *nlp.Iteration) error {
	if j.checkpoint != nil {
		j.checkpoint.offer(it)
	}
	for _, r := range j.reports {
		r.iteration(it)
	}
	return nil
}

// deliver writes the results and returns the exit status.
func (j *job) deliver(model *ampl.Model, o *outcome) int {
	for _, r := range j.reports {
		r.closing(o)
	}
	// The caller reads the report while the .sol is written. Python's subprocess sleeps
	// for a millisecond when output and exit come together. An error shows at close.
	_ = j.console.flush()
	solErr := j.writeSol(model, o)
	err := errors.Join(solErr, j.writeJSON(o), j.closeOutputs())
	if o.result == nil {
		j.tell(j.modelPath + ": " + o.cause())
	}
	status := o.exitStatus()
	if err != nil {
		status = j.fail(exitFailure, err)
	}
	if j.line.forCaller() && solErr == nil {
		return exitOK
	}
	return status
}

func (j *job) writeSol(model *ampl.Model, o *outcome) error {
	if j.solPath == "" {
		return nil
	}
	code := o.ending().code
	return atomicfile.Write(j.solPath, func(w io.Writer) error {
		return model.WriteSolution(w, o.message(), code, o.point())
	})
}

func (j *job) writeJSON(o *outcome) error {
	switch {
	case j.line.jsonToStdout:
		return o.writeJSON(j.console)
	case j.line.jsonFile != "":
		return atomicfile.Write(j.line.jsonFile, o.writeJSON)
	}
	return nil
}

func (j *job) warn(text string) {
	if !j.config.silent {
		j.tell("warning: " + text)
	}
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() {
		pprof.StopCPUProfile()
		_ = file.Close()
	}, nil
}
