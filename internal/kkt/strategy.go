package kkt

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/ldl"
)

// thresholds are the pivot thresholds, from the fastest to the most stable.
var thresholds = [...]float64{1e-6, 1e-3, 0.1}

const (
	topLevel    = len(thresholds) - 1
	shift       = 1e-9 // regularises the scaled matrix when no exact factorisation is to be had
	leastToPlan = 64   // rows below which the most careful pivoting costs next to nothing
	planCost    = 3    // factorisations that a plan must last to repay itself
	maxPatience = 32
)

// strategy chooses how to factorise, and remembers what proved necessary. The follower does
// the work for as long as its plan suits the values. When it fails the leader takes over,
// and its pivots become the next plan.
type strategy struct {
	matrix   *matrix
	analysis *ldl.Analysis
	leader   *ldl.Leader
	follower *ldl.Follower
	factor   ldl.Factor // the one that factorised last
	memory

	shifted bool // the factor is that of a regularised matrix
	fresh   bool // the order was made for the present values
	scaled  bool // and so was the leader's scale
	count   int
	ctx     context.Context // of the latest factorisation, for the retries that a solve asks for
}

// memory is what earlier matrices taught.
type memory struct {
	orders  int
	waste   float64 // time lost to delayed pivots and refinement since the last order
	careful bool    // an order has cost accuracy
	solved  bool    // some matrix was convex

	harmlessZeros int // see hidesFlatDirection

	planned  bool // the follower has a plan
	followed int  // factorisations since the plan was made
	failures int  // plans abandoned
	finished bool // the leader has pivots to offer
	led      int  // its finished factorisations since a plan failed
	patience int  // how many of those pass without a new plan

	level   int // in thresholds
	crowded int // times in a row that the leader was crowded
	respite int // factorisations that are shifted without another try
}

func newStrategy(k *matrix) strategy {
	a := ldl.NewAnalysis(&k.Matrix, k.variables)
	return strategy{matrix: k, analysis: a, follower: ldl.NewFollower(a)}
}

func (s *strategy) small() bool { return s.matrix.Rows < leastToPlan && !s.matrix.definite() }

func (s *strategy) following() bool { return s.factor == ldl.Factor(s.follower) }

func (s *strategy) factorize(ctx context.Context) Outcome {
	s.ctx, s.shifted, s.fresh, s.scaled = ctx, false, false, false
	if s.orders == 0 || s.orderIsStale() {
		if !s.order() || s.analysis.Complete() && !s.small() && !s.adopt() {
			return Failed
		}
	}
	status, ok := s.follow()
	if !ok {
		status = s.lead(false)
	}
	switch status {
	case ldl.Factored, ldl.Deficient:
		if !s.solved {
			s.solved = true
			s.noteZeros()
		}
		s.waste += s.factor.Waste()
		return Convex
	case ldl.Indefinite:
		return Nonconvex
	}
	return Failed
}

// orderIsStale reports that the order has wasted more than a new one costs. The bar doubles
// each time, since some matrices have no better order.
func (s *strategy) orderIsStale() bool {
	return !s.small() && !s.matrix.definite() && s.waste > s.analysis.OrderCost()*float64(int(1)<<min(s.orders, 30))
}

// isCareful reports whether the order should favour accuracy. On a nearly square system that costs no fill.
func (s *strategy) isCareful() bool {
	return s.careful || 10*(s.matrix.Rows-s.matrix.variables) >= 9*s.matrix.variables
}

// order reports false if the context stopped it, and the next factorisation then orders again.
func (s *strategy) order() bool {
	if !s.analysis.Order(s.ctx, s.isCareful()) {
		s.orders = 0
		return false
	}
	s.orders++
	s.waste, s.level, s.respite = 0, 0, 0
	s.planned, s.finished, s.fresh = false, false, true
	if s.small() {
		s.level = topLevel
	}
	return true
}

// adopt plans the pivots of a new order, and reports as order does.
func (s *strategy) adopt() bool {
	if s.planned, s.followed = s.follower.Adopt(s.ctx), 0; !s.planned {
		s.orders = 0
	}
	return s.planned
}

// noteZeros must follow a convex outcome, which shows that the zeros need no pivots of their own.
func (s *strategy) noteZeros() {
	if !s.small() && !s.shifted && !s.matrix.definite() {
		s.analysis.NoteZeros()
	}
}

func (s *strategy) noteRefinement() { s.waste += s.analysis.SolveCost() }

// follow tries the fixed pivots, and reports whether their verdict stands.
func (s *strategy) follow() (ldl.Status, bool) {
	if s.finished && s.led > s.patience && !s.small() {
		if s.planned, s.finished, s.followed = s.follower.Follow(s.ctx, s.leader), false, 0; !s.planned {
			return ldl.Cancelled, true
		}
	}
	if !s.planned {
		return ldl.Unstable, false
	}
	s.count++
	s.factor = s.follower
	status := s.follower.Factorize(s.ctx)
	if status == ldl.Factored || status == ldl.Indefinite || status == ldl.Cancelled {
		s.followed++
		return status, true
	}
	return status, false
}

// abandonPlan waits longer for the next plan if this one did not repay itself.
func (s *strategy) abandonPlan() {
	if !s.planned {
		return
	}
	s.planned, s.led = false, 0
	s.failures++
	if s.followed >= planCost {
		s.patience /= 2
	} else if s.failures > 2 {
		s.patience = min(2*s.patience+1, maxPatience)
	}
}

func (s *strategy) runLeader(options ldl.Options) ldl.Status {
	if s.leader == nil {
		s.leader = ldl.NewLeader(s.analysis)
	}
	if s.scaled = s.scaled || s.leader.Rescale(s.ctx); !s.scaled {
		return ldl.Cancelled
	}
	s.count++
	s.factor, s.finished = s.leader, false
	return s.leader.Factorize(s.ctx, options)
}

func (s *strategy) lead(complete bool) ldl.Status {
	if s.respite > 0 {
		s.respite--
		return s.leadShifted(0, complete)
	}
	for {
		last := s.level == topLevel
		status := s.runLeader(ldl.Options{Threshold: thresholds[s.level], Complete: complete, Trusting: last})
		if status == ldl.Indefinite || status == ldl.Cancelled {
			return status // and the plan may still suit the next matrix
		}
		s.abandonPlan()
		switch {
		case status == ldl.Factored:
			s.finished, s.crowded = true, 0
			s.noteZeros()
			s.led++
			return status
		case status == ldl.Crowded:
			s.waste += s.analysis.OrderCost()
			if s.fresh || !s.orderIsStale() {
				s.crowded++
				s.respite = min(s.crowded*s.crowded/2, maxPatience)
				return s.leadShifted(0, complete)
			}
			if !s.order() {
				return ldl.Cancelled
			}
		case status == ldl.Deficient && !s.isCareful() && !s.small():
			s.careful = true
			if !s.order() {
				return ldl.Cancelled
			}
		case last:
			return s.leadShifted(thresholds[1], complete)
		default:
			s.level++
		}
	}
}

// leadShifted factorises a quasi-definite neighbour of the matrix; refinement makes up the difference.
func (s *strategy) leadShifted(threshold float64, complete bool) ldl.Status {
	options := ldl.Options{Threshold: threshold, Complete: complete, Trusting: true, ConstraintShift: -shift}
	if threshold == 0 {
		options.VariableShift = shift
	}
	s.shifted = true
	status := s.runLeader(options)
	if status == ldl.Crowded && threshold > 0 {
		return s.leadShifted(0, complete)
	}
	return status
}

// improve factorises the same matrix more carefully. It reports whether it tried, and
// whether there is a factor to solve with afterwards.
func (s *strategy) improve() (tried, usable bool) {
	switch {
	case s.shifted || s.matrix.definite() || s.ctx.Err() != nil:
		return false, true
	case s.following():
		s.followed--
		s.abandonPlan()
	case s.level == topLevel:
		return false, true
	default:
		s.level++
	}
	status := s.lead(true)
	return true, status != ldl.Cancelled && status != ldl.Crowded
}
