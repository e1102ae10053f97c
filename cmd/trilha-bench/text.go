package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

const headerLines = 10

// listOperators are the codes of the operators whose number of operands follows them.
var listOperators = []int{11, 12, 54, 59, 60, 64, 70, 71}

// asText returns a binary .nl file as text, with every bit of its numbers, and any other
// file as it is. The file must be one that readModel accepts.
func asText(data []byte) []byte {
	if data[0] != 'b' && data[0] != 'B' {
		return data
	}
	t := transcriber{rest: data, order: binary.LittleEndian}
	var header [][]string
	for len(header) < headerLines && len(t.rest) > 0 {
		var line []byte
		line, t.rest, _ = bytes.Cut(t.rest, []byte("\n"))
		if fields := words(string(line)); len(fields) > 0 {
			header = append(header, fields)
		}
	}
	header[0][0] = "g" + header[0][0][1:]
	if format := header[5]; len(format) > 2 { // the third number is the byte order, or 0 for text
		if format[2] == "2" {
			t.order = binary.BigEndian
		}
		format[2] = "0"
	}
	t.variables, t.constraints = integer(header[1][0]), integer(header[1][1])
	for _, line := range header {
		t.text = append(t.text, strings.Join(line, " ")+"\n"...)
	}
	for len(t.rest) > 0 {
		t.item()
	}
	return t.text
}

// words splits a line of a text file, without its comment.
func words(line string) []string {
	content, _, _ := strings.Cut(line, "#")
	return strings.Fields(content)
}

// transcriber moves the body of a binary file from rest to text.
type transcriber struct {
	rest, text             []byte
	order                  binary.ByteOrder
	variables, constraints int
}

// item moves one node of an expression, or the part of a segment that is no expression.
func (t *transcriber) item() {
	switch letter := string(t.take(1)); letter {
	case "n":
		t.line(letter, "r")
	case "s":
		t.line("n", "s")
	case "l":
		t.line("n", "i")
	case "v", "C":
		t.line(letter, "i")
	case "o":
		if slices.Contains(listOperators, t.line(letter, "i")[0]) {
			t.line("", "i")
		}
	case "O":
		t.line(letter, "ii")
	case "F":
		t.line(letter, "iiiw")
	case "V":
		t.lines(t.line(letter, "iii")[1], "ir")
	case "J", "G":
		t.lines(t.line(letter, "ii")[1], "ir")
	case "x", "d":
		t.lines(t.line(letter, "i")[0], "ir")
	case "k", "K":
		t.lines(t.line(letter, "i")[0], "i")
	case "S":
		const realValued = 4
		if head := t.line(letter, "iiw"); head[0]&realValued != 0 {
			t.lines(head[1], "ir")
		} else {
			t.lines(head[1], "ii")
		}
	case "b":
		t.bounds(letter, t.variables)
	case "r":
		t.bounds(letter, t.constraints)
	}
}

func (t *transcriber) bounds(letter string, count int) {
	t.line(letter, "")
	for range count {
		kind := t.take(1)[0]
		t.line(string(kind)+" ", [...]string{"rr", "r", "r", "", "r"}[kind-'0'])
	}
}

func (t *transcriber) lines(count int, fields string) {
	for range count {
		t.line("", fields)
	}
}

// line moves fields, each an integer (i), a short one (s), a real (r) or a word (w), and
// returns the integers.
func (t *transcriber) line(prefix, fields string) (integers []int) {
	t.text = append(t.text, prefix...)
	for k, field := range fields {
		var value any
		switch field {
		case 'i':
			integers = append(integers, t.integer())
			value = integers[len(integers)-1]
		case 's':
			value = int16(t.order.Uint16(t.take(2)))
		case 'r':
			value = math.Float64frombits(t.order.Uint64(t.take(8)))
		case 'w':
			value = string(t.take(t.integer()))
		}
		if k > 0 {
			t.text = append(t.text, ' ')
		}
		t.text = fmt.Append(t.text, value)
	}
	t.text = append(t.text, '\n')
	return integers
}

func (t *transcriber) integer() int { return int(int32(t.order.Uint32(t.take(4)))) }

func (t *transcriber) take(count int) (taken []byte) {
	taken, t.rest = t.rest[:count], t.rest[count:]
	return taken
}
