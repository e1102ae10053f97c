package attempt

import (
	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/verdict"
)

// The signal of a point is what it could gain over what the errors of its differences could feign.
const (
	// Below lostSignal the differences no longer show the way.
	lostSignal = 3
	// The next differences are central below these signals of forward and of central ones, and forward again above clearSignal.
	weakForward, weakCentral, clearSignal = 5e3, 1e4, 1e6
	// After a move below the share lastMove, the points to come are likely within one checked stencil.
	lastMove = 1e-3
)

// schedule chooses the cheapest scheme of differences that still shows the way.
type schedule struct {
	// scheme is that of the point in progress, least the lowest for the points to come, and asked
	// what the judge needs of the point that it has just seen.
	scheme, least, asked findiff.Scheme
	checkedAhead         bool
	// stalled says that a run has stalled, which forward differences may have caused.
	stalled bool
}

// choose sets the scheme for x. last has the differences of the point before.
func (c *schedule) choose(last *findiff.Adaptive, x []float64) {
	if held := last.SchemeAt(x); held > 0 || c.asked > 0 {
		c.scheme = max(held, c.asked)
		return
	}
	c.scheme = max(c.least, findiff.Forward)
	if c.stalled {
		c.scheme = max(c.scheme, findiff.Central)
	}
	if c.scheme == findiff.Central && !c.checkedAhead && last.Travel(x) < lastMove {
		c.scheme, c.checkedAhead = findiff.Checked, true
	}
}

// review follows the judge's measure of a point whose differences have the scheme held. It sets
// asked if they must be better, or else be taken again with a new estimate of the noise.
func (c *schedule) review(j *verdict.Judge, held findiff.Scheme, final bool) {
	signal := j.Current.Signal
	switch {
	case signal <= weakForward, held > findiff.Forward && signal <= weakCentral:
		c.least = max(c.least, findiff.Central)
	case held > findiff.Forward && signal > clearSignal && !j.NearlySolved():
		c.least = findiff.Forward
	}
	promise, lost := j.Promise(), signal <= lostSignal
	switch c.asked = 0; {
	case held < findiff.Checked && (j.Passes() || c.stalled && promise >= verdict.Acceptable || lost && held == findiff.Central):
		c.asked = findiff.Checked
	case held < findiff.Central && lost:
		c.asked = findiff.Central
	case held >= findiff.Checked && lost && promise != verdict.Optimal && !final:
		c.asked, c.least = findiff.FourthOrder, findiff.FourthOrder
	}
}
