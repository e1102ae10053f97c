package model_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// describe lists the data of a problem, and its functions and dense derivatives at the start.
func describe(t *testing.T, p *nlp.Problem) []float64 {
	x, n, m := p.Start, len(p.Start), len(p.ConstraintLower)
	y, c, grad := make([]float64, m), make([]float64, m), make([]float64, n)
	for i := range y {
		y[i] = math.Cos(float64(i))
	}
	jacobian, hessian := make([]float64, len(p.JacobianPattern)), make([]float64, len(p.HessianPattern))
	f, err := p.Func(x)
	must(t, errors.Join(err, p.Constraints(c, x), p.Grad(grad, x), p.Jacobian(jacobian, x), p.Hessian(hessian, x, 2, y)))
	dense := make([]float64, (m+n)*n)
	for k, e := range p.JacobianPattern {
		dense[e.Row*n+e.Col] = jacobian[k]
	}
	for k, e := range p.HessianPattern {
		dense[(m+e.Row)*n+e.Col] = hessian[k]
	}
	return slices.Concat(x, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper, []float64{f}, c, grad, dense)
}

func checkRoundTrip(t *testing.T, m *model.Model) (bytesWritten int) {
	t.Helper()
	var file bytes.Buffer
	must(t, m.WriteNL(&file))
	bytesWritten = file.Len()
	back, err := ampl.Read(&file, "model.nl")
	must(t, err)
	checkClose(t, "the model read back", 1e-11, describe(t, back.Problem()), describe(t, m.Problem())...)
	if back.Problem().Maximize != m.Problem().Maximize {
		t.Error("the sense is lost")
	}
	return bytesWritten
}

func TestEveryFunctionIsWrittenAndReadBack(t *testing.T) {
	m := model.New()
	checkRoundTrip(t, m)
	expressions, _ := everyFunction(m)
	checkRoundTrip(t, m)
	m.Maximize(model.Sum(expressions...))
	checkRoundTrip(t, m)
}

func TestRandomModelsAreWrittenAndReadBack(t *testing.T) {
	inf := math.Inf(1)
	ranges := [][2]float64{{-inf, inf}, {-2, inf}, {-inf, 3}, {-2, 3}, {1, 1}}
	for seed := range uint64(300) {
		r, m := rand.New(rand.NewPCG(seed, 0)), model.New()
		pool := []model.Expr{m.Param("p", r.NormFloat64()), model.Const(r.NormFloat64())}
		for range 1 + r.IntN(5) {
			bounds := ranges[r.IntN(len(ranges))]
			pool = append(pool, m.Var("x", model.Start(r.NormFloat64()), model.Bounds(bounds[0], bounds[1])))
		}
		pick := func() model.Expr { return pool[r.IntN(len(pool))] }
		for range r.IntN(25) {
			a, b := pick(), pick()
			pool = append(pool, []model.Expr{
				a.Plus(b, pick()), a.Minus(b), a.Times(b), a.Scale(r.NormFloat64()), a.Over(b.Square().Shift(1)),
				model.Sin(a).Times(model.Sin(a)), model.Tanh(a).Pow(3),
			}[r.IntN(7)])
		}
		for range r.IntN(5) {
			bounds := ranges[r.IntN(len(ranges))]
			m.Between("c", pick().Plus(pick()), bounds[0], bounds[1])
		}
		m.Minimize(pick())
		if checkRoundTrip(t, m); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestSharedExpressionsAreWrittenOnce(t *testing.T) {
	m := model.New()
	e := m.Var("x", model.Start(0.3))
	for range 100 { // 2¹⁰⁰ leaves as a tree
		e = model.Sin(e).Times(model.Cos(e))
	}
	m.Minimize(e)
	if size := checkRoundTrip(t, m); size > 5000 {
		t.Errorf("%d bytes", size)
	}
}

// The AMPL Solver Library mishandles a defined variable that is a sum of others.
func TestSumsOfSharedExpressionsAreRepeatedOrGuarded(t *testing.T) {
	for levels, want := range map[int]int{2: 0, 100: 25} {
		m := model.New()
		x := m.Var("x", model.Start(0.3))
		e := model.Exp(x)
		for range levels {
			e = e.Scale(0.5).Plus(e.Scale(0.25), x)
		}
		m.Minimize(e.Times(model.Sin(e)))
		var file strings.Builder
		must(t, m.WriteNL(&file))
		guards, defined := strings.Count(file.String(), " 0 0\no11\n1\n"), strings.Count(file.String(), "\nV")
		if size := checkRoundTrip(t, m); defined != 1+guards || guards > want || size > 30_000 {
			t.Errorf("%d levels: %d defined variables, %d guards, %d bytes", levels, defined, guards, size)
		}
	}
}

func TestNamesStayOneLineEach(t *testing.T) {
	m := model.New()
	for _, name := range []string{"a\nb", "c\r", "\x00d", " ", "", "<b>é</b> # 1", "e\u2028f", "\xff", "twin", "lone", "twin"} {
		m.Equal(name, m.Var(name), 1)
	}
	m.Vars("v", 1)
	stub := filepath.Join(t.TempDir(), "model")
	must(t, m.WriteFiles(stub+".nl"))
	back, err := ampl.ReadFile(stub + ".nl")
	must(t, err)
	names := func(unnamed string) []string {
		return []string{"a_b", "c_", "_d", "_", unnamed, "<b>é</b> # 1", "e_f", "\ufffd", "twin[0]", "lone", "twin[1]"}
	}
	p := back.Problem()
	if !slices.Equal(p.VariableNames, append(names("x[0]"), "v[0]")) || !slices.Equal(p.ConstraintNames, names("c[0]")) {
		t.Errorf("got %q and %q", p.VariableNames, p.ConstraintNames)
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	m := model.New()
	p := m.Param("p", 1)
	m.Minimize(m.Var("x").Times(model.Log(p)))
	stub := filepath.Join(t.TempDir(), "model")
	must(t, m.WriteFiles(stub))
	before, err := os.ReadFile(stub + ".nl")
	must(t, errors.Join(err, m.Set(p, -1)))
	if err := m.WriteFiles(stub); !errors.Is(err, nlp.ErrNotFinite) {
		t.Errorf("log −1 gives %v", err)
	}
	if after, err := os.ReadFile(stub + ".nl"); err != nil || !bytes.Equal(before, after) {
		t.Errorf("the file changed; error %v", err)
	}
}

func TestExpansionsAreExactAtKnotsTiesAndExtremes(t *testing.T) {
	for _, at := range []float64{-800, -1, 0, 0.3, 1, 2.5, 800} {
		m := model.New()
		x, y, p := m.Var("x", model.Start(at)), m.Var("y", model.Start(at)), m.Param("p", 0.5)
		spline := m.Spline("s", []float64{-1, 0, 1, 2.5}, []float64{1, 3, 2, 2})
		m.Minimize(model.Softplus(x).Plus(spline(y)))
		m.AtMost("tie", model.LogSumExp(x, y, p), 1)
		m.AtMost("numbers", x.Times(model.Erf(p)).Plus(m.Define("waves", waves(0))(p, p, p)), 1)
		checkRoundTrip(t, m)
	}
}

func TestWhatTheFormatLacksIsRefused(t *testing.T) {
	for want, build := range map[string]func(m *model.Model, x model.Expr){
		"objective: not expressible in a .nl file: the format has no erf": func(m *model.Model, x model.Expr) { m.Minimize(model.Erf(x)) },
		`constraint "c[1]": not expressible in a .nl file: the format has no lgamma`: func(m *model.Model, x model.Expr) {
			m.AtMost("c", model.Softplus(x), 1)
			m.AtMost("c", model.SumRows(model.Lgamma(x.Plus(m.Column("t", []float64{1, 2})))), 1)
		},
		`function "waves" is Go code`: func(m *model.Model, x model.Expr) { m.Equal("c", m.Define("waves", waves(2))(x, x, x), 1) },
	} {
		m := model.New()
		build(m, m.Var("x"))
		var file bytes.Buffer
		if err := m.WriteNL(&file); !errors.Is(err, model.ErrNotWritable) || !strings.Contains(err.Error(), want) || file.Len() > 0 || m.Err() != nil {
			t.Errorf("got %v after %d bytes, want %s", err, file.Len(), want)
		}
	}
}
