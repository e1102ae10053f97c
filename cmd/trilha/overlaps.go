package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// fileUse is one part that a file plays in a run.
type fileUse struct{ role, path string }

func (j *job) inputs() []fileUse {
	stub := strings.TrimSuffix(strings.TrimSuffix(j.modelPath, ".gz"), ".nl")
	return []fileUse{
		{"the model", j.modelPath},
		{"the variables' names", stub + ".col"},
		{"the constraints' names", stub + ".row"},
		{"the options file", j.config.optionFile},
		{"the bounds file", j.line.boundsFile},
	}
}

func (j *job) isInput(path string) bool {
	return slices.ContainsFunc(j.inputs(), func(input fileUse) bool { return sameFile(path, input.path) })
}

// checkOverlaps refuses an output that would overwrite an input or another output.
func (j *job) checkOverlaps() error {
	taken := j.inputs()
	for _, output := range []fileUse{
		{"the solution", j.solPath},
		{"the log", j.config.logFile},
		{"the output_file", j.config.outputFile},
		{"the JSON result", j.line.jsonFile},
		{"the profile", j.line.cpuProfile},
	} {
		for _, other := range taken {
			if sameFile(output.path, other.path) {
				return fmt.Errorf("%s is %s, and cannot also be %s", output.path, other.role, output.role)
			}
		}
		taken = append(taken, output)
	}
	return nil
}

// sameFile reports whether two paths lead to one regular file, or would once it
// is made. A device such as /dev/null can serve twice.
func sameFile(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	fullA, errA := filepath.Abs(a)
	fullB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && fullA == fullB
}
