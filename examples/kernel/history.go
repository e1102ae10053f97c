package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// historySession numbers the only session, since no history outlives the kernel.
const historySession = 1

// history holds the code of each counted cell; the first is line 1.
type history []string

type historyRequest struct {
	Access               string `json:"hist_access_type"`
	Output, Unique       bool
	Session, Start, Stop int
	N                    *int
	Pattern              *string
}

func (h history) answer(request historyRequest) object {
	var lines []int
	switch request.Access {
	case "tail":
		lines = last(h.between(1, 0), request.N)
	case "range":
		if request.Session == 0 || request.Session == historySession {
			lines = h.between(request.Start, request.Stop)
		}
	case "search":
		lines = last(h.search(request.Pattern, request.Unique), request.N)
	default:
		return errorContent(fmt.Errorf("hist_access_type is %q, and must be tail, range or search", request.Access))
	}
	entries := [][]any{}
	for _, line := range lines {
		var cell any = h[line-1]
		if request.Output { // that of an execute_result, which no cell has
			cell = []any{cell, nil}
		}
		entries = append(entries, []any{historySession, line, cell})
	}
	return object{"status": "ok", "history": entries}
}

// between leaves out stop. As in IPython, a stop of 0 is the end, and negative numbers count from there.
func (h history) between(start, stop int) (lines []int) {
	end := len(h) + 1
	if start < 0 {
		start += end
	}
	if stop <= 0 {
		stop += end
	}
	for line := max(start, 1); line < min(stop, end); line++ {
		lines = append(lines, line)
	}
	return lines
}

// search matches whole cells against a pattern with * and ?. Of equal cells, unique keeps the last.
func (h history) search(pattern *string, unique bool) (lines []int) {
	expression := ".*"
	if pattern != nil {
		expression = strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(*pattern))
	}
	glob, err := regexp.Compile("(?s)^" + expression + "$")
	if err != nil { // too long to match anything
		return nil
	}
	for i, code := range h {
		if glob.MatchString(code) && (!unique || !slices.Contains(h[i+1:], code)) {
			lines = append(lines, i+1)
		}
	}
	return lines
}

func last(lines []int, n *int) []int {
	if n == nil || *n < 0 {
		return lines
	}
	return lines[max(len(lines)-*n, 0):]
}
