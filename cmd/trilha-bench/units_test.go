package main

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

const sampleHeader = `g3 1 1 0 # sample
 2 2 1 1 0
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 4 2
 0 0
 1 0 0 0 0
`

// sample has every kind of segment. With v = 2x + y², it minimises v + xy + 7 + 3x
// subject to 1 ≤ v + 5y ≤ 20, 4 + x − y ≥ 2, −1 ≤ x ≤ 1e20 and y ≤ 8, from (0.5, 3).
const sample = sampleHeader + `S0 1 priority
1 9
S4 1 scaling_factor
0 0.25
V2 1 0
0 2
o5 # ^
v1
n2
C0
v2
C1
n4
O0 0
o54
3
v2
o2
v0
v1
n7
d1
1 6
x2
0 0.5
1 3
r
0 1 20
2 2
b
0 -1 1e+20
1 8
k1
2
J0 2
0 0
1 5
J1 2
0 1
1 -1
G0 2
0 3
1 0
`

func binarySample(t *testing.T, order binary.ByteOrder, arithmetic string) []byte {
	t.Helper()
	file := bytes.NewBufferString(strings.NewReplacer("g3", "b3", " 0 0 0 1\n", " 0 0 "+arithmetic+" 1\n\n").Replace(sampleHeader))
	for _, item := range []any{
		"S", 0, 1, 8, "priority", 1, 9, "S", 4, 1, 14, "scaling_factor", 0, 0.25,
		"V", 2, 1, 0, 0, 2.0, "o", 5, "v", 1, "s", int16(2), "C", 0, "v", 2, "C", 1, "l", 4,
		"O", 0, 0, "o", 54, 3, "v", 2, "o", 2, "v", 0, "v", 1, "n", 7.0, "d", 1, 1, 6.0, "x", 2, 0, 0.5, 1, 3.0,
		"r", "0", 1.0, 20.0, "2", 2.0, "b", "0", -1.0, 1e20, "1", 8.0, "k", 1, 2,
		"J", 0, 2, 0, 0.0, 1, 5.0, "J", 1, 2, 0, 1.0, 1, -1.0, "G", 0, 2, 0, 3.0, 1, 0.0,
	} {
		switch value := item.(type) {
		case string:
			item = []byte(value)
		case int:
			item = int32(value)
		}
		must(t, binary.Write(file, order, item))
	}
	return file.Bytes()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func problemOf(tb testing.TB, file []byte) *nlp.Problem {
	tb.Helper()
	m, err := readModel(bytes.NewReader(file), "model")
	must(tb, err)
	return m.Problem()
}

func wantNear(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a/b-1) <= 1e-14 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestBinaryBecomesTheSameText(t *testing.T) {
	want := strings.Fields(regexp.MustCompile("#.*").ReplaceAllString(sample, ""))
	for arithmetic, order := range map[string]binary.ByteOrder{"1": binary.LittleEndian, "2": binary.BigEndian} {
		file := binarySample(t, order, arithmetic)
		problemOf(t, file)
		if got := asText(file); !slices.Equal(strings.Fields(string(got)), want) {
			t.Errorf("%v: got\n%s", order, got)
		}
	}
}

func TestRescaledModelHasTheValuesWorkedOutByHand(t *testing.T) {
	u := units{objective: 1000, variables: []float64{10, 0.01}, rows: []float64{100, 0.1}}
	for _, file := range []string{sample, strings.ReplaceAll(sample, "\n", "\r\n\r\n")} {
		text, err := u.rescale([]byte(file))
		must(t, err)
		m, err := readModel(bytes.NewReader(text), "sample")
		must(t, err)
		p := m.Problem()
		objective, rows, err := newChecker(p).values(p.Start)
		must(t, err)
		wantNear(t, "start", p.Start, 5, 0.03)
		wantNear(t, "objective and rows", append([]float64{objective}, rows...), 20000, 2500, 0.15)
		wantNear(t, "bounds", slices.Concat(p.Lower, p.Upper), -10, math.Inf(-1), 1e20, 0.08)
		wantNear(t, "rows' bounds", slices.Concat(p.ConstraintLower, p.ConstraintUpper), 100, 0.2, 2000, math.Inf(1))
		wantNear(t, "duals", m.WarmStart().Duals, 0, 60000)
		wantText(t, string(text), "C1\nn0.4\n") // the AMPL Solver Library takes a linear row's constant from here
		if p.VariableScales != nil {
			t.Errorf("the scaling factors %v are in the old units", p.VariableScales)
		}
	}
	a := &answer{x: []float64{5, 0.03}, duals: []float64{10, 60000}}
	u.restore(a)
	wantNear(t, "restored answer", slices.Concat(a.x, a.duals), 0.5, 3, 1, 6)
}

// Powers of two round nothing, so any difference beyond the order of a sum is a fault.
func TestRescaledPublicModelsKeepTheirValues(t *testing.T) {
	for _, model := range publicModels(t, "small", ".*") {
		original, p := contentOf(t, model), problemOf(t, contentOf(t, model))
		check := newChecker(p)
		u := drawUnits(model.name, check.variables, check.constraints, 6, 1)
		for _, factors := range [][]float64{u.variables, u.rows} {
			for i, factor := range factors {
				factors[i] = math.Exp2(math.Round(math.Log10(factor)))
			}
		}
		u.objective = 8
		text, err := u.rescale(asText(original))
		must(t, err)
		x, moved := make([]float64, check.variables), make([]float64, check.variables)
		for j := range x {
			x[j] = p.Start[j] + 0.1 + 0.01*float64(j%7)
			moved[j] = x[j] * u.variables[j]
		}
		f, rows, _ := check.values(x)
		newF, newRows, _ := newChecker(problemOf(t, text)).values(moved)
		got, want, factors := append(newRows, newF), append(rows, f), append(u.rows, u.objective)
		for i := range want {
			if finite(want[i]) && !(math.Abs(got[i]/factors[i]-want[i]) <= 1e-9*(1+math.Abs(want[i]))) {
				t.Errorf("%s: function %d is %v, and was %v", model.name, i, got[i]/factors[i], want[i])
			}
		}
	}
}

func TestDrawCoversItsDecadesAndFollowsSeedAndName(t *testing.T) {
	draw := func(name string, seed uint64) []float64 { return drawUnits(name, 100, 0, 2, seed).variables }
	wantNear(t, "factors", slices.Compact(slices.Sorted(slices.Values(draw("a", 1)))), 0.01, 0.1, 1, 10, 100)
	if first := draw("a", 1); !slices.Equal(first, draw("a", 1)) || slices.Equal(first, draw("a", 2)) || slices.Equal(first, draw("b", 1)) {
		t.Error("the draw must depend on the seed and the name, and on nothing else")
	}
}

func TestAnswersInOtherUnitsAreJudgedOnTheOriginal(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("sample.nl", binarySample(t, binary.LittleEndian, "1"), 0o666))
	// At the minimum, x = −1 and y² + 5y = 3.
	output := bench(t, 0, "sample.nl", "-units", "4", "-seed", "3", "-solver", acting(t, "solve"), "-peer", acting(t, "lie"))
	wantText(t, output, "±4 decades, seed 3", "act=solve: solved 1 of 1\n", "WRONG 1\n", " 1.75171")

	bench(t, 0, "sample.nl", "-text", "-save", "text")
	bench(t, 0, "sample.nl", "-units", "4", "-save", "other")
	wantNear(t, "start as text", problemOf(t, []byte(readFile(t, filepath.Join("text", "sample.nl")))).Start, 0.5, 3)
	factors := drawUnits("sample", 2, 2, 4, 1).variables
	wantNear(t, "saved start", problemOf(t, []byte(readFile(t, filepath.Join("other", "sample.nl")))).Start, 0.5*factors[0], 3*factors[1])
}

func TestWhatCannotBeRescaledIsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	for complaint, text := range map[string]string{
		"piecewise-linear": strings.Replace(sample, "n7\n", "o64\n2\nn-1\nn0\nn1\nv0\n", 1),
		"LF or CRLF":       strings.ReplaceAll(sample, "\n", "\r"),
		"plain ASCII":      "\ufeff" + sample,
		"cut short":        sample[:len(sample)-len("G0 2\n0 3\n1 0\n")],
		"empty":            "",
	} {
		must(t, os.WriteFile("odd.nl", []byte(text), 0o666))
		wantText(t, bench(t, 1, "odd.nl", "-units", "3", "-solver", acting(t, "solve")), "left out odd", complaint)
	}
}
