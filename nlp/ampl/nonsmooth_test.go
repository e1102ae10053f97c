package ampl_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestEachKindOfComplementSurvivesAFile(t *testing.T) {
	inf := math.Inf(1)
	m := model.New()
	x := m.Vars("x", 5, model.Lower(1, -inf, 0, 0, -inf), model.Upper(inf, 2, 1, 1, inf))
	for j, root := range []float64{-3, 5, 4, 0.5, -7} {
		m.Complement("c", model.Sinh(x[j].Shift(-root)), x[j])
	}
	var file bytes.Buffer
	must(t, m.WriteNL(&file))
	if !bytes.Contains(file.Bytes(), []byte("\nr\n5 1 1\n5 2 2\n5 3 3\n5 3 4\n4 0\n")) || !bytes.Contains(file.Bytes(), []byte("\n 5 0 0 4 2 2\t")) {
		t.Errorf("the file is\n%s", &file)
	}
	result, err := nlp.Solve(t.Context(), read(t, file.Bytes()).Problem(), nil)
	must(t, err)
	for j, want := range []float64{1, 2, 1, 0.5, -7} {
		if math.Abs(result.X[j]-want) > 1e-7 {
			t.Errorf("x[%d] = %v, want %v", j, result.X[j], want)
		}
	}
}

func TestComplementsInABinaryFile(t *testing.T) {
	text := edit(t, sample, "4 2\n", "5 3 1\n")
	for _, data := range [][]byte{[]byte(text), toBinary(text, binary.LittleEndian)} {
		if p := read(t, data).Problem(); !slices.Equal(p.Complements, []nlp.Complement{{Constraint: 1, Variable: 0}}) {
			t.Errorf("%v", p.Complements)
		}
	}
}

func TestKinksThatOnlyFilesHave(t *testing.T) {
	const pull = "o0\no77\no0\nv0\nn2\n" // (x + 2)² plus what follows
	for name, c := range map[string]struct {
		term string
		want float64
	}{
		// Slopes −9, −1 and 4, which change at −1 and at 3.
		"piecewise linear": {"o64\n3\nn-9\nn-1\nn-1\nn3\nn4\nv0\n", -1},
		"less":             {"o2\nn9\no6\nn1\nv0\n", 1},
		// If x > 0 then |log x| else 0: a constraint in place of the kink would be undefined at the answer.
		"in a branch": {"o35\no29\nv0\nn0\no15\no43\nv0\nn0\n", -2},
	} {
		result, err := nlp.Solve(t.Context(), read(t, withObjective(1, pull+c.term)).Problem(), nil)
		if err != nil || math.Abs(result.X[0]-c.want) > 1e-7 {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}
