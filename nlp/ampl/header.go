package ampl

import (
	"bytes"
	"fmt"
	"regexp"
)

// header holds what matters of the first ten lines.
type header struct {
	options   []int
	tolerance float64 // follows the options if the second is 3
	// wantsSuffixes is the flag by which the writer asks for a result code and suffixes.
	wantsSuffixes bool

	variables, constraints, objectives int
	defined, integers                  int
	jacobianEntries, gradientEntries   int
}

func (h *header) hasTolerance() bool { return len(h.options) > 1 && h.options[1] == 3 }

// readHeader leaves the scanner at the first segment, in the file's format.
func (s *scanner) readHeader() (h header) {
	binary := s.readFirstLine(&h)

	sizes := s.headerLine(3, 6)
	h.variables, h.constraints, h.objectives = sizes[0], sizes[1], sizes[2]
	s.checkClaim(h.variables, 1, "variables")
	s.checkClaim(h.constraints, functionBytes, "constraints")
	s.checkClaim(h.objectives, functionBytes, "objectives")
	if sizes[5] > 0 {
		s.refuse(fmt.Sprintf("logical constraints (the model has %d)", sizes[5]))
	}
	if nonlinear := s.nextHeaderLine(2, 6); nonlinear[2] > 0 {
		s.refuse(fmt.Sprintf("complementarity constraints (the model has %d)", nonlinear[2]))
	}
	s.nextHeaderLine(2, 2) // network constraints
	s.nextHeaderLine(2, 3) // nonlinear variables
	format := s.nextHeaderLine(2, 4)
	arithmetic := format[2]
	h.wantsSuffixes = format[3]&1 != 0
	if binary && arithmetic > 2 {
		s.refuse("binary numbers that are not in IEEE format")
	}
	for _, count := range s.nextHeaderLine(2, 5) {
		h.integers += count
	}
	entries := s.nextHeaderLine(2, 2)
	h.jacobianEntries, h.gradientEntries = entries[0], entries[1]
	s.nextHeaderLine(2, 2) // lengths of names
	for _, count := range s.nextHeaderLine(3, 5) {
		h.defined += count
	}
	s.checkClaim(h.defined, functionBytes, "defined variables")
	s.skipLine()
	s.binary, s.bigEndian = binary, arithmetic == 2
	return h
}

func (s *scanner) readFirstLine(h *header) (binary bool) {
	format := s.key() | 0x20 // lower case
	rest := s.data[s.pos:]
	switch numbered := len(rest) > 1 && (rest[1]-'0' <= 9 || endsItem(rest, 1)); {
	case numbered && (format == 'z' || format == 'h'):
		s.refuse(fmt.Sprintf("the binary variant %q; write the file as text or plain binary", format))
		return false
	case !numbered || format != 'g' && format != 'b':
		s.fail("%s", describeOther(s.data))
		return false
	}
	s.pos++
	if !s.headerLineEnds() {
		count := s.integer()
		if count < 0 || count > 9 {
			s.fail("%d options on the first line; at most 9 are possible", count)
			return false
		}
		h.options = make([]int, count)
	}
	for i := range h.options {
		if !s.headerLineEnds() {
			h.options[i] = s.integer()
		}
	}
	if h.hasTolerance() && !s.headerLineEnds() {
		h.tolerance = s.real()
	}
	s.skipLine()
	return format == 'b'
}

// describeOther says what a file without the first line of a .nl seems to be.
func describeOther(data []byte) string {
	statement := regexp.MustCompile(`(?m)^\s*(var|param|set|minimize|maximize|subject to|s\.t\.)\s`)
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return "the file is empty"
	case statement.Match(data[:min(len(data), 1<<16)]):
		return `this looks like an AMPL model (.mod); AMPL turns it into a .nl file with "write gname;"`
	}
	return `the first line must start with "g" or "b" and a number`
}

// headerLineEnds also accepts a carriage return, which can precede binary data.
func (s *scanner) headerLineEnds() bool { return s.atLineEnd() || s.peek() == '\r' }

func (s *scanner) nextHeaderLine(least, most int) []int {
	s.skipLine()
	return s.headerLine(least, most)
}

// headerLine reads a line of counts, and stays on it for the sake of errors.
func (s *scanner) headerLine(least, most int) []int {
	s.key()
	counts := make([]int, most)
	for i := range counts {
		if i >= least && s.headerLineEnds() {
			break
		}
		if counts[i] = s.integer(); counts[i] < 0 {
			s.fail("the header holds the negative count %d", counts[i])
		}
	}
	return counts
}

// functionBytes is the least that a function takes in a file, as in "C0\nn0\n".
const functionBytes = 6

// checkClaim ties memory to the size of the file, of which each item takes at
// least so many bytes.
func (s *scanner) checkClaim(count, bytesEach int, what string) {
	if count < 0 || count > s.left()/bytesEach {
		s.fail("the header claims %d %s, but only %d bytes follow: the file is cut short or damaged", count, what, s.left())
	}
}
