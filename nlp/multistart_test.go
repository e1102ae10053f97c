package nlp_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// sixHumpCamel has six local minima, in pairs.
func sixHumpCamel(maximize bool) *nlp.Problem {
	m := model.New()
	x, y := m.Var("x", model.Bounds(-2, 2)), m.Var("y", model.Bounds(-1, 1))
	f := model.Dot([]float64{4, -2.1, 1.0 / 3, 1, -4, 4}, []model.Expr{x.Square(), x.Pow(4), x.Pow(6), x.Times(y), y.Square(), y.Pow(4)})
	if m.Minimize(f); maximize {
		m.Maximize(f.Neg())
	}
	return m.Problem()
}

func TestMultistartFindsEveryMinimum(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		survey, err := nlp.Multistart(t.Context(), sixHumpCamel(sense < 0), &nlp.MultistartSettings{Starts: 300})
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		hits := len(survey.Failures)
		for k, solution := range survey.Solutions {
			values, hits = append(values, sense*solution.Objective), hits+survey.Hits[k]
		}
		wantClose(t, "objectives", values, []float64{-1.0316285, -1.0316285, -0.2154638, -0.2154638, 2.1042503, 2.1042503}, 1e-6)
		if hits != 300 {
			t.Errorf("%d starts are accounted for", hits)
		}
	}
}

func TestMultistartDependsOnTheSeedAlone(t *testing.T) {
	run := func(seed uint64, workers int) (results []nlp.Result, hits []int) {
		survey, err := nlp.Multistart(t.Context(), sixHumpCamel(false), &nlp.MultistartSettings{Seed: seed, Workers: workers})
		if err != nil {
			t.Fatal(err)
		}
		for _, solution := range survey.Solutions {
			results = append(results, timeless(solution))
		}
		return results, survey.Hits
	}
	want, wantHits := run(1, 1)
	if got, hits := run(1, 5); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(hits, wantHits) {
		t.Error("five workers differ from one")
	}
	if got, _ := run(2, 1); reflect.DeepEqual(got, want) {
		t.Error("another seed changes nothing")
	}
}

func TestMultistartPassesOverUndefinedStarts(t *testing.T) {
	p := &nlp.Problem{Start: []float64{-1}, Func: func(x []float64) (float64, error) { return x[0] - math.Log(x[0]), nil }}
	survey, err := nlp.Multistart(t.Context(), p, &nlp.MultistartSettings{Settings: nlp.Settings{HaltOnError: true}})
	if err != nil || len(survey.Solutions) != 1 || math.Abs(survey.Solutions[0].X[0]-1) > 1e-6 {
		t.Errorf("got %+v, %v", survey, err)
	}
}

func TestMultistartWithoutASolution(t *testing.T) {
	p := hs71Functions()
	p.ConstraintLower[0] = 1000
	survey, err := nlp.Multistart(t.Context(), p, &nlp.MultistartSettings{Starts: 3})
	if !errors.Is(err, nlp.ErrNotSolved) || len(survey.Failures) != 3 || len(survey.Solutions) != 0 {
		t.Errorf("got %+v, %v", survey, err)
	}
}

func TestMultistartCancelledKeepsItsSolutions(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var starts atomic.Int32
	settings := &nlp.MultistartSettings{Starts: 1000, Workers: 2}
	settings.Settings.Callback = func(it *nlp.Iteration) error {
		if it.K == 0 && starts.Add(1) == 5 {
			cancel()
		}
		return nil
	}
	survey, err := nlp.Multistart(ctx, sixHumpCamel(false), settings)
	if !errors.Is(err, context.Canceled) || len(survey.Solutions) == 0 || starts.Load() > 500 {
		t.Errorf("after %d starts got %+v, %v", starts.Load(), survey, err)
	}
}

func TestMultistartHandsOverPanicAndGoexit(t *testing.T) {
	for want, abort := range map[any]func(){"boom": func() { panic("boom") }, nil: runtime.Goexit} {
		p := hs71Functions()
		p.Func = func([]float64) (float64, error) { abort(); return 0, nil }
		seen := make(chan any, 2)
		go func() {
			defer func() { seen <- recover() }()
			_, err := nlp.Multistart(t.Context(), p, &nlp.MultistartSettings{Workers: 3})
			seen <- []error{err}
		}()
		if got := <-seen; !reflect.DeepEqual(got, want) {
			t.Errorf("the caller saw %v, want %v", got, want)
		}
	}
}

func TestMultistartRefusals(t *testing.T) {
	for field, settings := range map[string]nlp.MultistartSettings{
		"Starts":    {Starts: -1},
		"Radius":    {Radius: math.NaN()},
		"Workers":   {Workers: -2},
		"WarmStart": {Settings: nlp.Settings{WarmStart: &nlp.Result{}}},
		"Tolerance": {Settings: nlp.Settings{Tolerance: -1}},
		"Method":    {Settings: nlp.Settings{Method: nlp.BETRA}},
	} {
		survey, err := nlp.Multistart(t.Context(), hs71Functions(), &settings)
		if input, ok := errors.AsType[*nlp.InputError](err); !ok || input.Field != field || survey != nil {
			t.Errorf("%s: got %v", field, err)
		}
	}
}
