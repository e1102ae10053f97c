// Package ampl lets a Go program solve a model that AMPL, Pyomo or JuMP has written
// as a .nl file. The model becomes an [nlp.Problem] with exact sparse first and
// second derivatives.
//
//	m, err := ampl.ReadFile("../../examples/models/hs071.nl")
//	if err != nil {
//		log.Fatal(err)
//	}
//	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
//
// [Model.Warnings] says what the problem leaves out of the file, and
// [Model.WriteSolution] writes the .sol file that the modelling system reads back.
//
// docs/reference/nl-files.md lists what is read, and the limits. The format is
// described in David Gay, "Writing .nl Files".
package ampl
