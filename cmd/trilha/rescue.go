package main

import "errors"

// shortageError is the reason for which an earlier process of this run died.
type shortageError string

func (e shortageError) Error() string { return string(e) }

// rescue writes the results of a run that ran out of memory, with the point that
// it saved. The reason has been told already.
func (j *job) rescue() int {
	o := &outcome{err: shortageError(j.shortage), asIpopt: j.asIpopt()}
	var solErr error
	wanted := j.solPath != "" || j.line.jsonFile != "" || j.line.jsonToStdout
	if x := j.checkpoint.load(); x != nil && wanted {
		model, err := j.readModel()
		if solErr = err; err == nil {
			o.problem, o.saved = model.Problem(), x
			solErr = j.writeSol(model, o)
		}
	}
	if err := errors.Join(solErr, j.writeJSON(o), j.closeOutputs()); err != nil {
		j.fail(exitFailure, err)
	}
	if j.line.forCaller() && o.saved != nil && solErr == nil {
		return exitOK
	}
	return exitFailure
}
