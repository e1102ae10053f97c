package trace

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// The policy forbids scripts and every request, whatever a name in the log holds.
const pageHead = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem } h2 { font-size: 1.1rem }
h1, p, td { overflow-wrap: anywhere }
.verdict { border-left: 5px solid #b2182b; background: #fbf1f1; padding: .2rem 1rem }
.verdict.solved { border-color: #009e73; background: #eef8f4 }
.verdict p { margin: .5rem 0 } .verdict p:first-child { font-weight: 600 }
.warning { background: #fff1cc; padding: .1rem .6rem; margin: .5rem 0 }
.figures, .facts { display: grid; gap: 1rem 2rem; margin: 1.5rem 0 }
.figures { grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)) }
.facts { grid-template-columns: repeat(auto-fit, minmax(min(18rem, 100%), 1fr)) }
figure { margin: 0 } svg { width: 100%; height: auto }
figcaption { font-size: .875rem; color: #555; padding: 0 .8rem }
table { border-collapse: collapse; width: 100%; font-size: .875rem; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .15rem .5rem; border-bottom: 1px solid #e4e4e4 }
.facts td:first-child { text-align: left } .facts td + td { white-space: nowrap; vertical-align: top }
details { overflow-x: auto } details td { white-space: nowrap } summary { cursor: pointer; font-weight: 600 }
</style>
`

// WriteHTML writes one page that needs no other file: the explanation, the
// figures, and tables of the outcome, the problem and the iterations.
func (r *Run) WriteHTML(w io.Writer, title string) error {
	var p page
	p.WriteString(pageHead)
	p.element("title", title)
	p.element("h1", title)
	p.verdict(r)
	iterations := r.Iterations()
	if len(iterations) > 0 {
		if err := p.figures(r); err != nil {
			return err
		}
	}
	p.facts(r)
	if len(iterations) > 0 {
		p.iterations(iterations)
	}
	p.WriteString("</html>\n")
	_, err := io.WriteString(w, p.String())
	return err
}

// page builds HTML. All text that comes from a log goes through element.
type page struct{ strings.Builder }

func (p *page) element(tag, text string) {
	p.WriteString("<" + tag + ">" + html.EscapeString(harmless(text)) + "</" + tag + ">")
}

func (p *page) row(tag string, cells ...string) {
	p.WriteString("<tr>")
	for _, cell := range cells {
		p.element(tag, cell)
	}
	p.WriteString("</tr>\n")
}

func (p *page) verdict(r *Run) {
	if r.solved() {
		p.WriteString(`<div class="verdict solved">`)
	} else {
		p.WriteString(`<div class="verdict">`)
	}
	warnings := r.Warnings()
	for _, paragraph := range r.Explain() {
		if slices.Contains(warnings, paragraph) {
			p.WriteString(`<div class="warning">`)
			p.element("p", "Warning: "+paragraph)
			p.WriteString("</div>")
		} else {
			p.element("p", paragraph)
		}
	}
	p.WriteString("</div>\n")
}

func (p *page) figures(r *Run) error {
	type captioned struct {
		Figure
		caption string
	}
	var all []captioned
	doubtful := len(r.Warnings()) > 0
	for i, attempt := range r.Attempts {
		c := r.filterChart(attempt)
		c.doubtful = doubtful
		if len(r.Attempts) > 1 {
			c.title += fmt.Sprintf(", attempt %d", i+1)
		}
		if c.absent == "" {
			all = append(all, captioned{Figure{[]chart{c}}, attempt.caption(r.showsFilter(attempt))})
		}
	}
	timeCaption := "Added up from the iterations in the log."
	if r.End != nil {
		timeCaption = "Evaluating the model took " + duration(r.End.EvaluationSeconds) + " of this, spread over the phases."
	}
	all = append(all,
		captioned{r.Convergence(), "The KKT error is the largest of the residuals of feasibility, stationarity and complementarity."},
		captioned{r.TrustRegion(), "The radius shrinks where the quadratic model predicts badly; μ falls toward zero near a solution."},
		captioned{r.Time(), timeCaption})

	p.WriteString(`<div class="figures">`)
	for _, f := range all {
		p.WriteString("<figure>")
		if err := f.WriteSVG(p); err != nil {
			return err
		}
		p.element("figcaption", f.caption)
		p.WriteString("</figure>\n")
	}
	p.WriteString("</div>\n")
	return nil
}

func (a Attempt) caption(shaded bool) string {
	text := "The iterates of the method " + a.Method + "."
	if a.Reason != "" { // the first attempt's caption explains the picture
		return strings.TrimSuffix(text, ".") + ": " + a.Reason + "."
	}
	if slices.ContainsFunc(a.Iterations, func(it Iteration) bool { return it.Restoration.Action != "" }) {
		text += " Restoration lowers h and the tangent step aims at a better f. " +
			"While the linearised constraints predict well, one step does both."
	}
	if shaded && len(undominatedEntries(a.Iterations, 1)) > 0 {
		text += " An h-iteration leaves a corner where it began, and the filter forbids the region behind it. " +
			"The shading is the filter at the end, so earlier iterates may lie in it. " +
			"So may one whose h is negligible, a leap past the filter, and the point where a restoration gave up."
	}
	return text
}

func (p *page) facts(r *Run) {
	p.WriteString(`<div class="facts">`)
	if e := r.End; e != nil {
		p.table("Outcome", [][2]string{
			{"status", e.Status}, {"stop", e.Stop}, {"objective", digits(e.Objective, 10)},
			{"infeasibility", digits(e.Infeasibility, 2)}, {"stationarity", digits(e.Stationarity, 2)},
			{"complementarity", digits(e.Complementarity, 2)}, {"second order verified", strconv.FormatBool(e.SecondOrder)},
			{"iterations", strconv.Itoa(e.Iterations)}, {"evaluations", strconv.Itoa(e.Evaluations)},
			{"factorisations", strconv.Itoa(e.Factorizations)},
		})
		var violated [][2]string
		for _, v := range e.Violated {
			violated = append(violated, [2]string{v.Name, digits(v.Amount, 3)})
		}
		p.table("Violated constraints", violated)
	}
	if s := r.Start; s != nil {
		p.table("Problem", [][2]string{
			{"method", s.Method}, {"maximise", strconv.FormatBool(s.Maximize)}, {"variables", strconv.Itoa(s.Variables)},
			{"constraints", strconv.Itoa(s.Constraints)}, {"equalities", strconv.Itoa(s.Equalities)},
			{"Jacobian nonzeros", strconv.Itoa(s.JacobianNonzeros)}, {"Hessian nonzeros", strconv.Itoa(s.HessianNonzeros)},
		})
		p.table("Settings", sortedRows(s.Settings))
	}
	p.table("Rejected trial points", sortedRows(r.Rejections))
	p.WriteString("</div>\n")
}

func sortedRows[V any](values map[string]V) [][2]string {
	var rows [][2]string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		rows = append(rows, [2]string{key, fmt.Sprint(values[key])})
	}
	return rows
}

func (p *page) table(heading string, rows [][2]string) {
	if len(rows) == 0 {
		return
	}
	p.WriteString("<section>")
	p.element("h2", heading)
	p.WriteString("<table>\n")
	for _, row := range rows {
		p.row("td", row[:]...)
	}
	p.WriteString("</table></section>\n")
}

// iterations lists both ends of a long run.
func (p *page) iterations(all []Iteration) {
	const atEachEnd = 100
	p.WriteString("<details><summary>Iterations</summary><table>\n")
	p.row("th", "k", "kind", "f", "h", "KKT error", "radius", "μ", "restoration", "tangent", "factorisations")
	for i, it := range all {
		switch {
		case i < atEachEnd || i >= len(all)-atEachEnd:
			p.row("td", strconv.Itoa(it.K), it.Kind, digits(it.F, 10), digits(it.H, 2), digits(it.KKTError, 2),
				digits(it.Radius, 2), digits(it.Mu, 2), cmp.Or(it.Restoration.Action, "–"), cmp.Or(it.Tangent.Action, "–"),
				strconv.Itoa(it.Restoration.Factorizations+it.Tangent.Factorizations))
		case i == atEachEnd:
			p.row("td", "…")
		}
	}
	p.WriteString("</table></details>\n")
}

func digits(v float64, n int) string { return strconv.FormatFloat(v, 'g', n, 64) }
