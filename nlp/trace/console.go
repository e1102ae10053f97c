package trace

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

// withoutColours removes the terminal codes of zerolog.ConsoleWriter and of jq -C.
func withoutColours(line []byte) []byte {
	if bytes.IndexByte(line, 0x1b) < 0 {
		return line
	}
	return colourCode.ReplaceAll(line, nil)
}

var colourCode = regexp.MustCompile("\x1b\\[[0-9;]*m")

// mayBeConsoleLine refuses JSON, whose strings could pose as fields, and a line that
// is cut short, whose last number would be wrong. The last field of an end is a list.
func mayBeConsoleLine(piece []byte, ended bool) bool {
	return !bytes.HasPrefix(piece, []byte("{")) && (ended || bytes.HasSuffix(piece, []byte("]")))
}

// parseConsole returns the key=value fields of a line of zerolog.ConsoleWriter.
func parseConsole(line string) (fields []field) {
	for line != "" {
		at := strings.IndexAny(line, " =")
		if at < 0 {
			break
		}
		key, isField := line[:at], line[at] == '='
		if line = line[at+1:]; isField {
			value, length := consoleValue(line)
			fields = append(fields, field{key, value})
			_, line, _ = strings.Cut(line[length:], " ")
		}
	}
	return fields
}

// consoleValue reads the value that text begins with. A string is bare or quoted as
// in Go, and anything else is JSON. A damaged value takes the rest of the line.
func consoleValue(text string) (value any, length int) {
	word, _, _ := strings.Cut(text, " ")
	switch {
	case strings.HasPrefix(word, `"`):
		if quoted, err := strconv.QuotedPrefix(text); err == nil {
			value, _ = strconv.Unquote(quoted)
			return value, len(quoted)
		}
		return nil, len(text)
	case json.Valid([]byte(word)):
		text = word
	case !strings.Contains(word, `"`):
		return word, len(word)
	}
	decoder := newDecoder([]byte(text))
	if decoder.Decode(&value) != nil {
		return nil, len(text)
	}
	return value, int(decoder.InputOffset())
}
