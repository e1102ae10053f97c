package main

import (
	"cmp"
	"errors"

	"github.com/trilha-nlp/trilha/nlp"
)

// ending is how a run ended, in a caller's terms. The phrases are Ipopt's where
// it has one, because some callers take the status from them.
type ending struct {
	code   int    // AMPL's solve_result_num
	phrase string // for the .sol
	exit   string // for the line that starts with "EXIT:", where Ipopt words it otherwise
}

// either returns the ending for the name under which the program was called.
func (o *outcome) either(own, ipopts ending) ending {
	if o.asIpopt {
		return ipopts
	}
	return own
}

func (o *outcome) ending() ending {
	if o.result == nil {
		return o.refusal()
	}
	switch o.result.Status {
	case nlp.Optimal:
		return ending{code: 0, phrase: "Optimal Solution Found"}
	case nlp.Acceptable:
		return ending{code: 1, phrase: "Solved To Acceptable Level"}
	case nlp.LocallyInfeasible:
		return ending{200, "Converged to a locally infeasible point. Problem may be infeasible",
			"Converged to a point of local infeasibility. Problem may be infeasible"}
	case nlp.Unbounded:
		return ending{code: 300, phrase: "Iterates diverging; problem might be unbounded"}
	}
	switch o.result.Stop {
	case nlp.IterationLimit:
		return ending{code: 400, phrase: "Maximum Number of Iterations Exceeded"}
	case nlp.TimeLimit:
		if o.asIpopt && o.wallTimeFirst {
			return ending{402, "Maximum Wallclock Time Exceeded", "Maximum wallclock time exceeded"}
		}
		return ending{401, "Maximum CPU Time Exceeded", "Maximum CPU time exceeded"}
	case nlp.Cancelled:
		return o.either(ending{code: 402, phrase: "Interrupted"},
			ending{403, "User requested stop", "Stopping optimization at current point as requested by user"})
	case nlp.EvaluationFailed:
		return o.notEvaluated()
	}
	return o.either(ending{code: 500, phrase: "No further progress"},
		ending{500, "Search Direction becomes Too Small", "Search Direction is becoming Too Small"})
}

// refusal is the ending of a run without a result. Ipopt's 501 and 502 speak of
// its restoration and its step, so they are not used under its name.
func (o *outcome) refusal() ending {
	invalid := ending{code: 502, phrase: "Invalid problem"}
	switch {
	case o.outOfMemory():
		return o.either(ending{code: 503, phrase: "Out of memory"}, ending{code: 553, phrase: "Out of memory"})
	case errors.Is(o.err, nlp.ErrCrossedBounds):
		return ending{code: 201, phrase: "Inconsistent bounds. Problem may be infeasible"}
	case errors.Is(o.err, nlp.ErrUndefined):
		return o.notEvaluated()
	case errors.Is(o.err, nlp.ErrUnsuitableMethod):
		return o.either(invalid, ending{code: 552, phrase: "Invalid option setting"})
	}
	return o.either(invalid, ending{code: 599, phrase: invalid.phrase})
}

func (o *outcome) notEvaluated() ending {
	return o.either(ending{code: 501, phrase: "A function or derivative could not be evaluated"},
		ending{code: 550, phrase: "Invalid number in NLP function or derivative detected"})
}

// verdict returns the code, and the phrase for Ipopt's closing block.
func (o *outcome) verdict() (code int, phrase string) {
	end := o.ending()
	return end.code, cmp.Or(end.exit, end.phrase)
}
