package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/trilha-nlp/trilha/internal/textfile"
)

// maxOptionFile, in bytes, is far above a file that sets every option.
const maxOptionFile = 1 << 20

func (c *config) applyFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("options file: %w", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxOptionFile+1))
	if err != nil {
		return fmt.Errorf("options file: %w", err)
	}
	if len(data) > maxOptionFile {
		return fmt.Errorf("%s: an options file holds at most %d bytes", path, maxOptionFile)
	}
	return c.applyContents(path, data)
}

// applyContents stops at the first mistake: what is not an options file at all
// would otherwise give an error for each word. As in Ipopt, the first value of
// an option stands, and a later one is only checked.
func (c *config) applyContents(path string, data []byte) error {
	decoded, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	text, line := string(decoded), 1
	firstLines := map[string]int{}
	for rest := skipComments(text); rest != ""; rest = skipComments(rest) {
		line += strings.Count(text[:len(text)-len(rest)], "\n")
		text = rest
		var a assignment
		if a, rest, err = cutFileAssignment(rest); err == nil {
			err = c.setOnce(a, line, firstLines)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", path, line, err)
		}
	}
	c.optionFile = path // a file cannot name another
	return nil
}

// setOnce notes in firstLines where an option was set, and 0 once it was repeated.
func (c *config) setOnce(a assignment, line int, firstLines map[string]int) error {
	o := findOption(a.key)
	if o == nil {
		return c.set(a)
	}
	first, repeated := firstLines[o.name]
	if !repeated {
		firstLines[o.name] = line
		return c.set(a)
	}
	if first > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf(
			"the options file sets %s on line %d and again on line %d; the first value stands", o.name, first, line))
	}
	firstLines[o.name] = 0
	return new(config).set(a)
}

// cutFileAssignment splits off a key and its value, which may be on a later line.
func cutFileAssignment(text string) (a assignment, rest string, err error) {
	key, assigned, rest := cutKey(text)
	if a.key = strings.Trim(key, `"`); a.key == "" {
		return a, "", fmt.Errorf("no key before %.40q", text)
	}
	rest = skipComments(rest)
	switch {
	case takesPath(a.key) && assigned && strings.Contains(text[:len(text)-len(rest)], "\n"): // "output_file=" names none
		return a, rest, nil
	case !assigned && (rest == "" || startsWithKey(rest) && !takesPath(a.key)):
		a.bare = true
		return a, rest, nil
	case takesPath(a.key) && !startsWithQuote(rest):
		a.value, rest = cutSpacedPath(rest, endsPathInFile)
		return a, rest, nil
	}
	var closed bool
	if a.value, rest, closed = cutValue(rest); !closed {
		return a, "", unclosedError(a.key)
	}
	return a, rest, nil
}

// endsPathInFile also stops at a word that is nearly an option's name and has
// another after it, so that a misspelt option does not become part of a file name.
func endsPathInFile(space, rest string) bool {
	const slip = 2 // a wrong letter, or two in the wrong order
	if strings.Contains(space, "\n") || rest[0] == '#' || rest[0] == '"' || startsWithKey(rest) {
		return true
	}
	key, _, after := cutKey(rest)
	if after == "" || len(key) <= slip || strings.Contains(rest[:len(rest)-len(after)], "\n") {
		return false
	}
	return editDistance(key, nearestOption(key)) <= slip
}

// skipComments passes white space, and the rest of the line after a #.
func skipComments(text string) string {
	for text = trimLeft(text); strings.HasPrefix(text, "#"); text = trimLeft(text) {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}
