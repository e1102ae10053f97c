package model

import (
	"cmp"
	"io"
	"strings"
	"unicode"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/internal/nlwrite"
)

// WriteNL writes the model as a text .nl file, with the present values of the
// parameters. Variables and constraints keep their order. For Erf, Lgamma or a Go
// function of variables it writes nothing, and returns an error that matches [ErrNotWritable].
func (m *Model) WriteNL(w io.Writer) error {
	program, err := m.writable()
	if err != nil {
		return err
	}
	data := &nlp.Problem{
		Start: m.start, Lower: m.lower, Upper: m.upper, Maximize: m.maximize,
		ConstraintLower: m.rowLower, ConstraintUpper: m.rowUpper, Complements: m.complements,
	}
	return nlwrite.Write(w, data, program, m.parameters)
}

// writable returns the model in the operations of the format.
func (m *Model) writable() (*tape.Program, error) {
	if err := m.compile(); err != nil || !m.program.Extended() {
		return m.program, err
	}
	expansion := tape.NewExpansion(m.graph, m.parameters)
	objective, err := expansion.Expand(m.objective)
	if err != nil {
		return nil, &nlp.InputError{Err: err, Field: "objective", Variable: -1, Constraint: -1}
	}
	bodies := make([]tape.Expr, len(m.bodies))
	for i, body := range m.bodies {
		if bodies[i], err = expansion.Expand(body); err != nil {
			return nil, &nlp.InputError{Err: err, Field: "expression", Variable: -1, Constraint: i, Name: m.constraintNames.list("c")[i]}
		}
	}
	program, err := tape.Compile(expansion.Graph(), objective, bodies)
	if err != nil {
		return nil, inputError(nlp.ErrLength, "model", "%v", err)
	}
	return program, nil
}

// WriteFiles writes stub.nl, and the names to stub.col and stub.row. Each file is
// replaced whole or not at all. A stub may end in ".nl".
func (m *Model) WriteFiles(stub string) error {
	stub = strings.TrimSuffix(stub, ".nl")
	if err := atomicfile.Write(stub+".nl", m.WriteNL); err != nil {
		return err
	}
	if err := writeNames(stub+".col", m.variableNames.list("x")); err != nil {
		return err
	}
	return writeNames(stub+".row", append(m.constraintNames.list("c"), "objective"))
}

// writeNames keeps every name on one line that is not blank.
func writeNames(path string, names []string) error {
	printable := func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) {
			return '_'
		}
		return r
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		for _, name := range names {
			line := cmp.Or(strings.TrimSpace(strings.Map(printable, name)), "_")
			if _, err := io.WriteString(w, line+"\n"); err != nil {
				return err
			}
		}
		return nil
	})
}
