package main

import (
	"encoding/binary"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// savedForms are the ways in which editors and operating systems save a text.
var savedForms = map[string]func(string) string{
	"CRLF":            withCRLF,
	"byte-order mark": func(s string) string { return "\ufeff" + s },
	"UTF-16 LE":       func(s string) string { return inUTF16(withCRLF(s), binary.LittleEndian) },
	"UTF-16 BE":       func(s string) string { return inUTF16(s, binary.BigEndian) },
	"no last newline": func(s string) string { return strings.TrimSuffix(s, "\n") },
	"blank lines":     func(s string) string { return s + "\n \n\n" },
}

func withCRLF(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

func TestEveryFileInEverySavedForm(t *testing.T) {
	for form, save := range savedForms {
		t.Run(form, func(t *testing.T) {
			r := solveToJSON(t, call{args: words("m --json"), files: map[string]string{
				"m.nl": save(budget), "m.col": save("pão\nvinho\n"), "m.row": save("orçamento\ncusto\n"),
				"ipopt.opt": save("# a comment\nmethod filter\n"),
			}})
			if r.Method != "filter" || r.Variables[0].Name != "pão" || r.Variables[1].Name != "vinho" || r.Constraints[0].Name != "orçamento" {
				t.Errorf("got %+v", r)
			}
			wantNear(t, "objective", float64(r.Objective), 0.625)
		})
	}
}

func TestObjnoChoosesAmongObjectives(t *testing.T) {
	// The second objective maximises the constant 7.
	files := map[string]string{"m.nl": strings.Replace(budget, " 2 1 1 0 0", " 2 1 2 0 0", 1) + "O1 1\nn7\n"}
	for option, want := range map[string]float64{"": 0.625, "objno=1": 0.625, "objno=2": 7, "objno=0": 0} {
		wantNear(t, option, float64(solveToJSON(t, call{args: words("m --json " + option), files: files}).Objective), want)
	}
	wantText(t, call{args: words("m"), files: files}.run(t, exitOK).stderr, "2 objectives")
	wantText(t, call{args: words("m objno=3"), files: files}.run(t, exitBadInput).stderr, "m.nl has 2 objectives")
}

func TestModelWithoutVariables(t *testing.T) {
	const constant = "g3 1 1 0\n 0 0 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\nn42\n"
	call{args: words("m -AMPL"), files: map[string]string{"m.nl": constant}}.run(t, exitOK)
	wantText(t, readFile(t, "m.sol"), "objective 42;", "objno 0 0\n")
}

func TestDeepExpressionIsSolved(t *testing.T) {
	deep := strings.Replace(budget, "O0 0\n", "O0 0\n"+strings.Repeat("o16\n", 200_000), 1)
	r := solveToJSON(t, call{args: words("m --json"), files: map[string]string{"m.nl": deep}})
	wantNear(t, "objective", float64(r.Objective), 0.625)
}

func TestUndefinedStartNamesTheConstraint(t *testing.T) {
	files := map[string]string{"m.nl": strings.Replace(budget, "C0\nn0\n", "C0\no43\no16\no44\nv0\n", 1), "m.row": names["m.row"]}
	wantText(t, call{args: words("m -AMPL"), files: files}.run(t, exitOK).stderr, `m.nl: constraint "budget": undefined`)
	if s := readBudgetSol(t, "m.sol"); s.code != 501 {
		t.Errorf("got %+v", s)
	}
}

func TestComplementarityIsReported(t *testing.T) {
	// Minimise (x − 2)² + y subject to x − 1 ⊥ y ≥ 0.
	const text = "g3 1 1 0\n2 1 1 0 0\n0 1 1 0 0 0\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n1 2\n0 0\n0 0 0 0 0\n" +
		"C0\nn-1\nO0 0\no5\no0\nv0\nn-2\nn2\nr\n5 1 2\nb\n3\n2 0\nJ0 1\n0 1\nG0 2\n0 0\n1 1\n"
	reply := call{args: words("m -s --json=m.json"), files: map[string]string{"m.nl": text}}.run(t, exitOK)
	wantText(t, reply.stdout, "Status      optimal, strongly stationary")
	wantText(t, readFile(t, "m.sol"), "Optimal Solution Found; strongly stationary; objective")
	r := decodeResult(t, readFile(t, "m.json"))
	if wantNear(t, "x", float64(r.Variables[0].Value), 2); r.Stationarity != "strong" {
		t.Errorf("%+v", r)
	}
}

// TestDialects needs the collection of files from other programs' writers.
func TestDialects(t *testing.T) {
	folder, _ := filepath.Abs("../../../shared/models")
	if _, err := os.Stat(folder); err != nil {
		t.Skip("no model collection")
	}
	table := csv.NewReader(strings.NewReader(readFile(t, filepath.Join(folder, "reference.tsv"))))
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if name, set, best, peer := row[0], row[1], row[5], row[6]; set == "dialects" {
			t.Run(name, func(t *testing.T) { checkDialect(t, filepath.Join(folder, set, name+".nl"), best, peer == "solved") })
		}
	}
}

func checkDialect(t *testing.T, path, best string, solvable bool) {
	var stdout, stderr strings.Builder
	p := call{args: []string{path, "--json"}}.process(t)
	p.stdout, p.stderr = &stdout, &stderr
	status := run(p)
	r := decodeResult(t, stdout.String())
	if r.Code == 502 {
		if status != exitBadInput || solvable {
			t.Errorf("exit status %d: %s", status, &stderr)
		}
		wantText(t, stderr.String(), filepath.Base(path)+": line ")
		return
	}
	if r.Code >= 400 && r.Code != 501 || solvable && !r.Solved {
		t.Errorf("no verdict, or not the reference's: %s", r.Message)
	}
	if strings.Contains(path, "bard1") {
		best = "17" // the reference leaves out the complementarity
	}
	if want, err := strconv.ParseFloat(best, 64); err == nil && math.Abs(float64(r.Objective)-want) > 1e-4*max(1, math.Abs(want)) {
		t.Errorf("objective %v, want %v", r.Objective, want)
	}
}
