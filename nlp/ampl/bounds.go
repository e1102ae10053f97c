package ampl

import (
	"bytes"
	"regexp"
)

// ReadBounds replaces the variables' bounds and start by those in a bounds file,
// which AMPL solvers take with -b. After the line "Bounds, x; arith 0" come the
// number of variables, and for each its lower bound, start and upper bound. With
// 1 or 2 in place of the 0 they are binary, little- or big-endian. A fault in
// the contents gives an *Error, and leaves the model as it was.
func (m *Model) ReadBounds(path string) error {
	data, err := loadCompanion(path, m.variables)
	if err != nil {
		return err
	}
	first := regexp.MustCompile(`^Bounds, x; arith ([012])\r?\n`).FindSubmatch(data)
	if first == nil {
		return &Error{Err: ErrFormat, File: path, Line: 1, Detail: `a bounds file starts with "Bounds, x; arith" and 0, 1 or 2`}
	}
	s := scanner{file: path, data: data, pos: len(first[0]), binary: first[1][0] != '0', bigEndian: first[1][0] == '2'}
	if s.binary {
		s.take(1) // pads the first line to 20 bytes
	} else {
		s.data = bytes.ReplaceAll(data, []byte("\r"), []byte(" "))
	}
	s.key()
	if count := s.integer(); count != m.variables {
		s.fail("bounds for %d variables, but the model has %d", count, m.variables)
	}
	lower, start, upper := make([]float64, m.variables), make([]float64, m.variables), make([]float64, m.variables)
	for j := 0; j < m.variables && s.err == nil; j++ {
		for _, values := range [][]float64{lower, start, upper} {
			s.key()
			values[j] = s.real()
		}
		if start[j] < lower[j] || start[j] > upper[j] {
			s.fail("the start %g of variable %d is not between its bounds %g and %g", start[j], j, lower[j], upper[j])
		}
	}
	if s.err != nil {
		return s.err
	}
	m.lower, m.start, m.upper = lower, start, upper
	return nil
}
