package ampl_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// sample has every kind of segment and of bound. With a = 2x₀ + x₁² and b = a·x₂ it is
//
//	maximise b − 7x₄  subject to  1 ≤ a + sin x₂ + 3x₃ ≤ 9,  b − 70000 = 2,  x₃ − x₄ ≤ 4.
const sample = `g3 1 1 0	# problem sample
 5 3 1 1 1	# vars, constraints, objectives, ranges, eqns
 2 1
 0 0
 3 3 3
 0 0 0 1
 0 0 0 0 0
 9 4
 0 0
 2 0 0 0 0
S4 1 scaling_factor
1 2.5
S0 1 priority
0 3
S4 1 ipopt_zL_in
2 0.25
V5 1 0
0 2
o5
v1
s2
V6 0 0
o2
v5
v2
C0
o0
v5
o41
v2
C1
o54
3
v6
l-70000
n0
C2
n0
O0 1
v6
d1
1 -0.5
x3
0 0.5
1 -1.5
2 2
r
0 1 9
4 2
1 4
b
0 -1 1
1 10
2 1e-3
3
4 6
k4
2
4
6
8
J0 4
0 0
1 0
2 0
3 3
J1 3
0 0
1 0
2 0
J2 2
3 1
4 -1
G0 4
0 0
1 0
2 0
4 -7
`

// withObjective returns a file that minimises an expression, given as words, over
// free variables that start at zero.
func withObjective(variables int, expression string) string {
	return fmt.Sprintf("g3 1 1 0\n %d 0 1 0 0\n 0 1\n 0 0\n 0 %[1]d 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\n%s\nb\n%s",
		variables, strings.ReplaceAll(expression, " ", "\n"), strings.Repeat("3\n", variables))
}

// toBinary converts a text file whose body has no comments.
func toBinary(text string, order binary.AppendByteOrder) []byte {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	lines[0], lines[5] = "b"+lines[0][1:], " 0 0 1 1"
	if order == binary.BigEndian {
		lines[5] = " 0 0 2 1"
	}
	data := []byte(strings.Join(lines[:10], "\n") + "\n")
	// The types of the fields after a letter, and of those in the lines under it.
	layouts := map[byte][2]string{
		'n': {"d"}, 's': {"h"}, 'S': {"iit", "id"}, 'V': {"iii", "id"}, 'J': {"ii", "id"}, 'G': {"ii", "id"},
		'x': {"i", "id"}, 'd': {"i", "id"}, 'r': {"", "cdd"}, 'b': {"", "cdd"},
	}
	var under string
	for _, line := range lines[10:] {
		types := under
		if letter := line[0]; letter > '9' {
			types, under = layouts[letter][0], layouts[letter][1]
			if letter == 'S' && line[1] < '4' {
				under = "ii"
			}
			data, line = append(data, letter), line[1:]
		}
		if types == "cdd" && line[0] == '5' {
			types = "cii"
		}
		for k, field := range strings.Fields(line) {
			switch value, _ := strconv.ParseFloat(field, 64); (types + "ii")[k] {
			case 'd':
				data = order.AppendUint64(data, math.Float64bits(value))
			case 'i':
				data = order.AppendUint32(data, uint32(int32(value)))
			case 'h':
				data = order.AppendUint16(data, uint16(int16(value)))
			case 't':
				data = append(order.AppendUint32(data, uint32(len(field))), field...)
			case 'c':
				data = append(data, field...)
			}
		}
	}
	return data
}

func toUTF16(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // a valid level, and a buffer that cannot fail
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func read[T string | []byte](tb testing.TB, data T) *ampl.Model {
	tb.Helper()
	m, err := ampl.Read(bytes.NewReader([]byte(data)), "model.nl")
	must(tb, err)
	return m
}

// refusal returns the error of a file that must have one.
func refusal[T string | []byte](tb testing.TB, data T) *ampl.Error {
	tb.Helper()
	m, err := ampl.Read(bytes.NewReader([]byte(data)), "model.nl")
	fault, ok := errors.AsType[*ampl.Error](err)
	if !ok || m != nil || !strings.HasPrefix(err.Error(), "model.nl: ") {
		tb.Fatalf("got the error %v for %.300q", err, data)
	}
	return fault
}

// edit replaces the first occurrence of a text that must be there.
func edit(tb testing.TB, text, old, replacement string) string {
	tb.Helper()
	if !strings.Contains(text, old) {
		tb.Fatalf("no %q to replace", old)
	}
	return strings.Replace(text, old, replacement, 1)
}

func writeFiles(tb testing.TB, files map[string][]byte) (folder string) {
	folder = tb.TempDir()
	for name, data := range files {
		must(tb, os.WriteFile(filepath.Join(folder, name), data, 0o600))
	}
	return folder
}

// evaluate returns f, c, ∇f, the Jacobian and the Hessian with all weights 1.
func evaluate(tb testing.TB, p *nlp.Problem, x []float64) [5][]float64 {
	tb.Helper()
	y := slices.Repeat([]float64{1}, len(p.ConstraintLower))
	c, grad := make([]float64, len(y)), make([]float64, len(x))
	jacobian, hessian := make([]float64, len(p.JacobianPattern)), make([]float64, len(p.HessianPattern))
	f, err := p.Func(x)
	must(tb, errors.Join(err, p.Constraints(c, x), p.Grad(grad, x), p.Jacobian(jacobian, x)))
	if p.Hessian != nil {
		must(tb, p.Hessian(hessian, x, 1, y))
	}
	return [5][]float64{{f}, c, grad, jacobian, hessian}
}

// fingerprint prints all that a model says, exactly.
func fingerprint(tb testing.TB, m *ampl.Model) string {
	p := m.Problem()
	return fmt.Sprint(p.Start, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper, p.Maximize, p.VariableScales,
		p.JacobianPattern, p.HessianPattern, evaluate(tb, p, p.Start), m.WarmStart(), m.Warnings())
}

func checkClose(tb testing.TB, what string, got []float64, want ...float64) {
	tb.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-13*math.Abs(b) }) {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// allocated returns the bytes that f allocates.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
