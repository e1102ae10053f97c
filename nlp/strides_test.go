package nlp_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rs/zerolog"

	"github.com/trilha-nlp/trilha/internal/families"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/tangent"
)

func network(load, shift float64) family {
	return func(m *model.Model, random *rand.Rand, n int) {
		families.Network{Buses: n, Load: load, Shift: shift}.State(m, random)
	}
}

func publicModel(t *testing.T, name string) *nlp.Problem {
	t.Helper()
	m, err := ampl.ReadFile(filepath.Join(collection, name+".nl.gz"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the model collection is absent")
	} else if err != nil {
		t.Fatal(err)
	}
	return m.Problem()
}

func TestEachHeuristicOfStridesPays(t *testing.T) {
	for name, w := range map[string]witness{
		"strides":                           {network(1, 0), 250, 1, factorizations, 32},
		"strides without bounds":            {repulsion, 100, 0, factorizations, 130},
		"the wide first radius":             {network(1, 0), 250, 0, factorizations, 24},
		"elastic rows, and the lift of μ":   {network(1, 0.1), 250, 2, factorizations, 48},
		"longer strides on an exact model":  {network(1, 0.1), 250, 2, evaluations, 27},
		"keeping the duals":                 {network(1.3, 0), 300, 0, factorizations, 24},
		"the centred rule":                  {network(1, 0), 250, 1, factorizations, 24},
		"leaps":                             {network(1, 0.05), 300, 2, factorizations, 31},
		"the slow fall of μ at the end":     {network(1.3, 0), 300, 0, factorizations, 22},
		"trusting the last model's inertia": {network(1, 0), 250, 1, factorizations, 19},
	} {
		t.Run(name, func(t *testing.T) { w.check(t, nil) })
	}
}

func TestEachHeuristicOfStridesPaysOnPublicModels(t *testing.T) {
	for name, w := range map[string]struct {
		file  string
		limit int // of factorisations
	}{
		"the lift after slow strides":            {"large/trainf", 85},
		"no leaps without bounds":                {"large/orthrgdm", 30},
		"the raised floor of μ":                  {"large/dittert", 400},
		"the gap ahead of a shifted stride":      {"large/brainpc5", 250},
		"going on where the QP method ended":     {"industrial/lp_maros", 180},
		"expecting flat variables":               {"applied/lnts400", 9},
		"no doubt of multipliers on a fine grid": {"large/trainh", 95},
		"restoration after strides crawled":      {"applied/powerflow0118r", 720},
	} {
		t.Run(name, func(t *testing.T) {
			p := publicModel(t, w.file)
			result := solutionOf(t, p, nil)
			if wantKKT(t, p, result); result.Counts.Factorizations > w.limit {
				t.Errorf("%d factorisations, and the limit is %d", result.Counts.Factorizations, w.limit)
			}
		})
	}
}

func TestStridesBeginAtTheBehlingStartAndTakeLongestSteps(t *testing.T) {
	_, records := firstAttempt(t, network(1, 0).problem(250, 0))
	for k, r := range records {
		points := r.Tangent.Steps
		if r.Tangent.Start == "behling" {
			points--
		}
		if k == 0 && r.Tangent.Start != "behling" || r.Restoration.Action == "carried" && (r.Tangent.Longest != points || points > 4) {
			t.Errorf("iteration %d: %+v", k+1, r.Tangent)
		}
	}
	if len(records) < 5 {
		t.Errorf("%d iterations", len(records))
	}
}

// Without reopening the path, this takes more factorisations than a cold solve.
func TestAWarmPowerFlowFollowsItsLoadsCheaply(t *testing.T) {
	p := publicModel(t, "industrial/opf_case2383wp_k")
	solver := solverFor(t, p)
	cold := solvedBy(t, solver, nil)
	for i, load := range p.ConstraintLower {
		if load == p.ConstraintUpper[i] {
			p.ConstraintLower[i], p.ConstraintUpper[i] = 0.99*load, 0.99*load
		}
	}
	warm := solvedBy(t, solver, &nlp.Settings{WarmStart: cold})
	if wantKKT(t, p, warm); 3*warm.Counts.Factorizations > 2*cold.Counts.Factorizations {
		t.Errorf("%d factorisations, after %d from a cold start", warm.Counts.Factorizations, cold.Counts.Factorizations)
	}
}

func TestALargeSolveHasTheSameBitsOnAnyThreads(t *testing.T) {
	var first *nlp.Result
	for _, threads := range []int{1, 2, 5} {
		result := solutionOf(t, network(1, 0).problem(1200, 0), &nlp.Settings{Threads: threads})
		if first == nil {
			first = result
		}
		if !slices.Equal(result.X, first.X) || !slices.Equal(result.Duals, first.Duals) {
			t.Errorf("%d threads give another answer", threads)
		}
	}
}

func TestAnOverloadedNetworkIsInfeasibleInEveryLane(t *testing.T) {
	var log bytes.Buffer
	result, _ := nlp.Solve(t.Context(), network(3, 0).problem(150, 0), &nlp.Settings{Logger: zerolog.New(&log).Level(zerolog.InfoLevel)})
	if result.Status != nlp.LocallyInfeasible || !bytes.Contains(log.Bytes(), []byte("restores before each walk")) {
		t.Errorf("the status is %s, after %d attempts", result.Status, 1+bytes.Count(log.Bytes(), []byte(`"event":"attempt"`)))
	}
}

// spendthrift uses up the first turn once the KKT error is small, and notes where the next run begins.
type spendthrift struct {
	first     *tangent.Task
	spent     bool
	nextStart float64
}

func (s *spendthrift) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	if s.first = cmp.Or(s.first, task); task != s.first && s.nextStart == 0 {
		s.nextStart = task.Form.UserObjective(task.From.F)
	}
	if form := task.Form; task.Error < 1e-3 && !s.spent {
		leastNorm, ones := &ipm.Program{Gradient: form.Gradient, Jacobian: form.Jacobian}, slices.Repeat([]float64{1}, len(form.Lower))
		for range 800 {
			if _, err := form.Stepper().System().Try(ctx, leastNorm, ones, nil, 0); err != nil {
				return tangent.Report{}, err
			}
		}
		s.spent = true
	}
	return task.Default.Improve(ctx, task)
}

func TestTheNextRunOnALargeModelStartsAtTheNearSolution(t *testing.T) {
	phase, p := new(spendthrift), network(1, 0).problem(150, 0)
	result := solutionOf(t, p, &nlp.Settings{Tangent: phase})
	if wantKKT(t, p, result); math.Abs(phase.nextStart/result.Objective-1) > 0.05 {
		t.Errorf("the second run began at f = %g, and the solution is at %g", phase.nextStart, result.Objective)
	}
}
