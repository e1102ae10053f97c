// Package trace shows what happened in a solve. It reads the log that the solver
// wrote to Settings.Logger, explains the outcome in plain words, and draws it.
//
//	runs, err := trace.Read(&records)
//	if err != nil {
//		log.Fatal(err)
//	}
//	run := runs[0]
//	fmt.Println(run.Explain()[0])
//
// [Read] returns a [Run] for each solve in the log. A Run gives its figures as SVG
// or PNG, or everything as one HTML page. docs/reference/plots.md says how to read
// the figures, and docs/reference/logs.md describes the records.
//
// Figures are drawn on the vector canvas of gonum/plot, and can share one with
// any other plot. The axes are this package's own: importing gonum/plot's root
// package would parse twelve fonts at every start of the trilha command. A
// program that imports only package nlp links none of this.
//
// Control characters, bidirectional overrides and other invisible characters in a
// name are shown as escapes, such as \x1b and \u202e.
package trace
