package main

// The output is the solution that Hock and Schittkowski publish.
func Example() {
	main()
	// Output:
	// f = 17.014017
	// x = [1.00000 4.74300 3.82115 1.37941]
	// duals = [0.55229 -0.16147]
}
