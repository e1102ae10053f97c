package ampl_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestWriteSolution(t *testing.T) {
	result := &nlp.Result{X: []float64{1, 0.1, 1e-3, -2, 6}, Duals: []float64{0.5, -1, 0}, BoundDuals: []float64{3, 0, -4, 0, -7}}
	const values = "0.5|-1|0|1|0.1|0.001|-2|6|objno 0 0|" +
		"suffix 4 3 13 0 0|ipopt_zU_out|0 3|1 0|4 0|suffix 4 3 13 0 0|ipopt_zL_out|0 0|2 -4|4 -7|"
	for _, c := range []struct {
		firstLine, message string
		code               int
		result             *nlp.Result
		want               string
	}{
		{"g3 1 1 0", "done", 0, result, " |done||Options|3|1|1|0|3|3|5|5|" + values},
		{"g3 1 3 0 1e-6", "done", 0, result, " |done||Options|5|1|3|0|3|3|5|5|1e-06|" + values},
		{"g", "a\n\nOptions\r\nb", 500, nil, " |a|Options.|b||Options|3|0|1|0|3|0|5|0|objno 0 500|"},
	} {
		var out strings.Builder
		must(t, read(t, edit(t, sample, "g3 1 1 0", c.firstLine)).WriteSolution(&out, c.message, c.code, c.result))
		if got := strings.ReplaceAll(out.String(), "\n", "|"); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestSolutionEndsWithTheValuesUnlessSuffixesAreWanted(t *testing.T) {
	second := strings.Replace(withObjective(1, "v0"), " 1 0 1 ", " 1 0 2 ", 1) + "O1 0\nn0\n"
	for objective, want := range []string{"\n1\n1\n7\n", "\n7\nobjno 1\n"} {
		var out strings.Builder
		m := read(t, edit(t, second, " 0 0 0 1\n", " 0 0 0 0\n"))
		must(t, m.SelectObjective(objective))
		must(t, m.WriteSolution(&out, "done", 0, &nlp.Result{X: []float64{7}, BoundDuals: []float64{0}}))
		if !strings.HasSuffix(out.String(), want) {
			t.Errorf("objective %d: got %q", objective, &out)
		}
	}
}

func TestALongSolutionKeepsItsOrderAndDigits(t *testing.T) {
	const n = 20_001
	m, x := read(t, withObjective(n, "n0")), make([]float64, n)
	var want strings.Builder
	for j := range x {
		x[j] = math.Tan(float64(j))
		fmt.Fprintln(&want, strconv.FormatFloat(x[j], 'g', -1, 64))
	}
	for threads := range 2 {
		var out strings.Builder
		m.SetThreads(threads)
		must(t, m.WriteSolution(&out, "done", 0, &nlp.Result{X: x}))
		if !strings.Contains(out.String(), "\n20001\n"+want.String()+"objno") {
			t.Errorf("threads = %d: the values differ", threads)
		}
	}
}

func TestWriteSolutionReportsFailures(t *testing.T) {
	m := read(t, sample)
	if err := m.WriteSolution(io.Discard, "", 0, &nlp.Result{X: []float64{1}}); !errors.Is(err, nlp.ErrLength) {
		t.Errorf("the result of another model: %v", err)
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "model.sol"))
	must(t, err)
	must(t, file.Close())
	if err := m.WriteSolution(file, "", 0, nil); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a closed file: %v", err)
	}
}
