package main

import (
	"fmt"
	"math"
)

// Twelve charges settle on an icosahedron: 30 edges, 30 short diagonals, 6 diameters.
func Example() {
	edge := 1 / math.Sin(2*math.Pi/5)
	fmt.Printf("energy of an icosahedron: %.6f\n", 30/edge+30/(edge*math.Phi)+6/2.0)
	main()
	// Output:
	// energy of an icosahedron: 49.165253
	// energy of 12 charges: 49.165253
	// restored by normalising: true
}
