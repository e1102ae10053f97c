package main

// The output is the published equilibrium.
func Example() {
	main()
	// Output:
	// G/RT = -47.76109
	// H   0.04067 mol
	// H2  0.14773 mol
	// H2O 0.78315 mol
	// N   0.00141 mol
	// N2  0.48525 mol
	// NH  0.00069 mol
	// NO  0.02740 mol
	// O   0.01795 mol
	// O2  0.03731 mol
	// OH  0.09687 mol
	// potential of H: -9.785 RT
	// potential of N: -12.969 RT
	// potential of O: -15.222 RT
}
