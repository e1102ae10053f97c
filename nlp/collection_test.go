package nlp_test

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

const collection = "../../shared/models"

// eachSmallModel visits the small public models, with the best known objective or NaN.
func eachSmallModel(t *testing.T, prefix string, visit func(name string, p *nlp.Problem, best float64)) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(collection, "reference.tsv"))
	if err != nil {
		t.Skip("the model collection is absent")
	}
	table := csv.NewReader(strings.NewReader(string(text)))
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if row[1] != "small" || !strings.HasPrefix(row[0], prefix) {
			continue
		}
		m, err := ampl.ReadFile(filepath.Join(collection, "small", row[0]+".nl"))
		if err != nil {
			t.Fatal(err)
		}
		best, err := strconv.ParseFloat(row[5], 64)
		if err != nil {
			best = math.NaN()
		}
		visit(row[0], m.Problem(), best)
	}
}

// A convex program has one optimal value, so it must be the known one.
func TestConvexQPsOfTheCollection(t *testing.T) {
	convex, finishedElsewhere := 0, 0
	eachSmallModel(t, "", func(name string, p *nlp.Problem, best float64) {
		result, err := nlp.Solve(context.Background(), p, &nlp.Settings{Method: nlp.QP})
		if errors.Is(err, nlp.ErrUnsuitableMethod) {
			return
		}
		if convex++; err == nil && result.Method != nlp.QP {
			finishedElsewhere++ // the last digits of a degenerate program whose optimum is zero
		}
		if err != nil || math.Abs(result.Objective-best) > 1e-4*max(1, math.Abs(best)) {
			t.Errorf("%s: %s gives %v for %v, error %v", name, result.Method, result.Objective, best, err)
		}
	})
	if t.Logf("%d convex programs", convex); convex == 0 || finishedElsewhere > 1 {
		t.Errorf("of %d convex programs, the filter method had to finish %d", convex, finishedElsewhere)
	}
}

func TestHockSchittkowskiProblems(t *testing.T) {
	for method, share := range map[nlp.Method]float64{nlp.Auto: 0.98, nlp.Textbook: 0.85, nlp.Merit: 0.85} {
		models, solved := 0.0, 0.0
		eachSmallModel(t, "hs", func(_ string, p *nlp.Problem, _ float64) {
			models++
			if result, err := nlp.Solve(context.Background(), p, &nlp.Settings{Method: method}); err == nil {
				solved++
				wantKKT(t, p, result)
			}
		})
		if t.Logf("%s solves %v of %v", method, solved, models); solved < share*models {
			t.Errorf("%s solves fewer than %v %%", method, 100*share)
		}
	}
}
