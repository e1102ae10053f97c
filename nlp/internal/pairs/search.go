package pairs

import (
	"fmt"
	"math"
	"slices"
)

// Host solves the smooth problems. Its error ends the search.
type Host interface {
	// Within solves the problem without its pairs, in other bounds.
	Within(box Box, from *Point, reason string) (*Point, error)
	// Priced solves the Relaxation with a price on its products, and Limited with a limit on each.
	Priced(from *Point, reason string) (*Point, error)
	Limited(limit float64, from *Point, reason string) (*Point, error)
}

// Proof is what is shown of a branch's solution.
type Proof int

// The proofs.
const (
	None Proof = iota
	// Weak: it solves its own branch.
	Weak
	// Piecewise: it solves every branch that it lies in.
	Piecewise
	// Strong: its multipliers show that at once.
	Strong
)

// Answer is a point with its proof.
type Answer struct {
	*Point
	Proof Proof
	// Cornered reports a pair with both members on their bounds.
	Cornered bool
}

// Decided reports a solution, or a branch that is unbounded.
func (a Answer) Decided() bool { return a.Proof > Weak || a.Point != nil && a.Outcome == Unbounded }

// The limit on the products falls from firstLimit by the factor limitFall, until lastLimit.
const firstLimit, limitFall, lastLimit = 1.0, 0.1, 1e-12

// apart is the ratio of a pair's two distances from which the nearer bound is clear.
const apart = 10

// Search looks for a branch from a point. A price on the products finds one in a single solve on most
// problems; limits on them are surer. An answer without a proof is the last relaxation's point.
func (p *Problem) Search(host Host, from *Point) (Answer, error) {
	s := search{Problem: p, host: host}
	at, err := host.Priced(from, "complementarity is relaxed at a price, to find which bounds hold")
	if err == nil && at.Outcome == Solved && p.isClear(at) {
		err = s.try(at)
	}
	var last []state
	for limit := firstLimit; err == nil && !s.best.Decided() && limit >= lastLimit; limit *= limitFall {
		if at, err = host.Limited(limit, from, fmt.Sprintf("complementarity is relaxed, with products up to %.0e", limit)); err != nil {
			break
		}
		states := p.nearestBranch(at)
		if at.Outcome == Infeasible {
			if err = s.try(at); s.best.Point == nil {
				s.best.Point = at
			}
			break
		}
		if at.Outcome != Solved || slices.Equal(states, last) || p.isClear(at) {
			err = s.try(at)
		}
		if last = states; at.Outcome != Unbounded {
			from = at
		}
	}
	return s.best, err
}

// search remembers the best answer with a proof, and the branch that was tried last.
type search struct {
	*Problem
	host  Host
	best  Answer
	tried []state
}

func (s *search) try(from *Point) error {
	states := s.nearestBranch(from)
	if slices.Equal(states, s.tried) {
		return nil
	}
	s.tried = states
	answer, err := s.Settle(s.host, from)
	if answer.Decided() || answer.Proof == Weak && (s.best.Proof == None || answer.Objective < s.best.Objective) {
		s.best = answer
	}
	return err
}

func (p *Problem) isClear(at *Point) bool {
	return !slices.ContainsFunc(p.Pairs, func(pair Pair) bool {
		c := p.corner(at, pair)
		near, far := min(c.partner, c.variable), max(c.partner, c.variable)
		return near > touching && far < apart*near || near > math.Sqrt(nearby)
	})
}

// Settle solves the branch that is nearest to a point, and goes on through the corners that lead lower.
func (p *Problem) Settle(host Host, from *Point) (Answer, error) {
	states := p.nearestBranch(from)
	at, err := host.Within(p.box(states), from, "one member of each complementary pair is held on its bound")
	if err != nil {
		return Answer{}, err
	}
	for at.Outcome == Solved {
		d := p.newDescent(host, at, states)
		answer := Answer{at, Strong, len(d.cornered) > 0}
		if len(d.pulled) == 0 {
			return answer, nil
		}
		if answer.Proof, err = d.look(); err != nil || d.lower == nil {
			return answer, err
		}
		at, states = d.lower, d.lowerStates
	}
	return Answer{Point: at}, nil
}
