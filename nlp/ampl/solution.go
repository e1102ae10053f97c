package ampl

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/trilha-nlp/trilha/nlp"
)

// WriteSolution writes a text .sol file. The code is AMPL's solve_result_num:
// 0–99 solved, 100–199 doubtful, 200–299 infeasible, 300–399 unbounded, 400–499
// stopped by a limit, 500–599 failed. Bound multipliers go to the suffixes
// ipopt_zU_out and ipopt_zL_out. With a nil result the file holds no values.
// Code and suffixes are left out unless the flags in the .nl file's header ask
// for them: CasADi's do not, and it takes the last lines for the values.
func (m *Model) WriteSolution(w io.Writer, message string, code int, result *nlp.Result) error {
	if result == nil {
		result = &nlp.Result{}
	}
	if !fits(result.X, m.variables) || !fits(result.BoundDuals, m.variables) || !fits(result.Duals, m.constraints) {
		return fmt.Errorf("%w: the result is not one of %s, which has %d variables and %d constraints",
			nlp.ErrLength, m.file, m.variables, m.constraints)
	}
	out := &solutionWriter{Writer: bufio.NewWriter(w), alone: m.threads == 1}
	out.message(message)
	out.sizes(&m.header, result)
	for _, values := range [][]float64{result.Duals, result.X} {
		out.lines(len(values), func(text []byte, i int) []byte { return append(appendNumber(text, values[i]), '\n') })
	}
	switch {
	case m.wantsSuffixes:
		out.line(fmt.Appendf(nil, "objno %d %d", max(m.objective, 0), code))
		if len(result.X) > 0 {
			m.writeBoundDuals(out, result)
		}
	case m.objective > 0:
		out.line(fmt.Appendf(nil, "objno %d", m.objective))
	}
	return out.Flush()
}

// ReverseObjectives makes later calls of Problem and WriteSolution maximise what
// the file minimises, and the other way round.
func (m *Model) ReverseObjectives() {
	for i := range m.maximize {
		m.maximize[i] = !m.maximize[i]
	}
}

func fits(values []float64, length int) bool { return len(values) == 0 || len(values) == length }

// writeBoundDuals gives each bound that exists its part of the variable's dual.
func (m *Model) writeBoundDuals(out *solutionWriter, result *nlp.Result) {
	sense := 1.0
	if m.objective >= 0 && m.maximize[m.objective] {
		sense = -1
	}
	out.boundSuffix("ipopt_zU_out", m.upper, result.BoundDuals, 1, -sense)
	out.boundSuffix("ipopt_zL_out", m.lower, result.BoundDuals, -1, sense)
}

// solutionWriter leaves errors to Flush, which reports the first.
type solutionWriter struct {
	*bufio.Writer
	alone  bool // on one goroutine
	blocks [2][]byte
}

func (w *solutionWriter) line(text []byte) { _, _ = w.Write(append(text, '\n')) }

// lines writes what format appends for each index. Printing numbers is a good
// part of a short run, so two goroutines share a long list, block by block.
func (w *solutionWriter) lines(count int, format func(text []byte, i int) []byte) {
	const most, worthSharing, bytesEach = 1 << 13, 1 << 11, 24
	fill := func(block, from, to int) {
		text := slices.Grow(w.blocks[block][:0], bytesEach*(to-from))
		for i := from; i < to; i++ {
			text = format(text, i)
		}
		w.blocks[block] = text
	}
	for from := 0; from < count; from += most {
		to := min(from+most, count)
		middle := (from + to) / 2
		var helper sync.WaitGroup
		if w.alone || to-from < worthSharing {
			fill(1, middle, to)
		} else {
			helper.Go(func() { fill(1, middle, to) })
		}
		fill(0, from, middle)
		helper.Wait()
		for _, text := range w.blocks {
			_, _ = w.Write(text)
		}
	}
}

func appendNumber(text []byte, value float64) []byte {
	if value == 0 {
		return append(text, '0')
	}
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}

// message drops the lines that would end it early for a reader.
func (w *solutionWriter) message(text string) {
	w.line([]byte(" "))
	for _, line := range strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if trimmed := strings.TrimSpace(line); trimmed == "Options" {
			w.line([]byte("Options."))
		} else if trimmed != "" {
			w.line([]byte(line))
		}
	}
	w.line(nil)
}

func (w *solutionWriter) sizes(h *header, result *nlp.Result) {
	options := h.options
	if len(options) < 3 { // readers insist on three
		options = []int{0, 1, 0}
	}
	count := len(options)
	if options[1] == 3 {
		count += 2
	}
	w.line([]byte("Options"))
	numbers := append([]int{count}, options...)
	for _, n := range append(numbers, h.constraints, len(result.Duals), h.variables, len(result.X)) {
		w.line(strconv.AppendInt(w.AvailableBuffer(), int64(n), 10))
	}
	if options[1] == 3 {
		w.line(appendNumber(nil, h.tolerance))
	}
}

// boundSuffix writes the duals of the given sign for the bounds on one side, +1
// for the upper. The suffix is there even when empty: some callers count on it.
func (w *solutionWriter) boundSuffix(name string, bounds, duals []float64, side, sign float64) {
	const absent = 1e19
	count := 0
	for j := range duals {
		if side*bounds[j] < absent {
			count++
		}
	}
	w.line(fmt.Appendf(nil, "suffix %d %d %d 0 0\n%s", onVariables|realValued, count, len(name)+1, name))
	w.lines(len(duals), func(text []byte, j int) []byte {
		if side*bounds[j] >= absent {
			return text
		}
		text = append(strconv.AppendInt(text, int64(j), 10), ' ')
		return append(appendNumber(text, sign*max(sign*duals[j], 0)), '\n')
	})
}
