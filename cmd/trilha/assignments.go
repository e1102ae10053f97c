package main

import (
	"fmt"
	"strings"
	"unicode"
)

// assignment is one option as it was written, with its key in lower case.
type assignment struct {
	key, value string
	bare       bool // the key came alone
}

// scanText reads any number of "key=value", "key = value", "key value" and
// "key". A value that holds spaces is quoted. On an error it also returns the
// assignments before it.
func scanText(text string) ([]assignment, error) {
	var list []assignment
	for text = trimLeft(text); text != ""; text = trimLeft(text) {
		key, assigned, rest := cutKey(text)
		if key == "" {
			return list, fmt.Errorf("no key before %.40q", text)
		}
		a := assignment{key: key, bare: !assigned && (rest == "" || startsWithKey(rest))}
		if !a.bare {
			var closed bool
			if a.value, rest, closed = cutValue(rest); !closed {
				return list, fmt.Errorf("the value of %.64q has no closing quote", key)
			}
		}
		list, text = append(list, a), rest
	}
	return list, nil
}

// scanArguments reads runs of arguments as one text, so that "tol 1e-6" may be
// one argument or two, but keeps the spaces in an unquoted file name.
func scanArguments(args []string) ([]assignment, error) {
	var list []assignment
	for len(args) > 0 {
		if a, ok := cutPath(args[0]); ok {
			list, args = append(list, a), args[1:]
			continue
		}
		end := 1
		for ; end < len(args); end++ {
			if _, ok := cutPath(args[end]); ok {
				break
			}
		}
		found, err := scanText(strings.Join(args[:end], " "))
		if list, args = append(list, found...), args[end:]; err != nil {
			return list, err
		}
	}
	return list, nil
}

// scanLine reads one line of an options file.
func scanLine(line string) ([]assignment, error) {
	return scanArguments([]string{withoutComment(line)})
}

// cutPath reads an item that assigns an unquoted file name: all that follows the key.
func cutPath(item string) (assignment, bool) {
	key, assigned, rest := cutKey(strings.TrimSpace(item))
	o := findOption(key)
	takesPath := o != nil && o.values == fileName || key == "hsllib" || key == "pardisolib"
	return assignment{key: key, value: rest}, takesPath && (assigned || rest != "") && !startsWithQuote(rest)
}

// cutKey splits off the first word, and the equals sign if one follows.
func cutKey(text string) (key string, assigned bool, rest string) {
	end := strings.IndexFunc(text, func(r rune) bool { return r == '=' || unicode.IsSpace(r) })
	if end < 0 {
		end = len(text)
	}
	rest, assigned = strings.CutPrefix(trimLeft(text[end:]), "=")
	return strings.ToLower(text[:end]), assigned, trimLeft(rest)
}

func startsWithKey(text string) bool {
	key, assigned, _ := cutKey(text)
	return !startsWithQuote(text) && (assigned || isOptionName(key))
}

// cutValue splits off one word or one quoted text.
func cutValue(text string) (value, rest string, closed bool) {
	if startsWithQuote(text) {
		return strings.Cut(text[1:], text[:1])
	}
	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		return text[:end], text[end:], true
	}
	return text, "", true
}

// withoutComment cuts a line at a # that starts a word outside quotes.
func withoutComment(line string) string {
	var quote rune
	previous := ' '
	for i, r := range line {
		wordStart := unicode.IsSpace(previous) || previous == '='
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case wordStart && (r == '"' || r == '\''):
			quote = r
		case wordStart && r == '#':
			return line[:i]
		}
		previous = r
	}
	return line
}

func startsWithQuote(text string) bool { return text != "" && (text[0] == '"' || text[0] == '\'') }

func trimLeft(text string) string { return strings.TrimLeftFunc(text, unicode.IsSpace) }
