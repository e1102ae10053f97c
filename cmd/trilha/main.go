// Trilha solves the nonlinear program in an AMPL .nl file.
//
// Usage:
//
//	trilha model.nl [key=value ...] [--log run.jsonl] [--json]
//	trilha model.nl -AMPL [key=value ...]
//	trilha plot run.jsonl -o run.html
//
// The first form prints the iterations and the solution. The second is the one
// that Pyomo, JuMP and AMPL use: it writes model.sol. Under the name ipopt, the
// version line and the output take the form that Ipopt's callers parse.
// "trilha --help" lists the flags and "trilha -=" the options.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"
)

// The exit statuses.
const (
	exitOK        = 0 // solved; under -AMPL or -o, a .sol was written
	exitNotSolved = 1
	exitBadInput  = 2
	exitFailure   = 3 // a result could not be written, or the program is at fault
)

// signalDelay is less than anyone needs to press Ctrl-C.
const signalDelay = 10 * time.Millisecond

// process is what a run sees of the operating system, apart from files.
type process struct {
	args           []string // the program's name, then its arguments
	getenv         func(string) string
	stdout, stderr io.Writer
	interruptible  func() (context.Context, context.CancelFunc)
	prepareHeap    func(modelPath string)
}

func main() {
	os.Exit(run(process{os.Args, os.Getenv, os.Stdout, os.Stderr, untilSignal, prepareHeap}))
}

func run(p process) (status int) {
	// Left alone, a panic exits with 2 and would pass for bad input.
	defer func() {
		if cause := recover(); cause != nil {
			printf(p.stderr, "trilha: internal error: %v\n%s", cause, debug.Stack())
			status = exitFailure
		}
	}()

	// AMPL may call a model "plot".
	if len(p.args) > 1 && p.args[1] == "plot" && !slices.Contains(p.args, "-AMPL") {
		return runPlot(p.args[2:], p.stdout, p.stderr)
	}
	line, err := parseCommandLine(p.args[1:])
	switch {
	case line.help:
		printUsage(p.stdout)
	case line.version:
		printf(p.stdout, "%s\n", versionLine(p.asIpopt()))
	case line.listOptions != "":
		printOptions(p.stdout, line.listOptions)
	case line.listFunctions:
		printf(p.stdout, "No imported functions are available: trilha loads no libraries.\n")
	case len(p.args) == 1:
		printUsage(p.stderr)
		return exitBadInput
	default:
		return newJob(p, line).run(err)
	}
	return exitOK
}

// name returns the name under which the program was called.
func (p process) name() string {
	name := filepath.Base(p.args[0])
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".exe") || extension == ".wasm" {
		name = strings.TrimSuffix(name, extension)
	}
	if strings.EqualFold(name, "ipopt") {
		return "ipopt"
	}
	return name
}

func (p process) asIpopt() bool { return p.name() == "ipopt" }

// untilSignal returns a context that the first Ctrl-C or SIGTERM cancels. A
// second one ends the process. Catching signals takes two threads, which cost
// more than a small solve, so it begins after signalDelay.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	timer := time.AfterFunc(signalDelay, func() {
		signalled, release := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
		<-signalled.Done()
		release()
		cancel()
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}

// printf writes text for people. A terminal that fails has no one left to tell,
// and a file reports its first error when its stream is closed.
func printf(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format, args...)
}
