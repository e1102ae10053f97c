package ampl

import (
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
)

// function is a constraint or an objective while its two segments are read.
type function struct {
	body               tape.Expr
	hasBody, hasLinear bool
}

// parser reads the segments that follow the header.
type parser struct {
	scanner
	*Model
	firstVariable tape.Block
	rows, goals   []function
	definitions   []function
	externals     map[int]string // names of imported functions

	jacobianRead, gradientRead int

	operands  []tape.Expr
	operators []pendingOperator
}

// parse reads a whole file that is decompressed and, if it is text, decoded.
func parse(data []byte, file string) (*Model, error) {
	p := parser{scanner: scanner{file: file, data: data}, Model: &Model{file: file}}
	if p.header = p.readHeader(); p.err != nil {
		return nil, p.err
	}
	p.prepare()
	for p.key(); p.left() > 0; p.key() {
		p.segment()
	}
	if p.checkComplete(); p.err != nil {
		return nil, p.err
	}
	p.graph.Declare(p.jacobianRead)
	p.bodies, p.objectiveBodies = bodies(p.rows), bodies(p.goals)
	return p.Model, nil
}

func (p *parser) prepare() {
	// Memory that is reserved but never touched costs nothing, so the guesses
	// from the file's size are generous.
	p.graph = tape.NewGraph(p.variables+p.left()/12, p.left()/8)
	p.firstVariable = p.graph.Variables(p.variables)
	p.rows, p.goals = make([]function, p.constraints), make([]function, p.objectives)
	p.definitions = make([]function, p.defined)
	p.start, p.maximize = make([]float64, p.variables), make([]bool, p.objectives)
	p.externals, p.suffixes = map[int]string{}, map[suffix][]float64{}
}

func bodies(functions []function) []tape.Expr {
	list := make([]tape.Expr, len(functions))
	for i, f := range functions {
		list[i] = f.body
	}
	return list
}

func (p *parser) segment() {
	letter := p.peek()
	p.pos++
	switch letter {
	case 'C':
		p.readBody(p.pick("constraint", p.rows))
	case 'O':
		p.readObjective()
	case 'V':
		p.readDefinition()
	case 'J':
		p.jacobianRead += p.readLinearPart(p.pick("constraint", p.rows))
	case 'G':
		p.gradientRead += p.readLinearPart(p.pick("objective", p.goals))
	case 'b':
		p.lower, p.upper = p.readRanges(p.variables, p.lower != nil, false)
	case 'r':
		p.rowLower, p.rowUpper = p.readRanges(p.constraints, p.rowLower != nil, true)
	case 'x':
		p.readValues("variable", p.start)
	case 'd':
		p.readDuals()
	case 'k', 'K':
		p.skipColumnCounts()
	case 'S':
		p.readSuffix()
	case 'F':
		p.readExternal()
	case 'L':
		p.refuse("logical constraints")
	default:
		p.pos--
		p.expected("a segment (one of C, O, V, J, G, b, r, x, d, k, S, F)")
	}
}

// pick reads the number of a function. It returns a spare one after a fault.
func (p *parser) pick(what string, list []function) *function {
	if i := p.index(what, len(list)); p.err == nil {
		return &list[i]
	}
	return &function{}
}

func (p *parser) readBody(f *function) {
	if f.hasBody {
		p.fail("a second expression for the same function")
	}
	p.endLine()
	f.body, f.hasBody = p.graph.Sum(p.expression(), f.body), true
}

func (p *parser) readObjective() {
	i, sense := p.index("objective", p.objectives), p.integer()
	if sense != 0 && sense != 1 {
		p.fail("the sense of an objective is %d, not 0 or 1", sense)
	}
	if p.err == nil {
		p.maximize[i] = sense == 1
		p.readBody(&p.goals[i])
	}
}

func (p *parser) readDefinition() {
	number := p.integer()
	i := number - p.variables
	switch {
	case i < 0 || i >= p.defined:
		p.fail("defined variable %d is out of range: the header declares %d, numbered from %d", number, p.defined, p.variables)
		return
	case p.definitions[i].hasBody:
		p.fail("variable %d is defined twice", number)
	}
	count := p.count("terms")
	p.integer() // which functions use it
	p.endLine()
	linear := p.linearTerms(tape.Expr{}, count, p.variables+p.defined)
	p.definitions[i] = function{body: p.graph.Sum(linear, p.expression()), hasBody: true}
}

func (p *parser) readLinearPart(f *function) (count int) {
	if f.hasLinear {
		p.fail("a second linear part for the same function")
	}
	count = p.count("terms")
	p.endLine()
	f.body, f.hasLinear = p.linearTerms(f.body, count, p.variables), true
	return count
}

// linearTerms returns base plus count terms in the variables below limit.
func (p *parser) linearTerms(base tape.Expr, count, limit int) tape.Expr {
	terms := append(p.operands[:0], base)
	for ; count > 0 && p.err == nil; count-- {
		p.key()
		x := p.variable(limit)
		if coef := p.real(); coef != 0 {
			terms = append(terms, x.Times(coef))
		}
		p.endLine()
	}
	p.operands = terms
	return p.graph.Sum(terms...)
}

// variable reads a reference to a variable, or to a defined one, below limit.
func (p *parser) variable(limit int) tape.Expr {
	j := p.index("variable", limit)
	if j < p.variables {
		return p.firstVariable.At(j)
	}
	if p.err == nil && p.definitions[j-p.variables].hasBody {
		return p.definitions[j-p.variables].body
	}
	p.fail("defined variable %d is used before its definition is complete: a cycle, or segments out of order", j)
	return tape.Expr{}
}

func (p *parser) readRanges(count int, again, ofRows bool) (lower, upper []float64) {
	if again {
		p.fail("a second segment of the same bounds")
	}
	p.endLine()
	lower, upper = make([]float64, count), make([]float64, count)
	for i := 0; i < count && p.err == nil; i++ {
		if p.key() == '5' && ofRows && (p.binary || endsItem(p.data, p.pos+1)) {
			lower[i], upper[i] = p.readComplement(i)
		} else {
			lower[i], upper[i] = p.readRange()
		}
		p.endLine()
	}
	return lower, upper
}

func (p *parser) readRange() (lower, upper float64) {
	kind := p.key()
	if kind < '0' || kind > '4' || !p.binary && !endsItem(p.data, p.pos+1) {
		p.expected("a kind of bound (0 to 4)")
		return 0, 0
	}
	p.pos++
	switch kind {
	case '0':
		return p.real(), p.real()
	case '1':
		return math.Inf(-1), p.real()
	case '2':
		return p.real(), math.Inf(1)
	case '4':
		value := p.real()
		return value, value
	}
	return math.Inf(-1), math.Inf(1)
}

// readComplement ties a row to a variable. The row can leave zero only toward the bounds that the file marks.
func (p *parser) readComplement(row int) (lower, upper float64) {
	const hasLower, hasUpper = 1, 2
	p.pos++
	bounds, number := p.integer(), p.integer()
	switch {
	case bounds < 0 || bounds > hasLower|hasUpper:
		p.fail("a complementarity marks its variable's bounds with %d, not with 0 to 3", bounds)
	case number < 1 || number > p.variables:
		p.fail("a complementarity names variable %d, and they are numbered from 1 to %d here", number, p.variables)
	}
	p.complements = append(p.complements, nlp.Complement{Constraint: row, Variable: number - 1})
	if bounds&hasUpper != 0 {
		lower = math.Inf(-1)
	}
	if bounds&hasLower != 0 {
		upper = math.Inf(1)
	}
	return lower, upper
}

func (p *parser) readValues(what string, values []float64) (count int) {
	count = p.count("values")
	p.endLine()
	p.readPairs(what, values, count, p.real)
	return count
}

func (p *parser) readPairs(what string, values []float64, count int, read func() float64) {
	for ; count > 0 && p.err == nil; count-- {
		p.key()
		if i, value := p.index(what, len(values)), read(); p.err == nil {
			values[i] = value
		}
		p.endLine()
	}
}

func (p *parser) readDuals() {
	if p.duals == nil {
		p.duals = make([]float64, p.constraints)
	}
	p.hasDuals = p.readValues("constraint", p.duals) > 0 || p.hasDuals
}

// skipColumnCounts passes the k segment: the tape finds the pattern itself.
func (p *parser) skipColumnCounts() {
	count := p.count("column counts")
	p.endLine()
	for ; count > 0 && p.err == nil; count-- {
		p.key()
		p.integer()
		p.endLine()
	}
}

// readExternal notes an imported function. Only a call of it is refused.
func (p *parser) readExternal() {
	number := p.integer()
	p.integer() // whether it takes strings
	p.integer() // number of arguments
	p.externals[number] = p.name()
	p.endLine()
}

// checkComplete notices a file that was cut between two segments.
func (p *parser) checkComplete() {
	missing := func(what string) { p.fail("the file ends without %s: it is cut short or damaged", what) }
	for i := 0; i < len(p.rows) && p.err == nil; i++ {
		if !p.rows[i].hasBody {
			missing(fmt.Sprintf("constraint %d", i))
		}
	}
	for i := 0; i < len(p.goals) && p.err == nil; i++ {
		if !p.goals[i].hasBody {
			missing(fmt.Sprintf("objective %d", i))
		}
	}
	switch {
	case p.rowLower == nil && p.constraints > 0:
		missing("the bounds of the constraints")
	case p.lower == nil && p.variables > 0:
		missing("the bounds of the variables")
	case p.jacobianRead < p.jacobianEntries:
		missing(fmt.Sprintf("%d of the %d Jacobian entries", p.jacobianEntries-p.jacobianRead, p.jacobianEntries))
	case p.gradientRead < p.gradientEntries:
		missing(fmt.Sprintf("%d of the %d gradient entries", p.gradientEntries-p.gradientRead, p.gradientEntries))
	}
}
