package ampl_test

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

func TestEverySegment(t *testing.T) {
	m, inf := read(t, sample), math.Inf(1)
	p := m.Problem()
	checkClose(t, "start", p.Start, 0.5, -1.5, 2, 0, 0)
	checkClose(t, "lower", p.Lower, -1, -inf, 1e-3, -inf, 6)
	checkClose(t, "upper", p.Upper, 1, 10, inf, inf, 6)
	checkClose(t, "ranges", slices.Concat(p.ConstraintLower, p.ConstraintUpper), 1, 2, -inf, 9, 2, 4)
	checkClose(t, "scales", p.VariableScales, 0, 2.5, 0, 0, 0)
	checkClose(t, "duals", m.WarmStart().Duals, 0, -0.5, 0)
	checkClose(t, "bound duals", m.WarmStart().BoundDuals, 0, 0, 0.25, 0, 0)
	if !p.Maximize || !slices.Equal(p.LinearConstraints, []bool{false, false, true}) || len(m.Warnings()) > 0 {
		t.Errorf("maximise %v, linear rows %v, warnings %q", p.Maximize, p.LinearConstraints, m.Warnings())
	}

	got := evaluate(t, p, []float64{1, 3, 2, 5, 6}) // a = 11, b = 22
	checkClose(t, "f", got[0], -20)
	checkClose(t, "c", got[1], 26+math.Sin(2), -69978, -1)
	checkClose(t, "gradient", got[2], 4, 12, 11, 0, -7)
	checkClose(t, "Jacobian", got[3], 2, 6, math.Cos(2), 3, 4, 12, 11, 1, -1)
	checkClose(t, "Hessian", got[4], 10, 4, 12, -math.Sin(2))
}

func TestEveryFormGivesTheSameModel(t *testing.T) {
	crlf := strings.ReplaceAll(sample, "\n", "\r\n")
	want := fingerprint(t, read(t, sample))
	for name, data := range map[string][]byte{
		"CRLF":                  []byte(crlf),
		"CR":                    []byte(strings.ReplaceAll(sample, "\n", "\r")),
		"CRLF converted twice":  []byte(strings.ReplaceAll(sample, "\n", "\r\r\n")),
		"byte-order mark":       []byte("\ufeff" + sample),
		"UTF-16 LE":             toUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16 BE":             toUTF16("\ufeff"+sample, binary.BigEndian),
		"UTF-16 without a mark": toUTF16(sample, binary.LittleEndian),
		"Latin-1 comment":       []byte(edit(t, sample, "problem sample", "fun\xe7\xe3o")),
		"no last newline":       []byte(strings.TrimSpace(sample)),
		"blank lines":           []byte("\n" + strings.ReplaceAll(sample, "\n", "\n\n") + " \n\t\n"),
		"comments":              []byte(strings.ReplaceAll(sample, "\n", "\t# note\n")),
		"trailing spaces":       []byte(strings.ReplaceAll(sample, "\n", "  \n")),
		"DOS end mark":          []byte(crlf + "\x1a"),
		"little-endian":         toBinary(sample, binary.LittleEndian),
		"big-endian":            toBinary(sample, binary.BigEndian),
		"gzip":                  gzipped([]byte(sample)),
		"gzip in two members":   append(gzipped([]byte(sample[:300])), gzipped([]byte(sample[300:]))...),
		"gzipped binary":        gzipped(toBinary(sample, binary.BigEndian)),
		"gzipped UTF-16":        gzipped(toUTF16("\ufeff"+sample, binary.LittleEndian)),
	} {
		t.Run(name, func(t *testing.T) {
			if got := fingerprint(t, read(t, data)); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestNumbersAreReadExactly(t *testing.T) {
	texts := []string{"1.", ".5", "-.5", "+3", "1E5", "1e-400", "1e400", "-Infinity", "999999999999999", "9007199254740993", "0.000000000000001"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		value := random.NormFloat64() * math.Pow10(random.IntN(16)-6)
		texts = append(texts, strconv.FormatFloat(value, "fg"[random.IntN(2)], random.IntN(19)-1, 64))
	}
	file := withObjective(len(texts), "n0") + "x" + strconv.Itoa(len(texts)) + "\n"
	var lines strings.Builder
	for j, text := range texts {
		lines.WriteString(strconv.Itoa(j) + " " + text + "\n")
	}
	for j, got := range read(t, file+lines.String()).Problem().Start {
		if want, _ := strconv.ParseFloat(texts[j], 64); got != want {
			t.Errorf("%s is read as %v", texts[j], got)
		}
	}
}

func TestNames(t *testing.T) {
	for name, c := range map[string]struct {
		col     []byte
		warning bool
	}{
		"plain":        {col: []byte("a\nb c\nflow['ç']\nd\ne\n")},
		"from Windows": {col: toUTF16("\ufeffa\r\nb c\r\nflow['ç']\r\nd\r\ne\r\n\r\n", binary.LittleEndian)},
		"too few":      {[]byte("a\nb\n"), true},
		"too many":     {[]byte("a\nb\nc\nd\ne\nf\n"), true},
		"half UTF-16":  {[]byte("\xff\xfea"), true},
	} {
		folder := writeFiles(t, map[string][]byte{"m.NL.gz": gzipped([]byte(sample)), "m.col": c.col, "m.row": []byte("r\ns\nt\nprofit")})
		m, err := ampl.ReadFile(filepath.Join(folder, "m.NL.gz"))
		must(t, err)
		p, want := m.Problem(), []string{"a", "b c", "flow['ç']", "d", "e"}
		if c.warning {
			want = nil
		}
		if !slices.Equal(p.VariableNames, want) || !slices.Equal(p.ConstraintNames, []string{"r", "s", "t"}) ||
			c.warning != strings.Contains(strings.Join(m.Warnings(), ""), "m.col") {
			t.Errorf("%s: got %q, %q and the warnings %q", name, p.VariableNames, p.ConstraintNames, m.Warnings())
		}
	}
}

func TestNamesInALegacyCodePageAreKeptWithAWarning(t *testing.T) {
	folder := writeFiles(t, map[string][]byte{"m.nl": []byte(withObjective(1, "v0")), "m.col": []byte("vaz\xe3o\n")})
	m, err := ampl.ReadFile(filepath.Join(folder, "m.nl"))
	must(t, err)
	if names := m.Problem().VariableNames; names[0] != "vaz\ufffdo" || !strings.Contains(strings.Join(m.Warnings(), ""), "not UTF-8") {
		t.Errorf("got %q and the warnings %q", names, m.Warnings())
	}
}

func TestFailuresToReadKeepTheirCause(t *testing.T) {
	folder := t.TempDir()
	if _, err := ampl.ReadFile(filepath.Join(folder, "absent.nl")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if _, err := ampl.ReadFile(folder); err == nil || !strings.Contains(err.Error(), folder) {
		t.Errorf("a folder: %v", err)
	}
	if _, err := ampl.Read(iotest.ErrReader(fs.ErrClosed), "pipe"); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("a broken stream: %v", err)
	}
}

func TestWarnings(t *testing.T) {
	for want, file := range map[string]string{
		"relaxing 3 integer": edit(t, sample, " 0 0 0 0 0\n", " 1 2 0 0 0\n"),
		"SOS":                edit(t, sample, "priority", "sosno"),
		"scaling factors":    edit(t, sample, "1 2.5", "1 -2.5"),
		"quasi-Newton":       withObjective(5000, "o77 o54 5000"+variableList(5000)),
	} {
		if got := read(t, file).Warnings(); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func variableList(n int) string {
	var list strings.Builder
	for j := range n {
		list.WriteString(" v" + strconv.Itoa(j))
	}
	return list.String()
}

func TestSelectObjective(t *testing.T) {
	one := withObjective(1, "o77 o0 v0 n-3")
	two := edit(t, one, " 1 0 1 0 0", " 1 0 2 0 0") + "O1 1\no16\no77\no0\nv0\nn5\n"
	if warnings := read(t, two).Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "2 objectives") {
		t.Errorf("warnings %q", warnings)
	}
	for _, file := range []string{one, two} {
		m := read(t, file)
		for _, i := range []int{-1, m.Objectives() - 1, 0} {
			must(t, m.SelectObjective(i))
			result, err := nlp.Solve(t.Context(), m.Problem().Fork(), nil)
			must(t, err)
			if want := []float64{0, 3, -5}[i+1]; math.Abs(result.X[0]-want) > 1e-6 || len(m.Warnings()) > 0 {
				t.Errorf("objective %d of %d: x = %v, want %v; warnings %q", i, m.Objectives(), result.X, want, m.Warnings())
			}
		}
		if m.SelectObjective(m.Objectives()) == nil || m.SelectObjective(-2) == nil {
			t.Error("an objective out of range is accepted")
		}
	}
}

func TestNoVariables(t *testing.T) {
	result, err := nlp.Solve(t.Context(), read(t, withObjective(0, "o2 n6 n7")).Problem(), nil)
	must(t, err)
	checkClose(t, "objective", []float64{result.Objective}, 42)
}

func TestSlicesOfTheWrongLengthAreErrors(t *testing.T) {
	p := read(t, sample).Problem()
	short, hessian := make([]float64, 2), make([]float64, len(p.HessianPattern))
	_, err := p.Func(short)
	for i, err := range []error{
		err, p.Grad(short, p.Start), p.Constraints(short, p.Start), p.Jacobian(short, p.Start),
		p.Hessian(short, p.Start, 1, make([]float64, 3)), p.Hessian(hessian, p.Start, 1, short),
	} {
		if !errors.Is(err, nlp.ErrLength) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}
