package nlwrite

import "github.com/trilha-nlp/trilha/internal/tape"

// maxRepeated is the number of items up to which a shared step may be written
// out for each of its users.
const maxRepeated = 100

// survey chooses the defined variables, and returns the variables of the objective.
func (w *writer) survey() (objectiveVariables []int) {
	slots := w.listing.Slots()
	uses, inObjective := make([]uint8, slots), make([]bool, slots)
	for slot := slots + w.m; slot >= w.n; slot-- {
		isFunction := slot >= slots
		for _, term := range w.step(slot).Terms {
			if term.Slot < 0 {
				continue
			}
			uses[term.Slot] = min(uses[term.Slot]+1, 2)
			if slot == w.listing.Objective() || !isFunction && inObjective[slot] {
				inObjective[term.Slot] = true
			}
			if !isFunction && term.Slot < w.n {
				w.nonlinear = max(w.nonlinear, term.Slot+1)
			}
		}
	}
	w.define(uses)
	for j, used := range inObjective[:w.n] {
		if used {
			objectiveVariables = append(objectiveVariables, j)
		}
	}
	return objectiveVariables
}

// define numbers the steps with several users, which keeps the file in proportion
// to the model.
//
// The AMPL Solver Library can give wrong derivatives for a defined variable that
// is linear in another. Such a step is repeated if it is short, and otherwise
// guarded by a minimum over it alone, which that library does not take apart.
func (w *writer) define(uses []uint8) {
	shared := w.listing.Shared()
	w.numbers, w.guarded = make([]int32, len(uses)), make([]bool, shared)
	items := make([]uint8, shared)
	for slot := w.n; slot < shared; slot++ {
		step, size, onDefined := w.step(slot), 1, false
		for _, term := range step.Terms {
			switch size++; {
			case term.Slot < w.n:
			case w.numbers[term.Slot] > 0:
				onDefined = true
			default:
				size, onDefined = size+int(items[term.Slot]), onDefined || w.guarded[term.Slot]
			}
		}
		items[slot], w.guarded[slot] = uint8(min(size, maxRepeated)), onDefined && isLinear(step)
		if uses[slot] > 1 && (!w.guarded[slot] || size > maxRepeated) {
			w.numbers[slot] = int32(w.n + w.defined)
			w.defined++
		}
	}
}

func isLinear(step tape.Step) bool {
	switch step.Op {
	case tape.Mul:
		return step.Terms[0].Slot < 0 || step.Terms[1].Slot < 0
	case tape.Div:
		return step.Terms[1].Slot < 0
	}
	return step.IsSum()
}

func (w *writer) definition(slot int) {
	w.printf("V%d 0 0\n", w.numbers[slot])
	if w.guarded[slot] {
		w.item('o', codes[tape.Min])
		w.entry(1)
	}
	w.expression(w.step(slot))
}
