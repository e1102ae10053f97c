package filter_test

import (
	"fmt"

	"github.com/trilha-nlp/trilha/filter"
)

func Example() {
	var f filter.Filter
	f.Add(filter.Pair{F: 10, H: 1})
	f.Add(filter.Pair{F: 4, H: 3})
	fmt.Println(f.Forbids(filter.Pair{F: 5, H: 2}), f.Forbids(filter.Pair{F: 11, H: 2}))

	f.Add(filter.Pair{F: 3, H: 0.5}) // better than both
	fmt.Println(f.Len())
	// Output:
	// false true
	// 1
}
