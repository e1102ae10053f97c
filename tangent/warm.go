package tangent

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
)

// A warm path begins at a gap of warmGap times what the residual is worth, with warmPoints
// on its first model. No variable moves farther inside than warmPush·√μ times its size.
const warmGap, warmPush, warmPoints = 3, 0.05, 3

// reopen moves the start back from the end of an earlier solve's path. At that end the active
// bounds have no room, and each step could release only a few of them.
func (m *model) reopen(task *Task, start *ipm.Start) {
	stake := 0.0
	for i, c := range task.From.C {
		stake += math.Abs(c * task.Multipliers.Y[i])
	}
	start.Mu = max(start.Mu, warmGap*stake/float64(len(m.size)))
	m.inside = vec.Resize(m.inside, len(m.size))
	for j, size := range m.size {
		below, above := -m.program.Lower[j], m.program.Upper[j]
		farthest := min(warmPush*math.Sqrt(start.Mu)*size, (below+above)/4)
		m.inside[j] = max(0, min(start.Mu/m.lowerDuals[j], farthest)-below) - max(0, min(start.Mu/m.upperDuals[j], farthest)-above)
	}
	start.X = m.inside
}
