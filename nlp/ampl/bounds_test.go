package ampl_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/ampl"
)

func binaryBounds(kind string, order binary.AppendByteOrder, numbers ...float64) []byte {
	data := order.AppendUint32([]byte("Bounds, x; arith "+kind+"\n\x00"), uint32(len(numbers)/3))
	for _, x := range numbers {
		data = order.AppendUint64(data, math.Float64bits(x))
	}
	return data
}

func TestBoundsFileInEachForm(t *testing.T) {
	numbers := []float64{0, 1.5, math.Inf(1), -1, 0, 1}
	for _, data := range [][]byte{
		[]byte("Bounds, x; arith 0\n2\n0 1.5 Infinity\n-1 0 1\n"), []byte("Bounds, x; arith 0\r\n2 0\r\n1.5 Infinity -1 0 1"),
		binaryBounds("1", binary.LittleEndian, numbers...), binaryBounds("2", binary.BigEndian, numbers...),
	} {
		m := read(t, withObjective(2, "v0"))
		must(t, m.ReadBounds(filepath.Join(writeFiles(t, map[string][]byte{"b": data}), "b")))
		if p := m.Problem(); !slices.Equal(slices.Concat(p.Lower, p.Start, p.Upper), []float64{0, -1, 1.5, 0, math.Inf(1), 1}) {
			t.Errorf("%q: got %v ≤ %v ≤ %v", data, p.Lower, p.Start, p.Upper)
		}
	}
}

func TestBadBoundsFileChangesNothing(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "starts with",
		"Bounds, x; arith 1\n":                "the file ends",
		"Bounds, x; arith 0\n3\n":             "the model has 2",
		"Bounds, x; arith 0\n2\n1 2 3\n1 2":   "the file ends",
		"Bounds, x; arith 0\n2\n1 2 3\n1 0 3": "line 4",
	} {
		m := read(t, withObjective(2, "v0"))
		err := m.ReadBounds(filepath.Join(writeFiles(t, map[string][]byte{"b": []byte(text)}), "b"))
		if !strings.Contains(fmt.Sprint(err), want) || m.Problem().Start[0] != 0 {
			t.Errorf("%q: got %v, and the start %v", text, err, m.Problem().Start)
		}
	}
}

func TestHugeOrEndlessNamesCostOnlyAWarning(t *testing.T) {
	for want, create := range map[string]func(path string) error{
		"at most": func(path string) error { return os.Truncate(path, 1<<30) },
		"not a regular file": func(path string) error {
			_ = os.Remove(path)
			if runtime.GOOS == "windows" { // where NUL is a reserved name, not a file to link to
				return os.Mkdir(path, 0o700)
			}
			return os.Symlink(os.DevNull, path)
		},
	} {
		folder := writeFiles(t, map[string][]byte{"m.nl": []byte(withObjective(2, "v0")), "m.col": nil})
		if err := create(filepath.Join(folder, "m.col")); err != nil {
			t.Skip(err)
		}
		var m *ampl.Model
		var err error
		size := allocated(func() { m, err = ampl.ReadFile(filepath.Join(folder, "m.nl")) })
		if must(t, err); size > 1<<20 || len(m.Warnings()) != 1 || !strings.Contains(m.Warnings()[0], want) {
			t.Errorf("%d bytes, and the warnings %q", size, m.Warnings())
		}
	}
}
