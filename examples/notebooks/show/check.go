package show

import (
	"fmt"
	"math"
)

// OK panics if err is not nil.
func OK(err error) {
	if err != nil {
		panic(err)
	}
}

// Must returns value, and panics if err is not nil.
func Must[T any](value T, err error) T {
	OK(err)
	return value
}

// Check prints a claim that holds, and panics at one that does not.
func Check(claim string, holds bool) {
	if !holds {
		panic("wrong result: expected that " + claim)
	}
	fmt.Println("✓", claim)
}

// Near checks that got is within tolerance of want.
func Near(name string, got, want, tolerance float64) {
	Check(fmt.Sprintf("%s = %.9g is within %g of %.9g", name, got, tolerance, want), math.Abs(got-want) <= tolerance)
}
