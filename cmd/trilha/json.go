package main

import (
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/trilha-nlp/trilha/nlp"
)

// number is null where JSON has no way to write it.
type number float64

//nolint:unparam // json.Marshaler fixes the signature
func (x number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(x), 'g', -1, 64), nil
}

// jsonVerdict is all that a refused problem has.
type jsonVerdict struct {
	Solved  bool       `json:"solved"`
	Status  nlp.Status `json:"status"`
	Code    int        `json:"code"`
	Message string     `json:"message"`
}

type jsonResult struct {
	jsonVerdict
	Stop        nlp.Stop           `json:"stop"`
	Method      nlp.Method         `json:"method"`
	Objective   number             `json:"objective"`
	SecondOrder bool               `json:"second_order"`
	Residuals   map[string]number  `json:"residuals"`
	Backward    map[string]number  `json:"backward"`
	Absolute    map[string]number  `json:"absolute"`
	Obstacle    string             `json:"obstacle"`
	Counts      map[string]int     `json:"counts"`
	Seconds     map[string]float64 `json:"seconds"`
	Variables   []jsonValue        `json:"variables"`
	Constraints []jsonValue        `json:"constraints"`
	Violated    []jsonViolation    `json:"violated"`
}

type jsonValue struct {
	Name  string `json:"name"`
	Value number `json:"value"`
	Dual  number `json:"dual"`
}

type jsonViolation struct {
	Name   string `json:"name"`
	Amount number `json:"amount"`
}

func (o *outcome) writeJSON(w io.Writer) error {
	verdict := jsonVerdict{Status: "invalid", Code: o.ending().code, Message: o.message()}
	r := o.result
	if o.outOfMemory() {
		verdict.Status = "out of memory"
		return json.NewEncoder(w).Encode(struct {
			jsonVerdict
			Variables []jsonValue `json:"variables,omitempty"`
		}{verdict, jsonValues(o.variableName, o.saved, nil)})
	}
	if r == nil {
		return json.NewEncoder(w).Encode(verdict)
	}
	verdict.Solved, verdict.Status = r.Status.Solved(), r.Status
	violated := make([]jsonViolation, len(r.Violated))
	for i, v := range r.Violated {
		violated[i] = jsonViolation{o.constraintName(v.Index), number(v.Amount)}
	}
	return json.NewEncoder(w).Encode(jsonResult{
		jsonVerdict: verdict,
		Stop:        r.Stop,
		Method:      r.Method,
		Objective:   number(r.Objective),
		SecondOrder: r.SecondOrder,
		Residuals:   jsonErrors(nlp.KKTErrors(r.Residuals)),
		Backward:    jsonErrors(r.Backward),
		Absolute:    jsonErrors(r.Absolute),
		Obstacle:    r.Obstacle,
		Counts: map[string]int{
			"iterations":     r.Counts.Iterations,
			"evaluations":    r.Counts.Evaluations,
			"gradients":      r.Counts.Gradients,
			"hessians":       r.Counts.Hessians,
			"factorizations": r.Counts.Factorizations,
		},
		Seconds: map[string]float64{
			"total":       (o.reading + r.Times.Total).Seconds(),
			"reading":     o.reading.Seconds(),
			"setup":       r.Times.Setup.Seconds(),
			"restoration": r.Times.Restoration.Seconds(),
			"optimality":  r.Times.Optimality.Seconds(),
			"other":       otherTime(r.Times).Seconds(),
			"evaluation":  r.Times.Evaluation.Seconds(),
		},
		Variables:   jsonValues(o.variableName, r.X, r.BoundDuals),
		Constraints: jsonValues(o.constraintName, r.Constraints, r.Duals),
		Violated:    violated,
	})
}

func jsonErrors(e nlp.KKTErrors) map[string]number {
	return map[string]number{
		"infeasibility": number(e.Infeasibility), "stationarity": number(e.Stationarity), "complementarity": number(e.Complementarity),
	}
}

func jsonValues(name func(int) string, values, duals []float64) []jsonValue {
	list := make([]jsonValue, len(values))
	for i, value := range values {
		list[i] = jsonValue{name(i), number(value), number(at(duals, i))}
	}
	return list
}
