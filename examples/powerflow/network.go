package main

// baseMVA is the unit of power inside the model.
const baseMVA = 100

// The nine-bus system of the Western System Coordinating Council, with the limits
// and costs of MATPOWER's case9. Buses count from zero; power is in MW and MVAr.

var loads = []complex128{4: 90 + 30i, 6: 100 + 35i, 8: 125 + 50i}

var generators = []struct {
	bus                      int
	least, most, reactive    float64
	fixed, linear, quadratic float64 // cost in $/h
}{
	{0, 10, 250, 300, 150, 5, 0.11},
	{1, 10, 300, 300, 600, 1.2, 0.085},
	{2, 10, 270, 300, 335, 1, 0.1225},
}

var branches = []struct {
	from, to  int
	impedance complex128 // per unit
	charging  float64    // per unit, half at each end
	rating    float64    // MVA
}{
	{0, 3, 0.0576i, 0, 250},
	{3, 4, 0.017 + 0.092i, 0.158, 250},
	{4, 5, 0.039 + 0.17i, 0.358, 150},
	{2, 5, 0.0586i, 0, 300},
	{5, 6, 0.0119 + 0.1008i, 0.209, 150},
	{6, 7, 0.0085 + 0.072i, 0.149, 250},
	{7, 1, 0.0625i, 0, 250},
	{7, 8, 0.032 + 0.161i, 0.306, 250},
	{8, 3, 0.01 + 0.085i, 0.176, 250},
}
