package ampl

import (
	"slices"

	"github.com/trilha-nlp/trilha/nlp"
)

// What a suffix is attached to, and the flag for real values.
const (
	onVariables = iota
	onConstraints
	onObjectives
	onProblem
	realValued = 4
)

type suffix struct {
	target int
	name   string
}

const (
	scalingFactor = "scaling_factor"
	lowerDualsIn  = "ipopt_zL_in"
	upperDualsIn  = "ipopt_zU_in"
)

// readSuffix keeps the suffixes that mean something here, and checks the others.
func (p *parser) readSuffix() {
	kind, count, name := p.integer(), p.count("values"), p.name()
	p.endLine()
	key := suffix{kind & onProblem, name}
	what := [...]string{"variable", "constraint", "objective", "problem"}[key.target]
	size := [...]int{p.variables, p.constraints, p.objectives, 1}[key.target]
	read := p.real
	if p.binary && kind&realValued == 0 {
		read = func() float64 { return float64(p.integer()) }
	}
	switch name {
	case scalingFactor, lowerDualsIn, upperDualsIn:
		if p.suffixes[key] == nil && count > 0 {
			p.suffixes[key] = make([]float64, size)
		}
		p.readPairs(what, p.suffixes[key], count, read)
		return
	case "sos", "sosno":
		p.hasSOS = p.hasSOS || count > 0
	}
	for ; count > 0 && p.err == nil; count-- {
		p.key()
		p.index(what, size)
		read()
		p.endLine()
	}
}

// scales returns the usable scaling factors, with 0 for the others, or nil.
func (m *Model) scales(target int) []float64 {
	factors := slices.Clone(m.suffixes[suffix{target, scalingFactor}])
	for i, factor := range factors {
		if unusableScale(factor) {
			factors[i] = 0
		}
	}
	return factors
}

func unusableScale(factor float64) bool { return factor < 0 || factor > 1e300 }

// WarmStart returns the file's start for nlp.Settings.WarmStart: X, the Duals of
// its d segment, and BoundDuals from the suffixes ipopt_zL_in and ipopt_zU_in.
// Duals that the file lacks are nil; if it has none at all, so is the result.
func (m *Model) WarmStart() *nlp.Result {
	start := &nlp.Result{X: slices.Clone(m.start)}
	if m.hasDuals {
		start.Duals = slices.Clone(m.duals)
	}
	for _, name := range []string{lowerDualsIn, upperDualsIn} {
		for j, dual := range m.suffixes[suffix{onVariables, name}] {
			if start.BoundDuals == nil {
				start.BoundDuals = make([]float64, m.variables)
			}
			start.BoundDuals[j] += dual
		}
	}
	if start.Duals == nil && start.BoundDuals == nil {
		return nil
	}
	return start
}
