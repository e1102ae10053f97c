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
// The third draws a log. "trilha --help" lists the flags and "trilha -=" the
// options; docs/reference/command.md is the manual.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
)

// The exit statuses.
const (
	exitOK        = 0 // solved; under -AMPL or -o, a .sol was written
	exitNotSolved = 1
	exitBadInput  = 2
	exitFailure   = 3 // a result could not be written, memory ran out, or the program is at fault
)

// process is what a run sees of the operating system, apart from files.
type process struct {
	args           []string // the program's name, then its arguments
	getenv         func(string) string
	stdout, stderr io.Writer
	interruptible  func() (context.Context, context.CancelFunc)
	prepareHeap    func(modelPath string)

	// delegate, if set, may have the whole run done by another process.
	delegate func(modelPath string) (status int, done bool)
	// Such a process has a checkpoint, and a shortage if the one before it ran out of memory.
	checkpoint *checkpoint
	shortage   string
}

func main() {
	os.Exit(run(withSupervision(process{
		args: os.Args, getenv: os.Getenv, stdout: os.Stdout, stderr: os.Stderr, interruptible: untilSignal, prepareHeap: prepareHeap,
	})))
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
		if p.delegate != nil && err == nil {
			modelPath, _ := locateModel(line.model)
			if status, done := p.delegate(modelPath); done {
				return status
			}
		}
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

func (p process) tell(text string) { printf(p.stderr, "trilha: %s\n", printable(text)) }

func (p process) fail(status int, err error) int {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		p.tell(line)
	}
	return status
}

// printf writes text for people. A terminal that fails has no one left to tell,
// and a file reports its first error when its stream is closed.
func printf(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format, args...)
}
