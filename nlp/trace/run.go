package trace

// Run is what a log says about one solve.
type Run struct {
	// Start is nil if the log begins after the solve did.
	Start *Start
	// Attempts has at least one element. The solver makes another when it
	// changes its strategy, as after a failure.
	Attempts []Attempt
	// End is nil if the log was cut short, or the problem was refused.
	End *End
	// Refusal is the error of a solve that found bad input after it began.
	Refusal string
	// Rejections counts the rejected trial points by reason. Only a log at debug
	// level has them.
	Rejections map[string]int
	// Interleaved reports that this run may hold records of other solves, as when
	// several wrote to the log at once.
	Interleaved bool

	flaws flaws
}

// Start describes the problem and the settings.
type Start struct {
	Method                             string
	Variables, Constraints, Equalities int
	JacobianNonzeros, HessianNonzeros  int
	Maximize                           bool
	// Settings holds each setting as text, under its name in the log.
	Settings map[string]string
}

// Attempt is an unbroken sequence of iterations of one strategy. It may resume an
// earlier attempt that was paused.
type Attempt struct {
	Method string
	// Reason says why the attempt is made, and is empty for the first.
	Reason     string
	Iterations []Iteration
}

// Iteration is the state after one iteration. A number that the record lacks is NaN.
type Iteration struct {
	K int
	// Kind is "f" or "h" in a filter method, "start" for the first point, and
	// otherwise the name of the step.
	Kind                       string
	F, H, KKTError, Radius, Mu float64
	// FilterF and FilterH are the corner of the region that this iteration
	// forbade. FilterKept reports that it stays in the filter.
	FilterF, FilterH float64
	FilterKept       bool
	FilterSize       int
	// RestoredF and RestoredH belong to the point between the two phases.
	RestoredF, RestoredH float64
	Restoration, Tangent Phase
	// Seconds is the time since the solve began.
	Seconds float64
}

// Phase is what one phase of an iteration did and cost.
type Phase struct {
	Action                             string
	Steps, Factorizations, Evaluations int
	Seconds                            float64
}

// End is the outcome. The fields mean what those of nlp.Result mean.
type End struct {
	Status, Stop, Obstacle                       string
	Objective                                    float64
	Infeasibility, Stationarity, Complementarity float64
	SecondOrder, FiniteDifferences               bool
	Violated                                     []Violation
	Iterations, Evaluations, Factorizations      int

	Seconds, SetupSeconds, RestorationSeconds, OptimalitySeconds, EvaluationSeconds float64
}

// Violation names a constraint that does not hold at the end.
type Violation struct {
	Name   string
	Amount float64
}

// Iterations returns the iterations of all attempts, in order.
func (r *Run) Iterations() []Iteration {
	var all []Iteration
	for _, attempt := range r.Attempts {
		all = append(all, attempt.Iterations...)
	}
	return all
}

func (r *Run) lastAttempt() Attempt {
	if len(r.Attempts) == 0 {
		return Attempt{}
	}
	return r.Attempts[len(r.Attempts)-1]
}

func (r *Run) closed() bool { return r.End != nil || r.Refusal != "" }

func (r *Run) solved() bool {
	return r.End != nil && (r.End.Status == "optimal" || r.End.Status == "acceptable")
}
