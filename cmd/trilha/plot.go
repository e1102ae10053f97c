package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/nlp/trace"
)

const plotUsage = `Usage: trilha plot LOG [-o FILE] [--figure NAME] [--run N]

Draws a log that "trilha model.nl --log LOG" wrote. A LOG of - is standard input.

  -o FILE        a .html page, or a .svg or .png picture; default: LOG with .html
  --figure NAME  for a picture: all (default), filter, convergence, radius or time
  --run N        which solve of several in the log, from 1; default: the last
`

// plotRequest is the command line of "trilha plot".
type plotRequest struct {
	log, output, figure string
	run                 int
}

// runPlot is "trilha plot"; args are the words after that. The status is 0 once
// the file is written, whether or not the run in the log was a success.
func runPlot(args []string, stdout, stderr io.Writer) int {
	fail := func(status int, err error) int {
		printf(stderr, "trilha plot: %s\n", printable(err.Error()))
		return status
	}
	request, err := parsePlotRequest(args)
	if errors.Is(err, flag.ErrHelp) {
		printf(stdout, "%s", plotUsage)
		return exitOK
	}
	if err != nil {
		return fail(exitBadInput, fmt.Errorf("%w; see trilha plot --help", err))
	}
	run, label, err := request.readRun()
	if err != nil {
		return fail(exitBadInput, err)
	}
	write, err := request.writer(run, label)
	if err != nil {
		return fail(exitBadInput, err)
	}
	if err := atomicfile.Write(request.output, write); err != nil {
		return fail(exitFailure, err)
	}
	for _, warning := range run.Warnings() {
		printf(stderr, "trilha plot: warning: %s\n", warning)
	}
	printf(stdout, "Wrote %s from %s\n", printable(request.output), printable(label))
	return exitOK
}

func parsePlotRequest(args []string) (plotRequest, error) {
	var r plotRequest
	flags := flag.NewFlagSet("plot", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&r.output, "o", "", "")
	flags.StringVar(&r.figure, "figure", "all", "")
	flags.IntVar(&r.run, "run", 0, "")
	var logs []string
	for { // Parse stops at the first word that is no flag
		if err := flags.Parse(args); err != nil {
			return r, err
		}
		if flags.NArg() == 0 {
			break
		}
		logs, args = append(logs, flags.Arg(0)), flags.Args()[1:]
	}
	if len(logs) != 1 {
		return r, fmt.Errorf("needs one log file, and got %d", len(logs))
	}
	r.log = logs[0]
	if r.output == "" {
		if r.log == "-" {
			return r, errors.New("needs -o when the log is standard input")
		}
		name := strings.TrimSuffix(strings.TrimSuffix(r.log, ".gz"), ".bz2")
		r.output = strings.TrimSuffix(name, filepath.Ext(name)) + ".html"
	}
	return r, nil
}

// readRun returns the chosen run, and a label that says which one it is.
func (r plotRequest) readRun() (run *trace.Run, label string, err error) {
	file, label := os.Stdin, "standard input"
	if r.log != "-" {
		if file, err = os.Open(r.log); err != nil {
			return nil, "", err
		}
		defer func() { _ = file.Close() }()
		label = filepath.Base(r.log)
	}
	if input, err := file.Stat(); err == nil {
		if output, err := os.Stat(r.output); err == nil && os.SameFile(input, output) {
			return nil, "", fmt.Errorf("%s is the log itself; name another file with -o", r.output)
		}
	}
	runs, err := trace.Read(file)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", label, err)
	}
	number := r.run
	if number == 0 {
		number = len(runs)
	}
	if number < 1 || number > len(runs) {
		return nil, "", fmt.Errorf("--run %d: the last run in %s is number %d", number, label, len(runs))
	}
	if len(runs) > 1 {
		label += fmt.Sprintf(", run %d of %d", number, len(runs))
	}
	return runs[number-1], label, nil
}

// writer picks the format by the output's extension.
func (r plotRequest) writer(run *trace.Run, title string) (func(io.Writer) error, error) {
	figure, known := map[string]func() trace.Figure{
		"all": run.Overview, "filter": run.Filter, "convergence": run.Convergence,
		"radius": run.TrustRegion, "time": run.Time,
	}[r.figure]
	if !known {
		return nil, fmt.Errorf("--figure %q: choose all, filter, convergence, radius or time", r.figure)
	}
	switch strings.ToLower(filepath.Ext(r.output)) {
	case ".svg":
		return figure().WriteSVG, nil
	case ".png":
		return figure().WritePNG, nil
	case ".html", ".htm":
		if r.figure != "all" {
			return nil, errors.New("a page holds every figure; --figure needs -o with .svg or .png")
		}
		return func(w io.Writer) error { return run.WriteHTML(w, title) }, nil
	}
	return nil, fmt.Errorf("-o %s: the name must end in .html, .svg or .png", r.output)
}
