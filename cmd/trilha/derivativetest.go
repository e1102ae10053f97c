package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/trilha-nlp/trilha/nlp"
)

// testDerivatives serves the option derivative_test. It returns the findings as
// lines, none of which starts with a digit.
func testDerivatives(ctx context.Context, problem nlp.Problem, kind string) string {
	if kind == "first-order" {
		problem.Hessian, problem.HessianPattern, problem.Fork = nil, nil, nil
	}
	err := nlp.CheckDerivatives(ctx, &problem, nil)
	if err == nil {
		return "No errors detected by derivative checker.\n"
	}
	found, ok := errors.AsType[*nlp.DerivativeError](err)
	if !ok {
		return "The derivative checker could not finish: " + printable(strings.TrimPrefix(err.Error(), "nlp: ")) + "\n"
	}
	var text strings.Builder
	for _, mismatch := range found.Mismatches {
		printf(&text, "* %s\n", printable(mismatch.String()))
	}
	return text.String() + fmt.Sprintf("Derivative checker detected %d error(s).\n", found.Count)
}
