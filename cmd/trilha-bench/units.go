package main

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// maxDecades keeps a quantity of size 1 well below the 1e19 that stands for no bound.
const maxDecades = 12

// units are the factors by which a model's quantities are multiplied. With x′ = s·x,
// c′ = r·c and f′ = σ·f, the duals are y′ = σ·y/r.
type units struct {
	objective       float64
	variables, rows []float64
}

// drawUnits depends on the model's name, so that a model has the same units in any company.
func drawUnits(name string, variables, rows, decades int, seed uint64) *units {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name)) // a hash never fails
	random := rand.New(rand.NewPCG(seed, hash.Sum64()))
	draw := func(count int) []float64 {
		factors := make([]float64, count)
		for i := range factors {
			factors[i] = math.Pow10(random.IntN(2*decades+1) - decades)
		}
		return factors
	}
	return &units{draw(1)[0], draw(variables), draw(rows)}
}

// restore maps an answer back to the original units. The check rejects one of the wrong length.
func (u *units) restore(a *answer) {
	for j := range min(len(a.x), len(u.variables)) {
		a.x[j] /= u.variables[j]
	}
	for i := range min(len(a.duals), len(u.rows)) {
		a.duals[i] *= u.rows[i] / u.objective
	}
}

// rescale restates a text .nl file, which must be one that readModel accepts. Suffixes
// are left out, since they would be in the old units.
func (u *units) rescale(text []byte) ([]byte, error) {
	if text[0] != 'g' && text[0] != 'G' || strings.Count(string(text), "\r") != strings.Count(string(text), "\r\n") {
		return nil, errors.New("-units needs a text file to be plain ASCII, with LF or CRLF at the ends of its lines")
	}
	r, count := rescaler{units: u}, 0
	for line := range strings.Lines(string(text)) {
		fields := words(line)
		if len(fields) == 0 {
			continue
		}
		switch count++; {
		case count <= headerLines:
			r.write(fields...)
		case fields[0][0] < 'A':
			r.numbers(fields)
		default:
			line = strings.Join(fields, " ")
			if err := r.item(line[0], strings.Fields(line[1:])); err != nil {
				return nil, err
			}
		}
	}
	return r.text, nil
}

// rescaler writes a file in new units, line by line.
type rescaler struct {
	*units
	text    []byte
	segment byte    // the letter of the current one
	factor  float64 // of the segment's function
	atRoot  bool    // the next node is a whole row or objective
	bounds  int     // lines so far in a segment of bounds
}

// item handles a line that starts with a letter: a node of an expression, or the head of a segment.
func (r *rescaler) item(letter byte, fields []string) error {
	if strings.IndexByte("novsl", letter) >= 0 {
		return r.node(letter, fields[0])
	}
	r.segment, r.factor, r.atRoot, r.bounds = letter, 1, letter == 'C' || letter == 'O', 0
	switch letter {
	case 'S':
		return nil
	case 'C', 'J':
		r.factor = r.rows[integer(fields[0])]
	case 'O', 'G':
		r.factor = r.objective
	}
	r.write(string(letter) + strings.Join(fields, " "))
	return nil
}

func (r *rescaler) node(letter byte, field string) error {
	const times, over, piecewise = "o2", "o3", 64
	atRoot := r.atRoot
	r.atRoot = false
	switch {
	case letter == 'o' && integer(field) == piecewise:
		return errors.New("-units cannot rescale a piecewise-linear term, whose argument must be a plain variable")
	case atRoot && letter != 'o' && letter != 'v': // a linear function must keep a constant here
		r.write("n" + scaled(field, r.factor))
		return nil
	case atRoot:
		r.write(times)
		r.write("n" + scaled("1", r.factor))
	}
	if letter == 'v' && r.variable(field) != 1 {
		r.write(over)
		r.write("v" + field)
		r.write("n" + scaled("1", r.variable(field)))
	} else {
		r.write(string(letter) + field)
	}
	return nil
}

// numbers handles a line without a letter. A single number is a count, which stays.
func (r *rescaler) numbers(fields []string) {
	switch r.segment {
	case 'S':
		return
	case 'b':
		r.scaleBounds(fields[1:], r.variables)
	case 'r':
		r.scaleBounds(fields[1:], r.rows)
	case 'x':
		fields[1] = scaled(fields[1], r.variable(fields[0]))
	case 'd':
		fields[1] = scaled(fields[1], r.objective/r.rows[integer(fields[0])])
	case 'J', 'G', 'V':
		if len(fields) == 2 {
			fields[1] = scaled(fields[1], r.factor/r.variable(fields[0]))
		}
	}
	r.write(fields...)
}

func (r *rescaler) scaleBounds(fields []string, factors []float64) {
	for k, field := range fields {
		if bound, _ := strconv.ParseFloat(field, 64); math.Abs(bound) < noBound {
			fields[k] = scaled(field, factors[r.bounds])
		}
	}
	r.bounds++
}

// variable returns the factor of the variable with this number. A defined one keeps its units.
func (r *rescaler) variable(number string) float64 {
	if j := integer(number); j < len(r.variables) {
		return r.variables[j]
	}
	return 1
}

func (r *rescaler) write(fields ...string) {
	r.text = append(append(r.text, strings.Join(fields, " ")...), '\n')
}

func integer(field string) int {
	value, _ := strconv.Atoi(field) // the reader has checked it
	return value
}

func scaled(field string, factor float64) string {
	value, _ := strconv.ParseFloat(field, 64) // the reader has checked it
	return fmt.Sprint(value * factor)
}
