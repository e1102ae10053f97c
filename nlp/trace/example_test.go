package trace_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/nlp/trace"
)

// The log of a failed solve says what went wrong.
func Example() {
	m := model.New()
	x := m.Vars("x", 2, model.Bounds(-1, 1), model.Start(0.5))
	m.Minimize(model.Sum(x...))
	m.AtLeast("far out", model.SumSquares(x...), 5)

	var records, page bytes.Buffer
	if _, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Logger: zerolog.New(&records)}); err == nil {
		log.Fatal("no point of the box is that far out")
	}
	runs, err := trace.Read(&records)
	if err != nil {
		log.Fatal(err)
	}
	run := runs[0]
	fmt.Println(run.Explain()[0])
	fmt.Printf("%s is short by %.2f\n", run.End.Violated[0].Name, run.End.Violated[0].Amount)
	if err := run.WriteHTML(&page, "A failed solve"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Not solved: the constraints do not hold, and no small move makes their violation smaller.
	// far out is short by 3.00
}
