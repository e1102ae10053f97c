package trace

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// record is one JSON object of the log. Its getters never fail, so that a field
// that is absent or damaged costs that field only.
type record map[string]any

func (r record) has(keys ...string) bool {
	for _, key := range keys {
		if _, ok := r[key]; !ok {
			return false
		}
	}
	return true
}

func (r record) text(key string) string {
	s, _ := r[key].(string)
	return s
}

func (r record) object(key string) record {
	o, _ := r[key].(map[string]any)
	return o
}

// number also reads the strings "NaN", "+Inf" and "-Inf", which JSON has no numbers for.
func (r record) number(key string) float64 {
	text := r.text(key)
	if n, ok := r[key].(json.Number); ok {
		text = string(n)
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x
	}
	return math.NaN()
}

func (r record) count(key string) int {
	if x := r.number(key); x >= 0 && x <= math.MaxInt32 {
		return int(x)
	}
	return 0
}

func (r record) seconds(key string) float64 {
	if x := r.number(key); x >= 0 && vec.Finite(x) {
		return x
	}
	return 0
}

func (r record) start() *Start {
	settings := map[string]string{}
	for name, value := range r.object("settings") {
		if x := r.object("settings").number(name); !math.IsNaN(x) {
			value = x
		}
		settings[name] = fmt.Sprint(value)
	}
	return &Start{
		Method:           r.text("method"),
		Variables:        r.count("variables"),
		Constraints:      r.count("constraints"),
		Equalities:       r.count("equalities"),
		JacobianNonzeros: r.count("jacobian_nonzeros"),
		HessianNonzeros:  r.count("hessian_nonzeros"),
		Maximize:         r["maximize"] == true,
		Settings:         settings,
	}
}

func (r record) iteration() Iteration {
	restoration := r.object("restoration")
	return Iteration{
		K:           r.count("k"),
		Kind:        r.text("kind"),
		F:           r.number("f"),
		H:           r.number("h"),
		KKTError:    r.number("kkt_error"),
		Radius:      r.number("radius"),
		Mu:          r.number("mu"),
		FilterF:     r.number("filter_f"),
		FilterH:     r.number("filter_h"),
		FilterKept:  r["filter_kept"] == true,
		FilterSize:  r.count("filter_size"),
		RestoredF:   restoration.number("f"),
		RestoredH:   restoration.number("h"),
		Restoration: restoration.phase(),
		Tangent:     r.object("tangent").phase(),
		Seconds:     r.seconds("seconds"),
	}
}

func (r record) phase() Phase {
	return Phase{
		Action:         r.text("action"),
		Steps:          r.count("steps"),
		Factorizations: r.count("factorizations"),
		Evaluations:    r.count("evaluations"),
		Seconds:        r.seconds("seconds"),
	}
}

func (r record) end() *End {
	end := &End{
		Status:             r.text("status"),
		Stop:               r.text("stop"),
		Obstacle:           r.text("obstacle"),
		Objective:          r.number("objective"),
		Infeasibility:      r.number("infeasibility"),
		Stationarity:       r.number("stationarity"),
		Complementarity:    r.number("complementarity"),
		SecondOrder:        r["second_order"] == true,
		FiniteDifferences:  r["finite_differences"] == true,
		Iterations:         r.count("iterations"),
		Evaluations:        r.count("evaluations"),
		Factorizations:     r.count("factorizations"),
		Seconds:            r.seconds("seconds"),
		SetupSeconds:       r.seconds("setup_seconds"),
		RestorationSeconds: r.seconds("restoration_seconds"),
		OptimalitySeconds:  r.seconds("optimality_seconds"),
		EvaluationSeconds:  r.seconds("evaluation_seconds"),
	}
	violated, _ := r["violated"].([]any)
	for _, item := range violated {
		if v, ok := item.(map[string]any); ok {
			end.Violated = append(end.Violated, Violation{Name: record(v).text("name"), Amount: record(v).number("amount")})
		}
	}
	return end
}
