// Trilha-bench times AMPL-protocol solvers side by side and checks their answers.
//
// Usage:
//
//	trilha-bench [flags] [folder or .nl file ...]
//	trilha-bench -peer ipopt -profile profile.svg models/
//	trilha-bench -peer ipopt -control 1e4,1e5 -pde 1e4
//	trilha-bench -peer ipopt -units 6 models/
//
// Every answer is judged by evaluating the KKT conditions at the point in the
// .sol file, whatever the solver says of it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
)

// benchmark is what the flags ask for.
type benchmark struct {
	solvers      []solver // the peer, if any, is second
	models       []source
	limit        time.Duration
	repeat       int
	tsv, profile string
	save         string
	text         bool
	decades      int // of the other units, or 0
	seed         uint64
}

// row holds each solver's run on one model.
type row struct {
	name                   string
	variables, constraints int
	maximize               bool
	runs                   []run
}

func main() {
	ctx, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	release()
	os.Exit(status)
}

// execute returns 0 when the benchmark ran to its end, 2 for bad arguments, and
// 1 otherwise.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	b, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		printf(stderr, "trilha-bench: %v\n", err)
		return 2
	}
	if b.save != "" {
		err = b.saveModels()
	} else {
		err = b.run(ctx, stdout)
	}
	if err != nil {
		printf(stderr, "trilha-bench: %v\n", err)
		return 1
	}
	return 0
}

func parseFlags(args []string, stderr io.Writer) (*benchmark, error) {
	var b benchmark
	flags := flag.NewFlagSet("trilha-bench", flag.ContinueOnError)
	flags.SetOutput(io.Discard) // the caller prints the error
	own := flags.String("solver", "", "the `command` to measure, with its key=value options (default: trilha beside this program, or on the PATH)")
	peer := flags.String("peer", "", "the `command` to compare with, with its key=value options")
	control := flags.String("control", "", "generate optimal control models of these `sizes`, such as 1e4,1e5")
	powerFlow := flags.String("powerflow", "", "generate optimal power flows of these `sizes`")
	pde := flags.String("pde", "", "generate PDE-constrained models of these `sizes`")
	only := flags.String("only", ".*", "run only the models whose whole name matches this `regexp`")
	flags.DurationVar(&b.limit, "limit", time.Minute, "stop a solver after this `time` on one model")
	flags.IntVar(&b.repeat, "repeat", 1, "run each solver this many `times` on a model, and keep the fastest")
	flags.StringVar(&b.tsv, "tsv", "", "write every run to this `file`")
	flags.StringVar(&b.profile, "profile", "", "draw the performance profile in this .svg or .png `file`")
	flags.StringVar(&b.save, "save", "", "write the models to this `folder`, and solve nothing")
	flags.BoolVar(&b.text, "text", false, "turn binary .nl files into text, for a solver that reads only text")
	flags.IntVar(&b.decades, "units", 0, "multiply each variable, each row and the objective by a random power of ten within these `decades`")
	flags.Uint64Var(&b.seed, "seed", 1, "the `number` of the random draw for -units")

	var paths []string
	for len(args) > 0 { // flags may follow the paths
		if err := flags.Parse(args); err != nil {
			printf(stderr, "usage: trilha-bench [flags] [folder or .nl file ...]\n")
			flags.SetOutput(stderr)
			flags.PrintDefaults()
			return nil, err
		}
		if args = flags.Args(); len(args) > 0 {
			paths, args = append(paths, args[0]), args[1:]
		}
	}
	pattern, err := regexp.Compile("^(?:" + *only + ")$")
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	if b.models, err = findModels(paths, *control, *pde, *powerFlow, pattern); err != nil {
		return nil, err
	}
	if b.save == "" {
		if b.solvers, err = findSolvers(*own, *peer); err != nil {
			return nil, err
		}
	}
	return &b, b.check()
}

// check finds mistakes before the runs, which may take hours.
func (b *benchmark) check() error {
	switch {
	case b.limit <= 0 || b.repeat < 1:
		return errors.New("-limit and -repeat must be positive")
	case b.decades < 0 || b.decades > maxDecades:
		return fmt.Errorf("-units: %d is not a number of decades from 0 to %d", b.decades, maxDecades)
	case b.profile != "" && len(b.solvers) < 2:
		return errors.New("-profile needs a -peer")
	case b.profile != "" && pictureFormat(b.profile) == "":
		return fmt.Errorf("-profile: %s ends in neither .svg nor .png", b.profile)
	}
	return errors.Join(checkFolderOf(b.tsv), checkFolderOf(b.profile))
}

// run prints each row as it is measured. An interrupted benchmark still reports
// the models that it finished.
func (b *benchmark) run(ctx context.Context, w io.Writer) error {
	t := newTable(w, b.solvers, b.models)
	if b.decades > 0 {
		printf(w, "In other units: ±%d decades, seed %d\n", b.decades, b.seed)
	}
	t.heading(ctx)
	var rows []row
	var leftOut []string
	var errs []error
	for _, model := range b.models {
		r, err := b.measure(ctx, model)
		if ctx.Err() != nil {
			errs = append(errs, errors.New("interrupted"))
			break
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("left out %s: %w", displayed(model.name), err))
			leftOut = append(leftOut, displayed(model.name))
			continue
		}
		t.row(r)
		rows = append(rows, r)
	}
	t.summary(rows)
	if len(leftOut) > 0 {
		printf(w, "Left out of these figures: %s\n", strings.Join(leftOut, ", "))
	}

	if b.tsv != "" {
		errs = append(errs, atomicfile.Write(b.tsv, func(w io.Writer) error { return writeTSV(w, b.solvers, rows) }))
	}
	if b.profile != "" && len(rows) > 0 {
		errs = append(errs, atomicfile.Write(b.profile, func(w io.Writer) error {
			return drawProfile(w, pictureFormat(b.profile), b.solvers, rows)
		}))
	}
	return errors.Join(errs...)
}

// printf writes to the terminal, where a failure has no one left to tell.
func printf(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format, args...)
}
