package main

// The benchmarks in this file give those figures of docs/performance.md that need the
// library, and judge their answers as the command does. Each is meant for -benchtime 1x.

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/trilha-nlp/trilha/nlp"
)

// publicModels lists the models of a set whose whole name matches.
func publicModels(tb testing.TB, set, only string) []source {
	tb.Helper()
	folder := filepath.Join(cmp.Or(os.Getenv("TRILHA_MODELS"), "../../../shared/models"), set)
	models, err := findModels([]string{folder}, "", "", "", regexp.MustCompile("^(?:"+only+")$"))
	if err != nil {
		tb.Skip("the public models are not here:", err)
	}
	return models
}

func contentOf(tb testing.TB, model source) []byte {
	tb.Helper()
	var content bytes.Buffer
	must(tb, model.write(&content))
	return content.Bytes()
}

// verdictOn judges what a solve returned.
func verdictOn(p *nlp.Problem, result *nlp.Result, err error) verdict {
	if err != nil {
		return failed
	}
	v, _ := newChecker(p).judge(&answer{x: result.X, duals: result.Duals})
	return v
}

// fallbackAlarm is a log that calls its function when a second attempt begins.
type fallbackAlarm func()

func (ring fallbackAlarm) Write(record []byte) (int, error) {
	if bytes.Contains(record, []byte(`"event":"attempt"`)) {
		ring()
	}
	return len(record), nil
}

// BenchmarkFirstAttempt counts the models that are solved before any fallback begins.
func BenchmarkFirstAttempt(b *testing.B) {
	for _, set := range []string{"small", "large", "applied", "industrial"} {
		b.Run(set, func(b *testing.B) {
			models, count := publicModels(b, set, ".*"), 0.0
			for b.Loop() {
				for _, model := range models {
					ctx, cancel := context.WithTimeout(b.Context(), 30*time.Second)
					p, log := problemOf(b, contentOf(b, model)), zerolog.New(fallbackAlarm(cancel)).Level(zerolog.InfoLevel)
					result, err := nlp.Solve(ctx, p, &nlp.Settings{Logger: log})
					if ctx.Err() == nil && verdictOn(p, result, err) == solved {
						count++
					}
					cancel()
				}
			}
			b.ReportMetric(count/float64(b.N), "solved")
			b.ReportMetric(float64(len(models)), "models")
		})
	}
}

// BenchmarkWarmPowerFlows solves each power flow of up to 3,120 buses, changes the right-hand
// side of every equality, and solves again from the first result. It reports the second time
// over the first, and names the models on which the warm start did not pay.
func BenchmarkWarmPowerFlows(b *testing.B) {
	for _, c := range []struct {
		name   string
		factor func(*rand.Rand) float64
	}{
		{"lower", func(*rand.Rand) float64 { return 0.99 }},
		{"random", func(r *rand.Rand) float64 { return 0.99 + 0.02*r.Float64() }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var ratios []float64
			for b.Loop() {
				for _, model := range publicModels(b, "industrial", `opf_case[123]?\d{3}\D.*`) {
					ratio, v := warmOverCold(b, problemOf(b, contentOf(b, model)), c.factor)
					if ratios = append(ratios, ratio); v != solved || ratio > 1 {
						b.Logf("%s: %s after %.2f of the first time", model.name, v, ratio)
					}
				}
			}
			slices.Sort(ratios)
			b.ReportMetric(float64(len(ratios))/float64(b.N), "models")
			b.ReportMetric(stat.Quantile(0.5, stat.Empirical, ratios, nil), "median")
		})
	}
}

func warmOverCold(b *testing.B, p *nlp.Problem, factor func(*rand.Rand) float64) (float64, verdict) {
	began, random := time.Now(), rand.New(rand.NewPCG(1, 1))
	solver, err := nlp.NewSolver(p)
	must(b, err)
	first, err := solver.Solve(b.Context(), nil)
	must(b, err)
	cold := time.Since(began)
	for i, lower := range p.ConstraintLower {
		if lower == p.ConstraintUpper[i] {
			p.ConstraintLower[i] *= factor(random)
			p.ConstraintUpper[i] = p.ConstraintLower[i]
		}
	}
	began = time.Now()
	second, err := solver.Solve(b.Context(), &nlp.Settings{WarmStart: first, MaxTime: 30 * time.Second})
	ratio := float64(time.Since(began)) / float64(cold)
	if second != nil && second.Status == nlp.LocallyInfeasible {
		return ratio, infeasible
	}
	return ratio, verdictOn(p, second, err)
}

// BenchmarkValuesOnly hides all derivatives and patterns of the Hock–Schittkowski models.
// Noise multiplies the objective by a factor that depends on every bit of the point.
func BenchmarkValuesOnly(b *testing.B) {
	for _, c := range []struct {
		name  string
		noise float64
	}{{"exact", 0}, {"noisy", 1e-9}} {
		b.Run(c.name, func(b *testing.B) {
			var evaluations []float64
			for b.Loop() {
				for _, model := range publicModels(b, "small", "hs.*") {
					p := problemOf(b, contentOf(b, model))
					result, err := nlp.Solve(b.Context(), valuesOf(p, c.noise), nil)
					if v := verdictOn(p, result, err); v == solved {
						evaluations = append(evaluations, float64(result.Counts.Evaluations))
					} else {
						b.Logf("%s: %s", model.name, v)
					}
				}
			}
			slices.Sort(evaluations)
			b.ReportMetric(float64(len(evaluations))/float64(b.N), "solved")
			b.ReportMetric(stat.Quantile(0.5, stat.Empirical, evaluations, nil), "median-evaluations")
		})
	}
}

func valuesOf(p *nlp.Problem, noise float64) *nlp.Problem {
	hidden := &nlp.Problem{Start: p.Start, Lower: p.Lower, Upper: p.Upper, Maximize: p.Maximize}
	if len(p.ConstraintLower) > 0 {
		hidden.Constraints, hidden.ConstraintLower, hidden.ConstraintUpper = p.Constraints, p.ConstraintLower, p.ConstraintUpper
	}
	if p.Func != nil {
		hidden.Func = func(x []float64) (float64, error) {
			var state uint64
			for _, value := range x {
				state = mix(state + math.Float64bits(value))
			}
			f, err := p.Func(x)
			return f * (1 + noise*(2*uniform(state)-1)), err
		}
	}
	return hidden
}

// mix is the output function of SplitMix64, which Python can repeat in a few lines.
func mix(z uint64) uint64 {
	z = (z + 1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// uniform returns the kth of a sequence of numbers in [0, 1).
func uniform(k uint64) float64 { return float64(mix(k)>>11) / (1 << 53) }

// BenchmarkGradientOnly counts calls on the problems that nlp/fit/testdata/anchors.py gives to L-BFGS-B.
func BenchmarkGradientOnly(b *testing.B) {
	for _, c := range []struct {
		name    string
		problem func() *nlp.Problem
	}{
		{"logistic", func() *nlp.Problem { return logistic(1) }},
		{"uneven", func() *nlp.Problem { return logistic(25) }},
		{"rosenbrock", chainedRosenbrock},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := c.problem()
			for b.Loop() {
				result, err := nlp.Solve(b.Context(), p, nil)
				must(b, err)
				gradient := make([]float64, len(p.Start))
				must(b, p.Grad(gradient, result.X))
				b.Logf("%d values and %d gradients, f = %.12g, largest slope %.1e",
					result.Counts.Evaluations, result.Counts.Gradients, result.Objective, floats.Norm(gradient, math.Inf(1)))
			}
		})
	}
}

// logistic is the mean loss of a regression whose features' scales span the given factor.
func logistic(span float64) *nlp.Problem {
	const rows, features = 100_000, 50
	data := make([][]float64, rows)
	for i := range data {
		first, signal := uint64(i*(features+1)), 0.0
		for j := range features {
			feature := 2*uniform(first+uint64(j)) - 1
			data[i] = append(data[i], feature*math.Pow(span, float64(j)/(features-1)))
			signal += feature * math.Cos(float64(j)) / 2
		}
		if uniform(first+features) < 1/(1+math.Exp(-signal)) {
			floats.Scale(-1, data[i]) // the label goes into the row's sign
		}
	}
	return &nlp.Problem{
		Start: make([]float64, features),
		Func: func(x []float64) (sum float64, _ error) {
			for _, row := range data {
				z := floats.Dot(row, x)
				sum += max(z, 0) + math.Log1p(math.Exp(-math.Abs(z)))
			}
			return sum / rows, nil
		},
		Grad: func(grad, x []float64) error {
			clear(grad)
			for _, row := range data {
				floats.AddScaled(grad, 1/(1+math.Exp(-floats.Dot(row, x)))/rows, row)
			}
			return nil
		},
	}
}

func chainedRosenbrock() *nlp.Problem {
	return &nlp.Problem{
		Start: slices.Repeat([]float64{-1.2, 1}, 75),
		Func: func(x []float64) (sum float64, _ error) {
			for j := range len(x) - 1 {
				valley := x[j+1] - x[j]*x[j]
				sum += 100*valley*valley + (1-x[j])*(1-x[j])
			}
			return sum, nil
		},
		Grad: func(grad, x []float64) error {
			clear(grad)
			for j := range len(x) - 1 {
				valley := x[j+1] - x[j]*x[j]
				grad[j] -= 400*valley*x[j] + 2*(1-x[j])
				grad[j+1] += 200 * valley
			}
			return nil
		},
	}
}
