// Package model lets you write an optimisation problem as formulas, and derives the exact
// sparse first and second derivatives that package nlp solves it with. This is problem 71
// of Hock and Schittkowski:
//
//	m := model.New()
//	x := m.Vars("x", 4, model.Bounds(1, 5), model.Start(1, 5, 5, 1))
//	m.Minimize(model.Product(x[0], x[3], model.Sum(x[:3]...)).Plus(x[2]))
//	volume := m.AtLeast("volume", model.Product(x...), 25)
//	m.Equal("sphere", model.SumSquares(x...), 40)
//	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
//
// Then Values(result, x) is the solution, and volume.Dual(result) is that constraint's multiplier.
//
// Variables, parameters and numbers are all of type [Expr]. [Model.Param] adds a number that
// changes between solves, [Model.Column] and [Model.MatVec] bring in data, and [Model.Define]
// calls Go code. [Model.WriteFiles] writes the model for any AMPL solver.
//
// The calls that build a model return no errors: the Model keeps the first one, and
// [Model.Err] and [nlp.Solve] return it.
//
// Build a Model and its expressions on one goroutine. Any number may then read it, write
// it out and solve its Problems at once, as long as no parameter is being set.
//
// The manual's page is docs/reference/modelling.md.
package model
