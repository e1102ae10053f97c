package unconstrained

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// gonumMethod is what gonum's line-search methods have in common.
type gonumMethod interface {
	optimize.Method
	Status() (optimize.Status, error)
}

// startChecked ends a run at a stationary start. gonum's methods apply their gradient
// threshold only after a step, and fail where there is no descent to take it along.
type startChecked struct {
	gonumMethod
	driver     driver
	stationary bool
}

func checkingStart(method gonumMethod) optimize.Method { return &startChecked{gonumMethod: method} }

// Unwrap returns gonum's method.
func (s *startChecked) Unwrap() optimize.Method { return s.gonumMethod }

func (s *startChecked) Init(dim, tasks int) int {
	s.stationary = false
	return s.gonumMethod.Init(dim, tasks)
}

func (s *startChecked) Status() (optimize.Status, error) {
	if s.stationary {
		return s.driver.Status()
	}
	return s.gonumMethod.Status()
}

func (s *startChecked) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	const needs = optimize.FuncEvaluation | optimize.GradEvaluation
	d, task := &s.driver, tasks[0]
	d.Init(0, 1)
	d.operations, d.results, d.task = operations, results, task
	if err := d.request(needs &^ task.Op); err != nil {
		d.finish(err)
		return
	}
	task.Op |= needs
	if s.stationary = floats.Norm(task.Gradient, math.Inf(1)) < defaultThreshold; s.stationary {
		d.run(operations, results, task, needs, 0, nil)
		return
	}
	s.gonumMethod.Run(operations, results, []optimize.Task{task})
}
