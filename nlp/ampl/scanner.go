package ampl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

// scanner reads the items of a text or binary file. After the first fault it
// stands at the end of the data and returns zeros, so that callers need to look
// at err only where they loop or index.
type scanner struct {
	file      string
	data      []byte
	pos       int
	binary    bool
	bigEndian bool
	err       *Error
}

func (s *scanner) fail(format string, args ...any) { s.stop(ErrFormat, fmt.Sprintf(format, args...)) }

func (s *scanner) refuse(feature string) { s.stop(ErrUnsupported, feature) }

func (s *scanner) stop(cause error, detail string) {
	if s.err == nil {
		s.err = &Error{Err: cause, File: s.file, Detail: detail}
		if s.binary {
			s.err.Offset = s.pos
		} else {
			s.err.Line = 1 + bytes.Count(s.data[:max(0, min(s.pos, len(s.data)-1))], []byte("\n"))
		}
	}
	s.pos = len(s.data)
}

// expected fails with what stands in the place of the wanted item.
func (s *scanner) expected(what string) {
	rest := s.data[s.pos:]
	line, _, _ := bytes.Cut(rest[:min(len(rest), 24)], []byte("\n"))
	switch {
	case len(rest) == 0:
		s.fail("the file ends where %s should follow", what)
	case s.binary:
		s.fail("expected %s, found the byte %#02x", what, rest[0])
	case len(line) == 0:
		s.fail("expected %s, found the end of the line", what)
	default:
		s.fail("expected %s, found %q", what, line)
	}
}

func (s *scanner) left() int { return len(s.data) - s.pos }

// peek returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	if s.pos < len(s.data) {
		return s.data[s.pos]
	}
	return 0
}

func (s *scanner) skipBlanks() {
	for c := s.peek(); c == ' ' || c == '\t'; c = s.peek() {
		s.pos++
	}
}

// key returns the letter that starts the next line, without passing it.
func (s *scanner) key() byte {
	if c := s.peek(); c > '#' || s.binary {
		return c
	}
	return s.keyAfterBlankLines()
}

func (s *scanner) keyAfterBlankLines() byte {
	for s.atLineEnd() && s.left() > 0 {
		s.skipLine()
	}
	return s.peek()
}

func (s *scanner) atLineEnd() bool {
	s.skipBlanks()
	return s.left() == 0 || s.peek() == '\n' || s.peek() == '#'
}

func (s *scanner) skipLine() {
	if end := bytes.IndexByte(s.data[s.pos:], '\n'); end >= 0 {
		s.pos += end + 1
	} else {
		s.pos = len(s.data)
	}
}

// endLine passes the rest of a text line, where only a comment may stand.
func (s *scanner) endLine() {
	if !s.binary {
		s.endTextLine()
	}
}

func (s *scanner) endTextLine() {
	switch {
	case s.peek() == '\n':
		s.pos++
	case s.atLineEnd():
		s.skipLine()
	default:
		s.expected("the end of the line")
	}
}

// take returns the next n bytes of a binary file, n ≤ 8.
func (s *scanner) take(n int) []byte {
	if s.left() < n {
		s.pos = len(s.data)
		s.expected("a number")
		return make([]byte, n)
	}
	s.pos += n
	return s.data[s.pos-n : s.pos]
}

func (s *scanner) integer() int {
	if !s.binary {
		return s.textInteger()
	}
	var word uint32
	if rest := s.data[s.pos:]; len(rest) >= 4 {
		word, s.pos = binary.LittleEndian.Uint32(rest), s.pos+4
	} else {
		s.take(4)
	}
	if s.bigEndian {
		word = bits.ReverseBytes32(word)
	}
	return int(int32(word))
}

func (s *scanner) short() int {
	switch {
	case !s.binary:
		return s.textInteger()
	case s.bigEndian:
		return int(int16(binary.BigEndian.Uint16(s.take(2))))
	}
	return int(int16(binary.LittleEndian.Uint16(s.take(2))))
}

// digits appends the decimal digits at pos to value, and returns where they end.
func digits(data []byte, pos int, value uint64) (uint64, int) {
	for ; pos < len(data) && data[pos]-'0' <= 9; pos++ {
		value = 10*value + uint64(data[pos]-'0')
	}
	return value, pos
}

// sign returns the sign at the scanner's position, and where the digits start.
func (s *scanner) sign() (sign, start int) {
	s.skipBlanks()
	switch s.peek() {
	case '-':
		return -1, s.pos + 1
	case '+':
		return 1, s.pos + 1
	}
	return 1, s.pos
}

func (s *scanner) textInteger() int {
	sign, start := s.sign()
	value, end := digits(s.data, start, 0)
	if end == start || end-start > 18 || value > math.MaxInt || !endsItem(s.data, end) {
		s.expected("an integer")
		return 0
	}
	s.pos = end
	return sign * int(value)
}

func endsItem(data []byte, pos int) bool {
	return pos == len(data) || data[pos] <= ' ' || data[pos] == '#'
}

// index reads an integer in [0, count).
func (s *scanner) index(what string, count int) int {
	i := s.integer()
	if i < 0 || i >= count {
		s.fail("%s %d is out of range: the header declares %d", what, i, count)
		return 0
	}
	return i
}

// count reads the length of a list, which must fit in the rest of the file.
func (s *scanner) count(what string) int {
	n := s.integer()
	if n < 0 || n > s.left() {
		s.fail("a list of %d %s cannot fit in the %d bytes that follow", n, what, s.left())
		return 0
	}
	return n
}

// real reads a number, which may be infinite but not NaN.
func (s *scanner) real() float64 {
	var value float64
	switch {
	case !s.binary:
		value = s.textReal()
	case s.bigEndian:
		value = math.Float64frombits(binary.BigEndian.Uint64(s.take(8)))
	default:
		value = math.Float64frombits(binary.LittleEndian.Uint64(s.take(8)))
	}
	if math.IsNaN(value) {
		s.fail("a number is NaN")
		return 0
	}
	return value
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// textReal reads up to 15 plain digits itself: they and the power of ten are
// exact, so one division rounds correctly.
func (s *scanner) textReal() float64 {
	sign, start := s.sign()
	mantissa, end := digits(s.data, start, 0)
	count, decimals := end-start, 0
	if point := end; point < len(s.data) && s.data[point] == '.' {
		mantissa, end = digits(s.data, point+1, mantissa)
		decimals = end - point - 1
	}
	if count += decimals; count > 0 && count < len(powersOfTen) && endsItem(s.data, end) {
		s.pos = end
		return float64(sign) * float64(mantissa) / powersOfTen[decimals]
	}
	for !endsItem(s.data, end) {
		end++
	}
	value, err := strconv.ParseFloat(string(s.data[s.pos:end]), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		s.expected("a number")
		return 0
	}
	s.pos = end
	return value
}

// name reads the name of a suffix or a function.
func (s *scanner) name() string {
	if s.binary {
		length := s.count("letters")
		s.pos += length
		return string(s.data[s.pos-length : s.pos])
	}
	s.skipBlanks()
	start := s.pos
	for !endsItem(s.data, s.pos) {
		s.pos++
	}
	if s.pos == start {
		s.expected("a name")
		return ""
	}
	return string(s.data[start:s.pos])
}
