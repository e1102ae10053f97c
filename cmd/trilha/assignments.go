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
				return list, unclosedError(key)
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
		if a, rest, ok := cutPath(args[0]); ok {
			list, args = append(list, a), append([]string{rest}, args[1:]...)
			continue
		}
		end := 1
		for ; end < len(args); end++ {
			if _, _, ok := cutPath(args[end]); ok {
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

func unclosedError(key string) error {
	return fmt.Errorf("the value of %.64q has no closing quote", key)
}

func takesPath(key string) bool {
	o := findOption(key)
	return o != nil && o.values == fileName || key == "hsllib" || key == "pardisolib"
}

// cutPath reads an argument that assigns an unquoted file name, which runs up to
// the next option with an equals sign.
func cutPath(arg string) (a assignment, rest string, ok bool) {
	key, assigned, rest := cutKey(strings.TrimSpace(arg))
	if !takesPath(key) || !assigned && rest == "" || startsWithQuote(rest) {
		return a, "", false
	}
	path, rest := cutSpacedPath(rest, func(_, rest string) bool {
		key, assigned, _ := cutKey(rest)
		return assigned && isOptionName(key)
	})
	return assignment{key: key, value: path}, rest, true
}

// cutSpacedPath splits off one word, and further ones until ends, which sees the
// space before a word and the text from there, says otherwise.
func cutSpacedPath(text string, ends func(space, rest string) bool) (path, rest string) {
	const longest = 4096 // no system opens a longer path
	_, rest = cutWord(text)
	for len(text)-len(rest) < longest {
		next := trimLeft(rest)
		if next == "" || ends(rest[:len(rest)-len(next)], next) {
			break
		}
		_, rest = cutWord(next)
	}
	return text[:len(text)-len(rest)], rest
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

// cutValue splits off one word or one quoted text, in which a doubled quote
// stands for itself.
func cutValue(text string) (value, rest string, closed bool) {
	if !startsWithQuote(text) {
		value, rest = cutWord(text)
		return value, rest, true
	}
	quote := text[:1]
	var parts []string
	for rest = text; strings.HasPrefix(rest, quote); {
		value, rest, closed = strings.Cut(rest[1:], quote)
		parts = append(parts, value)
	}
	return strings.Join(parts, quote), rest, closed
}

func cutWord(text string) (word, rest string) {
	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		return text[:end], text[end:]
	}
	return text, ""
}

func startsWithQuote(text string) bool { return text != "" && (text[0] == '"' || text[0] == '\'') }

func trimLeft(text string) string { return strings.TrimLeftFunc(text, unicode.IsSpace) }
