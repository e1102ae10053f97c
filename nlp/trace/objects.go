package trace

import (
	"bytes"
	"encoding/json"
	"iter"
	"strings"
)

// longestRecord bounds the memory that foreign text can take.
const longestRecord = 4 << 20

// field is a key with its value. zerolog writes a key as often as it is given one,
// so the order of fields matters.
type field struct {
	key   string
	value any
}

// framer finds the outermost JSON objects in text, whatever stands between them.
type framer struct {
	text              []byte // of the open object
	open              []byte // its brackets that are still to be closed
	last              byte   // outside strings, and not a space
	inString, escaped bool
	indented          bool // the object's first line holds only its brace
}

func (f *framer) idle() bool { return len(f.open) == 0 }

func (f *framer) drop() { *f = framer{text: f.text[:0], open: f.open[:0]} }

// endLine drops an object that was cut short, or it would swallow the next one.
func (f *framer) endLine() {
	f.indented = f.indented || len(f.open) == 1 && f.last == '{'
	if f.inString || !f.indented {
		f.drop()
	}
}

// objects yields the fields of each valid object that ends in this piece of a line.
func (f *framer) objects(piece []byte) iter.Seq[[]field] {
	return func(yield func([]field) bool) {
		for _, b := range piece {
			if f.add(b) {
				fields := parseObject(f.text)
				if f.drop(); fields != nil && !yield(fields) {
					return
				}
			}
		}
	}
}

// add reports whether the byte closes the object.
func (f *framer) add(b byte) bool {
	if len(f.text) >= longestRecord || b == '{' && !f.inString && !f.expectsValue() {
		f.drop()
	}
	if f.idle() && b != '{' {
		return false
	}
	f.text = append(f.text, b)
	switch {
	case f.inString:
		f.inString, f.escaped = f.escaped || b != '"', !f.escaped && b == '\\'
		return false
	case b == ' ' || b == '\t':
		return false
	case b == '"':
		f.inString = true
	case b == '{' || b == '[':
		f.open = append(f.open, b)
	case b == '}' || b == ']':
		f.open = f.open[:len(f.open)-1]
		if f.last == ',' { // left by an edit
			f.text[bytes.LastIndexByte(f.text, ',')] = ' '
		}
	}
	f.last = b
	return f.idle()
}

func (f *framer) expectsValue() bool {
	return f.last == ':' || f.last == '[' || f.last == ',' && f.open[len(f.open)-1] == '['
}

func newDecoder(text []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder
}

// parseObject returns nil for text that is not valid.
func parseObject(text []byte) (fields []field) {
	decoder := newDecoder(text)
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		var value any
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&value)
		}
		name, _ := key.(string)
		fields = append(fields, field{name, value})
	}
	if err != nil {
		return nil
	}
	return fields
}

// wrappedLine returns the program's line inside a record of Docker's or of the systemd journal.
func wrappedLine(fields []field) string {
	for _, f := range fields {
		if line, ok := f.value.(string); ok && (f.key == "log" || f.key == "MESSAGE") {
			return strings.TrimSpace(line)
		}
	}
	return ""
}
