// Package standard is your problem as the phases of the solver see it. You need it only if you
// replace a phase, whose task then holds a [Form]:
//
//	fmt.Println(form.Slacks, "variables,", len(form.Lower)-form.Slacks, "slack,", form.Jacobian.Rows, "rows")
//	fmt.Println("upper bounds", form.Upper[:form.Slacks])
//
// The form minimises f(x) subject to c(x) = 0 and Lower ≤ x ≤ Upper. Inequalities have slacks, fixed
// variables and presolved rows are gone, and the variables, f and the rows are scaled. Automatic
// factors are powers of two, which add no round-off. Only package nlp can make a Form.
package standard
