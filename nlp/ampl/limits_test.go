package ampl_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

func TestClaimsCostNoMemory(t *testing.T) {
	for old, claims := range map[string][]string{
		" 5 3 1 1 1":       {" 2000000000 3 1", " 5 2000000000 1", " 5 3 2000000000", " 999999999999999999 3 1"},
		" 9 4":             {" 2000000000 4", " 9 2000000000"},
		" 2 0 0 0 0":       {" 2000000000 0 0 0 0", strings.Repeat(" 999999999999999999", 5)},
		"S4 1 scaling_fac": {"S4 2000000000 scaling_fac"},
		"V5 1":             {"V5 2000000000"}, "x3": {"x2000000000"}, "k4": {"k2000000000"}, "J0 4": {"J0 2000000000"},
	} {
		for _, claim := range claims {
			var err error
			file := edit(t, sample, old, claim)
			if spent := allocated(func() { err = refusal(t, file) }); spent > 1<<20 || !errors.Is(err, ampl.ErrFormat) {
				t.Errorf("%q: %v, after %d bytes", claim, err, spent)
			}
		}
	}
}

func TestAGzipBombIsRefused(t *testing.T) {
	// Members of a gzip file follow each other: these expand to 512 MiB.
	bomb := append(gzipped([]byte(sample)), bytes.Repeat(gzipped(bytes.Repeat([]byte("\n"), 8<<20)), 64)...)
	var err *ampl.Error
	if spent := allocated(func() { err = refusal(t, bomb) }); spent > 20<<20 || !errors.Is(err, ampl.ErrTooLarge) {
		t.Errorf("%d bytes: %v, after %d MiB", len(bomb), err, spent>>20)
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(writeFiles(t, map[string][]byte{"huge.nl": []byte(sample)}), "huge.nl")
	if err := os.Truncate(path, 3<<30); err != nil {
		t.Skip("no sparse files:", err)
	}
	var err error
	if spent := allocated(func() { _, err = ampl.ReadFile(path) }); spent > 1<<20 || !errors.Is(err, ampl.ErrTooLarge) {
		t.Errorf("%v, after %d bytes", err, spent)
	}
}

func TestDeepExpressionsAreSolved(t *testing.T) {
	const depth = 200_000
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20)) // recursion would overflow it
	nest := func(before, core, after string) string {
		return strings.Repeat(before, depth) + core + strings.Repeat(after, depth)
	}
	const bowl = "o0 o77 o0 v0 n-2 o77 o1 v0 v1"
	for name, expression := range map[string]string{
		"negations":          nest("o16 ", bowl, ""),
		"sums on the left":   nest("o0 ", bowl, " n1e-6"),
		"sums on the right":  nest("o0 o77 o0 v1 n-2 ", bowl, ""),
		"products":           nest("o2 n1.000001 ", bowl, ""),
		"absolute values":    nest("o15 ", "o0 n1 "+bowl, ""),
		"smooth functions":   nest("o43 o44 ", "o2 n0.1 "+bowl, ""),
		"conditions":         nest("o35 o22 v0 n100 ", bowl, " v1"),
		"alternating shapes": nest("o39 o77 o0 n1e-6 ", "o0 n1 "+bowl, ""),
	} {
		result, err := nlp.Solve(t.Context(), read(t, withObjective(2, expression)).Problem(), nil)
		if err != nil || math.Abs(result.X[0]-2) > 1e-5 || math.Abs(result.X[1]-2) > 1e-5 {
			t.Errorf("%s: %v, %+v", name, err, result)
		}
	}
}
