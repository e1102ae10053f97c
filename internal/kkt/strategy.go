package kkt

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/ldl"
)

// thresholds are the pivot thresholds, from the fastest to the most stable.
var thresholds = [...]float64{1e-6, 1e-3, 0.1}

const (
	shift       = 1e-9 // regularises the scaled matrix when no exact factorisation is to be had
	leastToPlan = 64   // rows below which fixed pivots do not repay their plan
	planCost    = 3    // factorisations that a plan must last to repay itself
)

// strategy chooses how to factorise, and remembers what proved necessary. The leader chooses
// its pivots. The follower repeats the leader's choice, much faster, for as long as it suits.
type strategy struct {
	matrix           *scaledMatrix
	analysis         *ldl.Analysis
	leader, follower *ldl.Factor
	factor           *ldl.Factor // the one that factorised last

	following bool
	followed  int // factorisations since the follower's plan was made
	led       int // finished factorisations since it failed
	patience  int // how many of those must pass before the next plan
	finished  bool

	level    int // in thresholds
	shifted  bool
	diagonal []float64
	threads  int
	count    int
	ctx      context.Context // of the latest factorisation, for the retries that a solve asks for
}

func newStrategy(matrix *scaledMatrix, analysis *ldl.Analysis) strategy {
	return strategy{matrix: matrix, analysis: analysis, leader: ldl.NewFactor(analysis), threads: 1, patience: 1}
}

func (s *strategy) factorize(ctx context.Context) Outcome {
	s.ctx, s.shifted = ctx, false
	status, ok := s.follow()
	if !ok {
		status = s.lead(false)
	}
	switch status {
	case ldl.Factored, ldl.Deficient:
		return Convex
	case ldl.Indefinite:
		return Nonconvex
	}
	return Failed
}

func (s *strategy) run(factor *ldl.Factor, options ldl.Options) ldl.Status {
	s.count++
	s.factor, options.Threads = factor, s.threads
	return factor.Factorize(s.ctx, options)
}

// follow tries the fixed pivots, and reports whether their verdict stands.
func (s *strategy) follow() (ldl.Status, bool) {
	if k := s.matrix; s.finished && s.led >= s.patience && k.Rows >= leastToPlan && !k.definite() {
		if s.follower == nil {
			s.follower = ldl.NewFollower(s.analysis)
		}
		s.follower.Follow(s.leader)
		s.following, s.followed, s.led = true, 0, 0
	}
	if !s.following {
		return ldl.Unstable, false
	}
	status := s.run(s.follower, ldl.Options{Threshold: thresholds[s.level]})
	if status == ldl.Factored || status == ldl.Indefinite || status == ldl.Cancelled {
		s.followed++
		return status, true
	}
	s.stopFollowing()
	return status, false
}

func (s *strategy) stopFollowing() {
	s.following = false
	if s.followed < planCost {
		s.patience = min(2*s.patience, 32)
	} else {
		s.patience = max(s.patience/2, 1)
	}
}

func (s *strategy) lead(complete bool) ldl.Status {
	s.finished = false
	for {
		last := s.level == len(thresholds)-1
		status := s.run(s.leader, ldl.Options{Threshold: thresholds[s.level], Complete: complete, Trusting: last})
		switch {
		case status == ldl.Crowded:
			return s.leadShifted(0, complete)
		case status == ldl.Deficient && last:
			return s.leadShifted(thresholds[1], complete)
		case status == ldl.Factored:
			s.finished = true
			s.led++
			return status
		case status != ldl.Unstable && status != ldl.Deficient:
			return status
		}
		s.level++
	}
}

// leadShifted factorises a quasi-definite neighbour of the matrix; refinement makes up the difference.
func (s *strategy) leadShifted(threshold float64, complete bool) ldl.Status {
	k := s.matrix
	s.diagonal = s.diagonal[:0]
	for i := range k.Rows {
		d := &k.Values[k.Start[i+1]-1]
		s.diagonal = append(s.diagonal, *d)
		if i >= k.variables {
			*d -= shift
		} else if threshold == 0 {
			*d += shift
		}
	}
	s.shifted = true
	status := s.run(s.leader, ldl.Options{Threshold: threshold, Complete: complete, Trusting: true})
	for i, d := range s.diagonal {
		k.Values[k.Start[i+1]-1] = d
	}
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
	case s.factor == s.follower:
		s.followed--
		s.stopFollowing()
	case s.level == len(thresholds)-1:
		return false, true
	default:
		s.level++
	}
	status := s.lead(true)
	return true, status != ldl.Cancelled && status != ldl.Crowded
}
