package ampl_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

func Example() {
	m, err := ampl.ReadFile("../../examples/models/hs071.nl")
	if err != nil {
		log.Fatal(err)
	}
	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.5f at %.3f\n", result.Objective, result.X)
	// Output: f = 17.01402 at [1.000 4.743 3.821 1.379]
}

func ExampleError() {
	_, err := ampl.Read(strings.NewReader("g3 1 1 0\n 2 one 1\n"), "plant.nl")
	fmt.Println(errors.Is(err, ampl.ErrFormat))
	fmt.Println(err)
	// Output:
	// true
	// plant.nl: line 2: invalid .nl file: expected an integer, found "one 1"
}
