package fit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLinearFitsHaveTheClosedForm(t *testing.T) {
	for seed := range 40 {
		random := seeded(seed)
		n := 1 + random.IntN(6)
		rows := n + 2 + random.IntN(450)
		l := randomAffine(random, rows, n)
		options := &fit.Options{Weights: make([]float64, rows), AbsoluteWeights: seed%3 == 0}
		for i := 1; i < rows; i++ { // row 0 is left out
			options.Weights[i] = math.Exp(random.NormFloat64())
		}
		result := mustSolve(t, l.problem(seed), options)
		want, covariance := l.closedForm(t, options.Weights, nil, nil)
		residuals, sum := make([]float64, rows), 0.0
		_ = l.values(residuals, want)
		for i, r := range residuals {
			sum += options.Weights[i] * r * r
		}
		freedom := rows - 1 - n
		if result.DegreesOfFreedom != freedom {
			t.Errorf("%d degrees of freedom, want %d", result.DegreesOfFreedom, freedom)
		}
		if !options.AbsoluteWeights {
			covariance.Scale(sum/float64(freedom), covariance)
		}
		errs, correlation := make([]float64, n), mat.NewDense(n, n, nil)
		for j := range errs {
			errs[j] = math.Sqrt(covariance.At(j, j))
		}
		correlation.Apply(func(i, j int, v float64) float64 { return v / errs[i] / errs[j] }, covariance)
		wantNear(t, "parameters", result.Parameters, want, 1e-6)
		wantNear(t, "residuals", result.Residuals, residuals, 1e-6)
		wantNear(t, "covariance", elements(result.Covariance()), elements(covariance), 1e-6)
		wantNear(t, "correlation", elements(result.Correlation()), elements(correlation), 1e-6)
		wantDigits(t, "errors", result.StandardErrors(n-1, 0), []float64{errs[n-1], errs[0]}, 6)
		wantDigits(t, "cost and sigma", []float64{result.Cost, result.Sigma}, []float64{sum / 2, math.Sqrt(sum / float64(freedom))}, 10)
	}
}

// The active set is read from the result. The closed form on it and the signs of its multipliers prove it right.
func TestBoundsAndLinearConstraintsMeetTheKKTConditions(t *testing.T) {
	for seed := range 120 {
		random, n, rows := seeded(seed), 6, 20
		l, c := randomAffine(random, rows, n), randomAffine(random, seed%3+1, n)
		clear(c.b)
		options := &fit.Options{Lower: slices.Repeat([]float64{-0.15}, n), Upper: slices.Repeat([]float64{0.2}, n), AbsoluteWeights: true}
		options.Lower[1], options.Fixed = 0, []bool{false, false, seed%5 == 0, false, false, false}
		if seed >= 40 {
			count := len(c.b)
			options.Constraints = fit.Constraints{Func: c.values, Lower: slices.Repeat([]float64{-0.1}, count), Upper: slices.Repeat([]float64{0.05}, count)}
			if seed%2 == 0 {
				options.Constraints.Lower[0], options.Constraints.Linear = 0.05, slices.Repeat([]bool{true}, count)
			}
			if seed%7 < 3 {
				options.Constraints.Jacobian = c.problem(1).Jacobian
			}
		}
		problem := l.problem(seed)
		problem.Residuals = func(r, p []float64) error {
			for j, x := range p {
				if x < options.Lower[j] || x > options.Upper[j] || options.Fixed[j] && x != 0 {
					t.Fatalf("seed %d: evaluated at %v", seed, p)
				}
			}
			return l.values(r, p)
		}
		result := mustSolve(t, problem, options)
		var equations [][]float64
		var sides, signs []float64
		for j, state := range result.States {
			if state != fit.Free {
				row := make([]float64, n)
				row[j] = 1
				sign := map[fit.State]float64{fit.AtLower: 1, fit.AtUpper: -1}[state]
				equations, signs = append(equations, row), append(signs, sign)
				sides = append(sides, map[fit.State]float64{fit.AtLower: options.Lower[j], fit.AtUpper: options.Upper[j]}[state])
			}
		}
		for i, value := range result.Constraints {
			lower, upper := options.Constraints.Lower[i], options.Constraints.Upper[i]
			if value < lower-1e-9 || value > upper+1e-9 {
				t.Errorf("seed %d: constraint %d is %v", seed, i, value)
			}
			if side, sign := lower, 1.0; slices.Contains(result.Active, i) {
				if value > 0 {
					side, sign = upper, -math.Ceil(upper-lower) // 0 for an equality
				}
				equations, sides, signs = append(equations, c.a.RawRowView(i)), append(sides, side), append(signs, sign)
			}
		}
		want, covariance := l.closedForm(t, nil, equations, sides)
		wantNear(t, "parameters", result.Parameters, want, 1e-6)
		if len(equations) < n {
			wantNear(t, "covariance", elements(result.Covariance()), elements(covariance), 1e-6)
		}
		if result.DegreesOfFreedom != rows-n+len(equations) {
			t.Errorf("seed %d: %d degrees of freedom with %d active", seed, result.DegreesOfFreedom, len(equations))
		}
		if len(equations) == 0 {
			continue
		}
		var gradient, multipliers mat.VecDense
		gradient.MulVec(l.a.T(), mat.NewVecDense(rows, result.Residuals))
		if err := multipliers.SolveVec(mat.NewDense(len(equations), n, slices.Concat(equations...)).T(), &gradient); err != nil {
			t.Fatal(err)
		}
		if floats.Mul(signs, multipliers.RawVector().Data); floats.Min(signs) < -1e-6 {
			t.Errorf("seed %d: a multiplier has the wrong sign: %v", seed, signs)
		}
	}
}

func polynomial(x float64, p []float64) (sum float64) {
	for _, c := range slices.Backward(p) {
		sum = sum*x + c
	}
	return sum
}

// JᵀJ is singular in float64 here. The same fit in centred years is not.
func TestPolynomialInYears(t *testing.T) {
	centred, y := sample(polynomial, []float64{3, 1, -2, 1, 0.5}, 41, -1, 1, 0.05)
	years := times(20, centred)
	floats.AddConst(2000, years)
	for _, terms := range []int{3, 4, 5} {
		a := mat.NewDense(len(y), terms, nil)
		a.Apply(func(i, j int, _ float64) float64 { return math.Pow(years[i], float64(j)) }, a)
		want := mustCurve(t, polynomial, centred, y, make([]float64, terms), nil)
		for form := terms / 5; form <= 1; form++ { // differences cannot tell the fifth term from the others
			got, unit := mustSolve(t, affine{a, y}.problem(form), nil), math.Pow(20, float64(terms-1))
			wantDigits(t, "cost, last coefficient and its error",
				[]float64{got.Cost, got.Parameters[terms-1] * unit, got.StandardErrors(terms - 1)[0] * unit},
				[]float64{want.Cost, want.Parameters[terms-1], want.StandardErrors(terms - 1)[0]}, 3)
		}
	}
}

func TestNoDegreesOfFreedom(t *testing.T) {
	x, y := []float64{0, 1}, []float64{1, 3}
	result := mustCurve(t, polynomial, x, y, []float64{0, 0}, nil)
	wantDigits(t, "parameters", result.Parameters, []float64{1, 2}, 10)
	if !math.IsNaN(result.StandardErrors()[0]) || !strings.Contains(result.String(), "no degrees of freedom") {
		t.Errorf("errors %v in\n%v", result.StandardErrors(), result)
	}
	result = mustCurve(t, polynomial, x, y, []float64{0, 0}, &fit.Options{Weights: []float64{4, 4}, AbsoluteWeights: true})
	wantDigits(t, "errors", result.StandardErrors(), []float64{0.5, math.Sqrt(0.5)}, 6)

	result = mustCurve(t, polynomial, x, y, []float64{0, 0, 0}, nil)
	if want := []fit.State{fit.Free, fit.Undetermined, fit.Undetermined}; !slices.Equal(result.States, want) {
		t.Errorf("with more parameters than observations the states are %v", result.States)
	}
}

func TestAllParametersFixed(t *testing.T) {
	result := mustCurve(t, polynomial, []float64{0, 1}, []float64{1, 5}, []float64{1, 2}, &fit.Options{Fixed: []bool{true, true}})
	if !slices.Equal(result.Residuals, []float64{0, 2}) || result.DegreesOfFreedom != 2 || result.Evaluations != 1 {
		t.Errorf("residuals %v after %d calls:\n%v", result.Residuals, result.Evaluations, result)
	}
	if errs := result.StandardErrors(0, 2, -1); errs[0] != 0 || !math.IsNaN(errs[1]) || !math.IsNaN(errs[2]) {
		t.Errorf("errors of a fixed parameter and of two that do not exist: %v", errs)
	}
}

func TestRepeatedEntriesAddUpAndAFixedColumnIsIgnored(t *testing.T) {
	l := randomAffine(seeded(1), 9, 3)
	want, _ := l.closedForm(t, nil, [][]float64{{0, 0, 1}}, []float64{0})
	problem := l.problem(3)
	whole, count := problem.Jacobian, len(problem.JacobianPattern)
	problem.JacobianPattern = slices.Repeat(problem.JacobianPattern, 2)
	problem.Jacobian = func(values, p []float64) error {
		_ = whole(values[:count], p)
		copy(values, slices.Repeat(times(0.5, values[:count]), 2))
		values[count-1] = math.NaN()
		return nil
	}
	wantNear(t, "parameters", mustSolve(t, problem, &fit.Options{Fixed: []bool{false, false, true}}).Parameters, want, 1e-12)
}

// No force holds the parameter there.
func TestExactDataOnABound(t *testing.T) {
	x, y := sample(polynomial, []float64{1, 2, 0.5}, 20, 0, 1, 0)
	for seed := range 20 {
		result := mustCurve(t, polynomial, x, y, normals(seeded(seed), 3), &fit.Options{Upper: []float64{9, 2, 9}})
		if wantDigits(t, "parameters", result.Parameters, []float64{1, 2, 0.5}, 10); result.States[1] != fit.AtUpper || result.DegreesOfFreedom != 18 {
			t.Error(result)
		}
	}
}
