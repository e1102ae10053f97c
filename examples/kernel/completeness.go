package main

import (
	"errors"
	"go/scanner"
	"go/token"
	"slices"
	"strings"
)

// completeness tells a console whether to run the code or to ask for another line.
func completeness(code string) object {
	lines := strings.Split(code, "\n")
	_, err := parseCell("In", code+"\n") // so that the end has a line of its own
	depth, inText := openAtEnd(code)
	// Nothing closes the body of main, so a blank line does, as after IPython's %% commands.
	inMain := slices.ContainsFunc(lines, startsMain) && strings.TrimSpace(lines[len(lines)-1]) != ""
	switch {
	case err == nil && !inMain:
		return object{"status": "complete"}
	case inText:
		return object{"status": "incomplete", "indent": ""}
	case err == nil || depth >= 0 && failsOnlyAtEnd(err, len(lines)):
		return object{"status": "incomplete", "indent": strings.Repeat("\t", max(depth, 0))}
	}
	return object{"status": "invalid"}
}

// openAtEnd counts the open brackets, and reports an open raw string or comment.
func openAtEnd(code string) (depth int, inText bool) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), func(_ token.Position, problem string) {
		inText = inText || problem == "raw string literal not terminated" || problem == "comment not terminated"
	}, 0)
	for {
		switch _, next, _ := s.Scan(); next {
		case token.LBRACE, token.LPAREN, token.LBRACK:
			depth++
		case token.RBRACE, token.RPAREN, token.RBRACK:
			depth--
		case token.EOF:
			return depth, inText
		}
	}
}

// failsOnlyAtEnd reports that the parser took every line, and then missed something.
func failsOnlyAtEnd(err error, lines int) bool {
	problems, _ := errors.AsType[scanner.ErrorList](err)
	return !slices.ContainsFunc(problems, func(p *scanner.Error) bool { return p.Pos.Line <= lines })
}
