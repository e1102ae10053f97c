package tape

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Bounds is what decides, with the parameters, how a kink is placed. An absent bound is infinite.
type Bounds struct {
	// Sense is 1 to minimise, −1 to maximise and 0 for no objective.
	Sense                            float64
	Lower, Upper, RowLower, RowUpper []float64
}

// treatment is what a kink needs.
type treatment uint8

const (
	asWritten treatment = iota
	// The bounds keep it on one piece: u or −u for |u|, and one operand for min and max.
	firstPiece
	secondPiece
	// Nothing gains from a value above abs or max, or below min. So a variable that may lie there can stand for it.
	convexly
	// Only complementarity describes it.
	switching
)

// pull says which way the objective and the constraints would like a node to move.
type pull uint8

const (
	down pull = 1 << iota
	up
	// always marks a node that counts at every point, as one in a branch of an if does not.
	always
)

// through returns the pull on an operand with which the node has the given trend.
func (p pull) through(trend float64) pull {
	if trend == 0 && p != 0 {
		return p | down | up
	}
	if way := p & (down | up); trend < 0 && (way == down || way == up) {
		return p ^ (down | up)
	}
	return p
}

// Placement has a treatment for each kink.
type Placement struct {
	*Kinks
	f          *formulas
	nodes      []int32
	treatments []treatment // of each vertex
	owners     []int32     // of each vertex: a root that reads it
}

// Place finds how each kink enters the problem.
func (k *Kinks) Place(b Bounds) *Placement {
	f := k.formulas()
	size := len(f.g.vertices)
	p := &Placement{k, f, f.nodes(), make([]treatment, size), make([]int32, size)}
	ranges, varies := p.ranges(b)
	for _, node := range f.g.sharpKinks(p.nodes, f.roots...) {
		if varies[node] {
			p.treatments[node] = switching
		}
	}
	pulls := p.rootPulls(b)
	var pair [2]int32
	for _, node := range slices.Backward(p.nodes) {
		v := f.g.vertices[node]
		if p.treatments[node] == switching {
			p.treatments[node] = treatmentOf(v, pulls[node], ranges)
		}
		for k, operand := range f.g.operands(v, &pair) {
			if passed := p.pullOn(k, node, pulls[node], ranges); passed != 0 {
				pulls[operand], p.owners[operand] = pulls[operand]|passed, p.owners[node]
			}
		}
	}
	return p
}

// ranges also marks the nodes that depend on a variable.
func (p *Placement) ranges(b Bounds) (ranges []interval, varies []bool) {
	g := p.f.g
	ranges, varies = make([]interval, len(g.vertices)), make([]bool, len(g.vertices))
	ranges[0] = interval{1, 1}
	var pair [2]int32
	for _, node := range p.nodes {
		switch v := g.vertices[node]; {
		case v.op == variable:
			ranges[node], varies[node] = interval{b.Lower[v.a], b.Upper[v.a]}, true
		case slices.ContainsFunc(g.operands(v, &pair), func(operand int32) bool { return varies[operand] }):
			ranges[node], varies[node] = g.rangeOf(v, ranges), true
		default:
			ranges[node] = spanning(g.valueOf(v, nil, *p.parameters, func(operand int32) float64 { return ranges[operand].low }))
		}
	}
	return ranges, varies
}

func (p *Placement) rootPulls(b Bounds) []pull {
	pulls := make([]pull, len(p.treatments))
	for i, root := range p.f.roots {
		falls, rises := b.Sense > 0, b.Sense < 0
		if i > 0 {
			falls, rises = !math.IsInf(b.RowUpper[i-1], 1), !math.IsInf(b.RowLower[i-1], -1)
		}
		if way := down*pull(truth(falls)) | up*pull(truth(rises)); way != 0 {
			pulls[root.node] |= (way | always).through(root.scale)
			p.owners[root.node] = int32(i)
		}
	}
	return pulls
}

func treatmentOf(v vertex, pulled pull, ranges []interval) treatment {
	difference, convex := ranges[v.a], always|down
	if v.op != Abs {
		difference = spanning(difference.low-ranges[v.b].high, difference.high-ranges[v.b].low)
	}
	side := difference.side()
	if v.op == Min {
		side, convex = -side, always|up
	}
	switch {
	case pulled&always == 0:
		return asWritten
	case side > 0:
		return firstPiece
	case side < 0:
		return secondPiece
	case pulled == convex:
		return convexly
	}
	return switching
}

// pullOn returns the pull that a node passes to its k-th operand.
func (p *Placement) pullOn(k int, node int32, pulled pull, ranges []interval) pull {
	v, treatment := p.f.g.vertices[node], p.treatments[node]
	switch {
	case v.op == Abs:
		return pulled.through(ranges[v.a].side())
	case treatment == firstPiece && k == 1, treatment == secondPiece && k == 0:
		return 0
	case treatment != asWritten && treatment != switching,
		v.op == Max && pulled&up == 0, v.op == Min && pulled&down == 0:
		return pulled
	case v.op == when, v.op == unless, v.op != sum && v.op != call && v.op.slopes() == 0:
		return pulled.through(0) &^ always
	}
	return pulled.through(p.f.g.trend(v, k, ranges))
}

// Equal reports that two placements unfold alike. Either may be nil.
func (p *Placement) Equal(other *Placement) bool {
	if p == nil || other == nil {
		return p == other
	}
	return p.Kinks == other.Kinks && slices.Equal(p.treatments, other.treatments)
}

// Smooths reports that some kink can be removed without complementarity.
func (p *Placement) Smooths() bool {
	return slices.ContainsFunc(p.treatments, func(t treatment) bool { return t != asWritten && t != switching })
}

// Switches reports that some kink needs complementarity.
func (p *Placement) Switches() bool { return slices.Contains(p.treatments, switching) }

// OnSwitch reports whether a kink that needs complementarity lies within about reach of x, in its bounds.
func (p *Placement) OnSwitch(x, reach []float64, b Bounds) bool {
	at := p.values(x)
	moved := make([]float64, len(x))
	for _, way := range [...]float64{1, -1} {
		random := rand.New(rand.NewPCG(7, 8)) // so that no two moves cancel
		for j := range x {
			share := random.Float64() - 0.5
			moved[j] = min(max(x[j]+way*(share+math.Copysign(0.5, share))*reach[j], b.Lower[j]), b.Upper[j])
		}
		near := p.values(moved)
		for _, node := range p.nodes {
			if p.treatments[node] != switching {
				continue
			}
			if u := p.difference(node, at); math.Abs(u) <= math.Abs(p.difference(node, near)-u) {
				return true
			}
		}
	}
	return false
}

// values evaluates every node at x.
func (p *Placement) values(x []float64) []float64 {
	values := make([]float64, len(p.treatments))
	values[0] = 1
	known := func(node int32) float64 { return values[node] }
	for _, node := range p.nodes {
		values[node] = p.f.g.valueOf(p.f.g.vertices[node], x, *p.parameters, known)
	}
	return values
}

// difference is what changes its sign at a kink.
func (p *Placement) difference(node int32, values []float64) float64 {
	v := p.f.g.vertices[node]
	if v.op == Abs {
		return values[v.a]
	}
	return values[v.a] - values[v.b]
}
