package model

import (
	"cmp"
	"strconv"
	"strings"
)

// names keeps runs of items with one name, and spells them out only on demand.
type names struct {
	runs  []nameRun
	total int
}

type nameRun struct {
	name     string
	count    int
	numbered bool // even if no other item has the name
}

func (n *names) add(name string, count int, numbered bool) {
	n.total += count
	if last := len(n.runs) - 1; last >= 0 && n.runs[last].name == name {
		n.runs[last].count += count
		n.runs[last].numbered = true
		return
	}
	n.runs = append(n.runs, nameRun{name, count, numbered})
}

// list numbers the items that share a name, and those that have none under fallback.
func (n *names) list(fallback string) []string {
	type tally struct{ runs, next int }
	tallies, size := map[string]tally{}, 0
	brackets := len(strconv.Itoa(n.total)) + 2
	for _, run := range n.runs {
		name := cmp.Or(run.name, fallback)
		tallies[name] = tally{runs: tallies[name].runs + 1}
		size += run.count * (len(name) + brackets)
	}
	var text strings.Builder // one allocation holds all names
	text.Grow(size)
	var digits [20]byte
	list := make([]string, 0, n.total)
	for _, run := range n.runs {
		name := cmp.Or(run.name, fallback)
		t := tallies[name]
		if t.runs == 1 && !run.numbered && run.name != "" {
			list = append(list, name)
			continue
		}
		for range run.count {
			from := text.Len()
			text.WriteString(name)
			text.WriteByte('[')
			text.Write(strconv.AppendInt(digits[:0], int64(t.next), 10))
			text.WriteByte(']')
			list = append(list, text.String()[from:])
			t.next++
		}
		tallies[name] = t
	}
	return list
}
