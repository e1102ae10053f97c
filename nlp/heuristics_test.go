package nlp_test

import (
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/tangent"
)

// witness is a model that takes more work than its limit without some heuristic. Each
// limit lies between the work with the heuristic and the work without it.
type witness struct {
	build   family
	n, seed int
	work    func(nlp.Counts) int
	limit   int
}

func evaluations(c nlp.Counts) int    { return c.Evaluations }
func factorizations(c nlp.Counts) int { return c.Factorizations }

func (f family) problem(n, seed int) *nlp.Problem {
	m := model.New()
	f(m, rand.New(rand.NewPCG(uint64(seed), 1)), n)
	return m.Problem()
}

func (w witness) check(t *testing.T, settings *nlp.Settings) {
	p := w.build.problem(w.n, w.seed)
	result := solutionOf(t, p, settings)
	wantKKT(t, p, result)
	if work := w.work(result.Counts); work > w.limit {
		t.Errorf("the work is %d, and the limit %d", work, w.limit)
	}
}

func TestEachHeuristicPays(t *testing.T) {
	for name, w := range map[string]witness{
		"a short span after a poor model":              {discPacking, 12, 23, factorizations, 105},
		"trying a carried step that is partly blocked": {hangingChain, 12, 22, evaluations, 63},
		"the Newton step before any walk":              {hangingChain, 6, 22, factorizations, 86},
		"the second-order correction":                  {blending, 12, 18, factorizations, 76},
		"dropping multipliers that explode":            {eitherOr, 12, 3, evaluations, 30},
		"the allowance for the gap":                    {discPacking, 6, 21, evaluations, 39},
		"the allowance for the stake":                  {hangingChain, 3, 1, evaluations, 23},
		"settling the slacks":                          {minimaxFit, 6, 21, evaluations, 44},
		"least-squares multipliers":                    {hangingChain, 3, 11, factorizations, 92},
		"the cap on least-squares multipliers":         {eitherOr, 3, 9, factorizations, 47},
		"new multipliers after a far restoration":      {hangingChain, 6, 23, evaluations, 82},
		"no radius on linear variables":                {minimaxFit, 6, 16, factorizations, 38},
		"the floor of μ from the forces":               {quadratics(-1), 3, 8, factorizations, 103},
		"the floor of μ from the residual":             {eitherOr, 3, 15, factorizations, 125},
		"the floor of the gap from the stake":          {eitherOr, 6, 14, factorizations, 169},
		"shortening a refused step":                    {valleyInBall, 12, 6, factorizations, 109},
		"walking an exact model to its end":            {quadratics(-1), 6, 12, evaluations, 6},
		"carrying after an easy restoration":           {eitherOr, 3, 1, factorizations, 84},
		"the jump of a blocked walk":                   {hangingChain, 12, 21, factorizations, 229},
		"the jump of a blocked restoration":            {blending, 12, 5, factorizations, 69},
		"walking back after that jump":                 {blending, 3, 1, factorizations, 35},
		"light slacks in restoration":                  {discPacking, 6, 7, factorizations, 73},
		"damping in restoration":                       {farRoot, 12, 20, factorizations, 88},
		"free Newton runs":                             {farRoot, 12, 16, factorizations, 32},
		"the unit backtrack on a square system":        {farRoot, 12, 20, evaluations, 114},
		"Gondzio's corrector":                          {hangingChain, 12, 8, factorizations, 206},
		"fading Mehrotra's corrector":                  {blending, 3, 1, factorizations, 52},
		"the slow fall of μ on a nonconvex model":      {discPacking, 12, 1, evaluations, 84},
		"the legs of the QP method":                    {quadratics(1), 12, 0, evaluations, 7},
		"the lane of single steps":                     {farRoot, 12, 11, factorizations, 154},
	} {
		t.Run(name, func(t *testing.T) { w.check(t, nil) })
	}
}

func TestEachHeuristicOfSingleStepsPays(t *testing.T) {
	for name, w := range map[string]witness{
		"the leap past the filter":     {minimaxFit, 3, 21, evaluations, 278},
		"raising μ at blocked steps":   {discPacking, 12, 17, evaluations, 666},
		"the proximal term":            {minimaxFit, 6, 19, evaluations, 178},
		"the interior for pinned rows": {eitherOr, 3, 7, evaluations, 110},
	} {
		t.Run(name, func(t *testing.T) { w.check(t, &nlp.Settings{Tangent: new(tangent.Stepwise)}) })
	}
}

func TestAQuadraticOnABoxStartsWhereItIsGiven(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2, model.Lower(0))
	m.Minimize(model.SumSquares(x[0].Shift(-1), x[1].Shift(1)))
	result := solutionOf(t, m.Problem(), nil)
	if wantClose(t, "x", result.X, []float64{1, 0}, 1e-12); result.Counts.Evaluations > 2 {
		t.Errorf("%d evaluations", result.Counts.Evaluations)
	}
}

func TestCostlyFactorisationsCarryTheFirstStep(t *testing.T) {
	for steps, carried := range map[int]bool{10: false, 10_000: true} {
		if _, records := firstAttempt(t, cubicTrack(steps)); (records[0].Restoration.Action == "carried") != carried {
			t.Errorf("with %d steps the first restoration is %s", steps, records[0].Restoration.Action)
		}
	}
}

func TestANonconvexQuadraticNeedsOneAttempt(t *testing.T) {
	if _, records := firstAttempt(t, quadratics(-1).problem(6, 0)); len(records) == 0 {
		t.Error("the check of convexity is logged as an attempt")
	}
}
