package ampl

import (
	"fmt"
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/internal/bind"
)

// Model is the contents of a .nl file. ReadFile and Read make one.
type Model struct {
	file string
	header

	// The expressions are kept only while there is another objective to compile.
	graph                   *tape.Graph
	bodies, objectiveBodies []tape.Expr
	maximize                []bool

	start, lower, upper       []float64
	duals, rowLower, rowUpper []float64
	complements               []nlp.Complement
	suffixes                  map[suffix][]float64
	hasDuals, hasSOS          bool

	variableNames, constraintNames, nameWarnings []string

	objective int // -1 for none
	selected  bool
	program   *tape.Program
	threads   int
}

// Problem returns the model with its first objective, or the selected one, and
// with its scaling_factor suffixes. Integer variables are relaxed. Each call gives
// a Problem with its own start, bounds and workspace; its functions are safe for
// concurrent use.
func (m *Model) Problem() *nlp.Problem {
	data := nlp.Problem{
		Start: m.start, Lower: m.lower, Upper: m.upper,
		ConstraintLower: m.rowLower, ConstraintUpper: m.rowUpper, Complements: slices.Clone(m.complements),
		VariableNames: m.variableNames, ConstraintNames: m.constraintNames,
		VariableScales: m.scales(onVariables), ConstraintScales: m.scales(onConstraints),
	}
	if m.objective >= 0 {
		data.Maximize = m.maximize[m.objective]
		if scales := m.scales(onObjectives); scales != nil {
			data.ObjectiveScale = scales[m.objective]
		}
	}
	problem := bind.Problem(data, m.program, nil, m.threads)
	if m.objective < 0 && m.objectives == 1 {
		return bind.WithoutObjective(problem)
	}
	return problem
}

// Objectives returns the number of objectives in the file.
func (m *Model) Objectives() int { return m.objectives }

// SelectObjective makes later calls of Problem and WriteSolution use objective i,
// counted from zero. With i = -1 the problem asks for a feasible point only.
func (m *Model) SelectObjective(i int) error {
	if i < -1 || i >= m.objectives {
		return fmt.Errorf("%s has %d objectives, so index %d is out of range", m.file, m.objectives, i)
	}
	if i != m.objective && m.objectives > 1 {
		if err := m.compile(i); err != nil {
			return err
		}
	}
	m.objective, m.selected = i, true
	return nil
}

func (m *Model) compile(objective int) error {
	var body tape.Expr
	if objective >= 0 {
		body = m.objectiveBodies[objective]
	}
	program, err := tape.Compile(m.graph, body, m.bodies)
	if err != nil {
		return &Error{Err: ErrTooLarge, File: m.file, Detail: err.Error()}
	}
	m.objective, m.program = objective, program
	if m.objectives <= 1 {
		m.graph, m.bodies = nil, nil
	}
	return nil
}

// SetThreads limits the goroutines with which later Problems evaluate a large
// model. Results do not depend on it. Zero, the default, means GOMAXPROCS.
func (m *Model) SetThreads(n int) { m.threads = n }

// Warnings lists, in sentences for the user, what Problem leaves out of the file.
func (m *Model) Warnings() []string {
	var warnings []string
	if m.integers > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"relaxing %d integer variables: they are treated as continuous, and the answer may be fractional", m.integers))
	}
	if m.objectives > 1 && !m.selected {
		warnings = append(warnings, fmt.Sprintf("the model has %d objectives; using the first", m.objectives))
	}
	if m.hasSOS {
		warnings = append(warnings, "ignoring special ordered sets (SOS): the answer may violate them")
	}
	for target := range onProblem {
		if slices.ContainsFunc(m.suffixes[suffix{target, scalingFactor}], unusableScale) {
			warnings = append(warnings, "ignoring scaling factors that are negative or infinite")
			break
		}
	}
	if m.program.HessianPattern() == nil {
		warnings = append(warnings, "the Hessian is too dense for the size of the model; using a quasi-Newton approximation")
	}
	return append(warnings, m.nameWarnings...)
}
