package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// table prints rows of fixed width, so that each can appear as it is measured.
type table struct {
	w         io.Writer
	solvers   []solver
	nameWidth int
}

const (
	sizeColumns = "%-*s %8v %8v"
	runColumns  = " | %-10s %14s %8s %5s %8s %6s"
	runWidth    = 56 // of runColumns, after the bar
)

func newTable(w io.Writer, solvers []solver, models []source) table {
	t := table{w, solvers, len("model")}
	for _, m := range models {
		t.nameWidth = max(t.nameWidth, len(displayed(m.name)))
	}
	return t
}

func (t table) heading(ctx context.Context) {
	printf(t.w, "%s/%s, %d cores\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, s := range t.solvers {
		printf(t.w, "%s: %s\n", s.label, displayed(s.version(ctx)))
	}
	labels := fmt.Sprintf(sizeColumns, t.nameWidth, "", "", "")
	columns := fmt.Sprintf(sizeColumns, t.nameWidth, "model", "n", "m")
	for _, s := range t.solvers {
		labels += fmt.Sprintf(" | %-*s", runWidth, s.label)
		columns += fmt.Sprintf(runColumns, "verdict", "objective", "seconds", "iter", "ms/iter", "MiB")
	}
	if len(t.solvers) > 1 {
		columns += " |  ratio"
	}
	printf(t.w, "\n%s\n%s\n", strings.TrimRight(labels, " "), columns)
}

func (t table) row(r row) {
	line := fmt.Sprintf(sizeColumns, t.nameWidth, displayed(r.name), r.variables, r.constraints)
	for _, run := range r.runs {
		line += fmt.Sprintf(runColumns, run.verdict,
			cell("%.8g", run.objective, !math.IsNaN(run.objective)),
			cell("%.3f", run.seconds, true),
			cell("%d", run.iterations, run.iterations >= 0),
			cell("%.2f", 1000*run.seconds/float64(run.iterations), run.iterations > 0),
			cell("%.0f", run.peakBytes/(1<<20), run.peakBytes > 0))
	}
	if len(r.runs) > 1 {
		ratio, both := r.timeRatio()
		line += fmt.Sprintf(" | %6s", cell("%.2f", ratio, both))
	}
	printf(t.w, "%s\n", line)
}

func cell(format string, value any, known bool) string {
	if !known {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

// displayed escapes what would break a line or steer a terminal.
func displayed(text string) string {
	quoted := strconv.QuoteToGraphic(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// timeRatio returns the solver's time over the peer's, and whether both solved
// the model.
func (r row) timeRatio() (ratio float64, both bool) {
	return r.runs[0].seconds / r.runs[1].seconds, r.runs[0].verdict == solved && r.runs[1].verdict == solved
}

// worseObjective returns which solver's objective is the worse, and whether it is by more
// than a solver's tolerance explains.
func (r row) worseObjective() (solver int, differ bool) {
	const tolerance = 1e-4
	own, peer := r.runs[0].objective, r.runs[1].objective
	if (own < peer) != r.maximize {
		solver = 1
	}
	return solver, math.Abs(own-peer) > tolerance*max(1, math.Abs(own), math.Abs(peer))
}

func (t table) summary(rows []row) {
	printf(t.w, "\n")
	for i, s := range t.solvers {
		count := map[verdict]int{}
		for _, r := range rows {
			count[r.runs[i].verdict]++
		}
		line := fmt.Sprintf("%s: solved %d of %d", s.label, count[solved], len(rows))
		for _, v := range verdicts {
			if v != solved && count[v] > 0 {
				line += fmt.Sprintf(", %s %d", v, count[v])
			}
		}
		printf(t.w, "%s\n", line)
	}
	if len(t.solvers) > 1 {
		t.comparison(rows)
	}
}

func (t table) comparison(rows []row) {
	var ratios []float64
	var slower, lost []string
	var worse [2][]string
	for _, r := range rows {
		ratio, both := r.timeRatio()
		if both {
			ratios = append(ratios, ratio)
			if i, differ := r.worseObjective(); differ {
				worse[i] = append(worse[i], displayed(r.name))
			}
			if ratio >= 1 {
				slower = append(slower, fmt.Sprintf("%s (%.2f)", displayed(r.name), ratio))
			}
		} else if r.runs[1].verdict == solved {
			lost = append(lost, displayed(r.name))
		}
	}
	if len(ratios) > 0 {
		printf(t.w, "Solved by both: %d. Time ratio: geometric mean %.3f, worst %.2f; faster on %d.\n",
			len(ratios), stat.GeometricMean(ratios, nil), slices.Max(ratios), len(ratios)-len(slower))
	}
	if len(slower) > 0 {
		printf(t.w, "Slower on: %s\n", strings.Join(slower, ", "))
	}
	if len(lost) > 0 {
		printf(t.w, "Solved only by the peer: %s\n", strings.Join(lost, ", "))
	}
	for i, names := range worse {
		if len(names) > 0 {
			printf(t.w, "%s has the worse objective on %d: %s\n", t.solvers[i].label, len(names), strings.Join(names, ", "))
		}
	}
}

func writeTSV(w io.Writer, solvers []solver, rows []row) error {
	records := [][]string{{
		"model", "variables", "constraints", "solver", "verdict", "objective", "infeasibility", "stationarity",
		"seconds", "cpu_seconds", "iterations", "peak_bytes", "unit_free_error",
	}}
	for _, r := range rows {
		for i, run := range r.runs {
			records = append(records, []string{
				r.name, strconv.Itoa(r.variables), strconv.Itoa(r.constraints), solvers[i].label, string(run.verdict),
				fmt.Sprint(run.objective), fmt.Sprintf("%.3g", run.infeasibility), fmt.Sprintf("%.3g", run.stationarity),
				fmt.Sprintf("%.6f", run.seconds), fmt.Sprintf("%.6f", run.cpuSeconds),
				cell("%d", run.iterations, run.iterations >= 0), cell("%.0f", run.peakBytes, run.peakBytes > 0),
				fmt.Sprintf("%.3g", run.unitFree),
			})
		}
	}
	out := csv.NewWriter(w)
	out.Comma = '\t'
	return out.WriteAll(records)
}
