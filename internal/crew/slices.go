package crew

// MaxParts bounds Parts, so that the results of the parts fit in an array.
const MaxParts = 8

// leastPart is the elements of a simple loop that outweigh handing them to another thread.
const leastPart = 4096

// Parts returns the number of parts for a loop over n elements.
func Parts(n int) int {
	parts := 1
	for parts < MaxParts && 2*parts*leastPart <= n {
		parts *= 2
	}
	return parts
}

// Range returns the elements of the given part of such a loop.
func Range(n, part int) (from, to int) {
	parts := int64(Parts(n))
	return int(int64(n) * int64(part) / parts), int(int64(n) * int64(part+1) / parts)
}
