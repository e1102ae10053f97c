package main

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// cursor is a place in a cell. Its position counts code points, not bytes.
type cursor struct {
	Code     string
	Position int `json:"cursor_pos"`
}

// name returns the parts of the identifier on both sides of the cursor, and the
// cursor's position within the code. A member, as after "fmt.", keeps its dot.
func (c cursor) name() (before, after string, position int) {
	code := []rune(c.Code)
	position = min(max(c.Position, 0), len(code))
	inName := func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
	from, to := position, position
	for from > 0 && inName(code[from-1]) {
		from--
	}
	if from > 0 && code[from-1] == '.' {
		from--
	}
	for to < len(code) && inName(code[to]) {
		to++
	}
	return string(code[from:position]), string(code[position:to]), position
}

// complete offers the declared names that begin as the one at the cursor does.
func (s *session) complete(c cursor) object {
	prefix, _, position := c.name()
	matches := []string{}
	for _, d := range s.declarations {
		for _, name := range d.names {
			if strings.HasPrefix(name, prefix) && !strings.ContainsAny(name, ".\"`") { // no method or nameless import
				matches = append(matches, name)
			}
		}
	}
	slices.Sort(matches)
	return object{
		"status": "ok", "matches": matches, "metadata": object{},
		"cursor_start": position - len([]rune(prefix)), "cursor_end": position,
	}
}

var lineDirective = regexp.MustCompile(`/\*line In\[[\d.]+\]:\d+:\d+\*/`)

// inspect shows the declaration of the name at the cursor.
func (s *session) inspect(c cursor) object {
	before, after, _ := c.name()
	data := object{}
	for _, d := range s.declarations {
		if slices.Contains(d.names, before+after) {
			data["text/plain"] = lineDirective.ReplaceAllString(d.source, "")
		}
	}
	return object{"status": "ok", "found": len(data) > 0, "data": data, "metadata": object{}}
}
