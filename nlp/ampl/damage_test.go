package ampl_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/ampl"
)

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	for _, c := range []struct {
		old, replacement string
		cause            error
		line             int
		detail           string
	}{
		{"g3", "q3", ampl.ErrFormat, 1, "first line"},
		{"g3", "g77", ampl.ErrFormat, 1, "77 options"},
		{"g3", "z3", ampl.ErrUnsupported, 1, "binary variant"},
		{" 5 3 1 1 1", " 5 -3 1 1 1", ampl.ErrFormat, 2, "negative"},
		{" 5 3 1 1 1", " 5 three 1", ampl.ErrFormat, 2, `found "three`},
		{" 5 3 1 1 1", " 5 3 1 1 1 2", ampl.ErrUnsupported, 2, "logical constraints"},
		{"1 2.5", "5 2.5", ampl.ErrFormat, 12, "variable 5 is out of range"},
		{"1 2.5", "1 2,5", ampl.ErrFormat, 12, `expected a number, found "2,5"`},
		{"1 2.5", "1 NaN", ampl.ErrFormat, 12, "NaN"},
		{"1 2.5", "1 2.5 7", ampl.ErrFormat, 12, "the end of the line"},
		{"V5", "V4", ampl.ErrFormat, 17, "defined variable 4 is out of range"},
		{"o5\nv1", "o5\nv5", ampl.ErrFormat, 20, "cycle"},
		{"o5\nv1", "o5\nv6", ampl.ErrFormat, 20, "cycle"},
		{"o5\nv1", "o5\nv7", ampl.ErrFormat, 20, "variable 7 is out of range"},
		{"o5\nv1", "o5\nv-1", ampl.ErrFormat, 20, "variable -1 is out of range"},
		{"o5\nv1", "o5\nv99999999999999999999", ampl.ErrFormat, 20, "an integer"},
		{"V6", "V5", ampl.ErrFormat, 22, "defined twice"},
		{"C0", "C3", ampl.ErrFormat, 26, "constraint 3 is out of range"},
		{"C0", "L0", ampl.ErrUnsupported, 26, "logical constraints"},
		{"o41", "o99", ampl.ErrFormat, 29, "unknown operator 99"},
		{"o41", "o74", ampl.ErrUnsupported, 29, "alldiff"},
		{"o41\nv2", "o41", ampl.ErrFormat, 30, `expected an expression, found "C1"`},
		{"C0\no0", "F0 0 1 steam\nC0\nf0 1", ampl.ErrUnsupported, 28, `external functions (the model calls "steam")`},
		{"C1", "C0", ampl.ErrFormat, 31, "second expression"},
		{"o54\n3", "o54\n2000000000", ampl.ErrFormat, 33, "cannot fit"},
		{"o54\n3", "o12\n0", ampl.ErrFormat, 33, "no operands"},
		{"O0 1", "O0 2", ampl.ErrFormat, 39, "sense"},
		{"4 2\n", "7 2\n", ampl.ErrFormat, 49, "kind of bound"},
		{"4 2\n", "5 4 1\n", ampl.ErrFormat, 49, "not with 0 to 3"},
		{"4 2\n", "5 1 0\n", ampl.ErrFormat, 49, "names variable 0"},
		{"4 2\n", "5 1 6\n", ampl.ErrFormat, 49, "names variable 6"},
		{"4 6\n", "5 1 1\n", ampl.ErrFormat, 56, "kind of bound"},
		{"J1", "J0", ampl.ErrFormat, 67, "second linear part"},
		{"4 -7\n", "4 -7\nend\n", ampl.ErrFormat, 79, "expected a segment"},
		{"C2\nn0\n", "", ampl.ErrFormat, 76, "without constraint 2"},
	} {
		file := edit(t, sample, c.old, c.replacement)
		for _, text := range []string{file, strings.ReplaceAll(file, "\n", "\r\n")} {
			if err := refusal(t, text); !errors.Is(err, c.cause) || err.Line != c.line || !strings.Contains(err.Error(), c.detail) {
				t.Errorf("%q: got %q, want line %d: %v: %s", c.replacement, err, c.line, c.cause, c.detail)
			}
		}
	}
}

func TestOtherFilesAreRecognised(t *testing.T) {
	for want, files := range map[string][]string{
		"empty": {"", "\ufeff", "\n \n"},
		".mod": {
			"var x >= 0;\nminimize f: x^2;\n", "# Rosenbrock\r\nparam n := 2;\r\n", "/* a\n model */\nvar x{1..3};",
			"binary;\nset I;", "set I;\nvar x{I};\n", "maximize profit: x;",
		},
		"first line": {"hello", "PK\x03\x04", "bad news\n", "{\"x\": 1}"},
		"UTF-32":     {"\xff\xfe\x00\x00g\x00\x00\x00"},
	} {
		for _, file := range files {
			if err := refusal(t, file); !errors.Is(err, ampl.ErrFormat) || !strings.Contains(err.Detail, want) {
				t.Errorf("%q: got %q, want %q", file, err, want)
			}
		}
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	for length := range len(sample) - 1 { // the last newline is optional
		lines := 1 + strings.Count(sample[:length], "\n")
		if err := refusal(t, sample[:length]); !errors.Is(err, ampl.ErrFormat) || err.Line < 1 || err.Line > lines {
			t.Errorf("%d bytes, %d lines: %v", length, lines, err)
		}
	}
	packed := toBinary(sample, binary.LittleEndian)
	for length := range packed {
		if err := refusal(t, packed[:length]); !errors.Is(err, ampl.ErrFormat) || err.Line+err.Offset == 0 || err.Offset > length {
			t.Errorf("%d binary bytes: %v", length, err)
		}
	}
	packed = gzipped([]byte(sample))
	for length := 2; length < len(packed); length++ {
		if err := refusal(t, packed[:length]); !strings.Contains(err.Detail, "cut short") {
			t.Errorf("%d gzipped bytes: %v", length, err)
		}
	}
	packed[len(packed)-5] ^= 1
	if err := refusal(t, packed); !strings.Contains(err.Detail, "damaged") {
		t.Errorf("a wrong checksum: %v", err)
	}
}

// FuzzRead wants an *Error with the file's name, or a model that can be evaluated
// and answered.
func FuzzRead(f *testing.F) {
	odd := withObjective(3, "o35 o70 2 o22 v0 v1 o34 v2 o64 2 n1 n0 n2 v0 o57 o12 2 o60 2 v0 v1 o48 v1 o5 v2 v0 n1")
	for _, text := range []string{sample, odd} {
		f.Add([]byte(text))
		f.Add(toBinary(text, binary.LittleEndian))
		f.Add(toBinary(text, binary.BigEndian))
	}
	f.Add(gzipped([]byte(odd)))
	f.Add(toUTF16(odd, binary.BigEndian))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := ampl.Read(bytes.NewReader(data), "model.nl")
		if err != nil {
			if fault, ok := errors.AsType[*ampl.Error](err); !ok || fault.File != "model.nl" || strings.Contains(err.Error(), "\n") {
				t.Fatalf("got the error %q", err)
			}
			return
		}
		fingerprint(t, m)
		start := m.WarmStart()
		must(t, m.WriteSolution(io.Discard, "fuzz", 0, start))
		must(t, m.SelectObjective(m.Objectives()-1))
	})
}
