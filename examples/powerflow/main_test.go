package main

// The output is MATPOWER's solution of case9.
func Example() {
	main()
	// Output:
	// 5296.69 $/h for [89.80 134.32 94.19] MW
	// bus 1: 1.100 p.u., 24.76 $/MWh
	// bus 2: 1.097 p.u., 24.03 $/MWh
	// bus 3: 1.087 p.u., 24.08 $/MWh
	// bus 4: 1.094 p.u., 24.76 $/MWh
	// bus 5: 1.084 p.u., 25.00 $/MWh
	// bus 6: 1.100 p.u., 24.08 $/MWh
	// bus 7: 1.089 p.u., 24.25 $/MWh
	// bus 8: 1.100 p.u., 24.03 $/MWh
	// bus 9: 1.072 p.u., 25.00 $/MWh
}
