package trace

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// harmless writes as Go escapes what could steer a terminal, reorder a line or
// hide: control and format characters, and bytes that are not UTF-8.
func harmless(text string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		character := text[:size]
		if !unicode.IsGraphic(r) || r == utf8.RuneError && size == 1 {
			character = strings.Trim(strconv.Quote(character), `"`)
		}
		out.WriteString(character)
		text = text[size:]
	}
	return out.String()
}
