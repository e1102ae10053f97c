package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// run is one solver's work on one model.
type run struct {
	verdict
	residuals
	seconds, cpuSeconds float64
	peakBytes           float64 // 0 if unknown
	iterations          int     // -1 if unknown

	answer *answer // nil if there is none, and once it is judged
}

// measure runs the solvers in turn, so that a change in the machine's load
// falls on both, and then judges their answers.
func (b *benchmark) measure(ctx context.Context, model source) (row, error) {
	folder, err := os.MkdirTemp("", "trilha-bench-")
	if err != nil {
		return row{}, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	stub := filepath.Join(folder, "model")
	u, err := b.present(stub+".nl", model)
	if err != nil {
		return row{}, err
	}

	runs := make([]run, len(b.solvers))
	for round := range b.repeat {
		for i, s := range b.solvers {
			if round > 0 && runs[i].answer == nil {
				continue
			}
			r, err := s.solve(ctx, stub, b.limit)
			if err != nil {
				return row{}, err
			}
			if round == 0 || r.answer != nil && r.seconds < runs[i].seconds {
				runs[i] = r
			}
		}
	}

	var original bytes.Buffer // made again, since memory held during the runs would count as theirs
	if err := model.write(&original); err != nil {
		return row{}, err
	}
	m, err := readModel(&original, model.name)
	if err != nil {
		return row{}, err
	}
	check := newChecker(m.Problem())
	for i := range runs {
		if r := &runs[i]; r.answer != nil {
			if u != nil {
				u.restore(r.answer)
			}
			r.verdict, r.residuals = check.judge(r.answer)
			r.answer = nil
		}
	}
	return row{model.name, check.variables, check.constraints, check.Maximize, runs}, nil
}

// readModel refuses a model whose answers cannot be checked.
func readModel(r io.Reader, name string) (*ampl.Model, error) {
	m, err := ampl.Read(r, name+".nl")
	if err == nil && len(m.Problem().Complements) > 0 {
		return nil, fmt.Errorf("%s.nl: %w: the check of answers does not cover complementarity", name, ampl.ErrUnsupported)
	}
	return m, err
}

// solve times one whole process. A solver's failure is a verdict; an error
// means that it could not be run.
func (s solver) solve(ctx context.Context, stub string, limit time.Duration) (run, error) {
	if err := os.Remove(stub + ".sol"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return run{}, err
	}
	output, err := os.Create(stub + ".out")
	if err != nil {
		return run{}, err
	}
	defer func() { _ = output.Close() }()
	shrink()

	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	cmd := s.command(ctx, append([]string{stub + ".nl", "-AMPL"}, s.options...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = filepath.Dir(stub), output, output
	start := time.Now()
	err = cmd.Run()
	r := run{verdict: crashed, residuals: unknownResiduals(), seconds: time.Since(start).Seconds(), iterations: -1}
	late := err != nil && ctx.Err() != nil
	if state := cmd.ProcessState; state != nil {
		r.cpuSeconds, r.peakBytes = (state.UserTime() + state.SystemTime()).Seconds(), peakMemory(state)
	} else if !late {
		return run{}, err
	}
	if late {
		r.verdict = timedOut
	} else if a, err := readAnswer(stub + ".sol"); err == nil {
		printed, _ := os.ReadFile(output.Name()) // only a second place to look for the count
		r.answer, r.iterations = a, iterationCount(a.message, string(printed))
	}
	return r, nil
}

// iterationForms are the ways in which solvers state their count.
var iterationForms = regexp.MustCompile(`iterations=(\d+)|Number of Iterations\.*: *(\d+)|(\d+) iterations`)

func iterationCount(texts ...string) int {
	for _, text := range texts {
		if match := iterationForms.FindStringSubmatch(text); match != nil {
			if count, err := strconv.Atoi(match[1] + match[2] + match[3]); err == nil {
				return count
			}
		}
	}
	return -1
}
