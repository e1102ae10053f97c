package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/trilha-nlp/trilha/internal/textfile"
)

// maxOptionFile, in bytes, is far above a file that sets every option.
const maxOptionFile = 1 << 20

// configure reads the options from the environment, the arguments and the
// options file, in that order. The config holds all valid ones even when there
// is an error.
func configure(p process, args []string) (config, error) {
	c := defaultConfig()
	var errs []error
	for _, variable := range slices.Compact([]string{"trilha_options", p.name() + "_options"}) {
		list, err := scanText(p.getenv(variable))
		errs = append(errs, c.apply("$"+variable+": ", list, err))
	}
	list, err := scanArguments(args)
	errs = append(errs, c.apply("", list, err))

	if !c.optionFileNamed {
		c.optionFile = firstExisting("trilha.opt", "ipopt.opt")
	}
	if c.optionFile != "" {
		errs = append(errs, c.applyFile(c.optionFile))
	}
	return c, errors.Join(errs...)
}

func (c *config) applyFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("options file: %w", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxOptionFile+1))
	if err != nil {
		return fmt.Errorf("options file: %w", err)
	}
	if len(data) > maxOptionFile {
		return fmt.Errorf("%s: an options file holds at most %d bytes", path, maxOptionFile)
	}
	return c.applyLines(path, data)
}

// applyLines stops at the first bad line: what is not an options file at all
// would otherwise give an error for each.
func (c *config) applyLines(path string, data []byte) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		list, err := scanLine(line)
		if err := c.apply(fmt.Sprintf("%s:%d: ", path, i+1), list, err); err != nil {
			return err
		}
	}
	c.optionFile = path // a file cannot name another
	return nil
}

// apply sets what a scan found, and returns the first mistakes among that and
// the scan's own error, each with its place in front.
func (c *config) apply(place string, list []assignment, scanErr error) error {
	const maxErrors = 5
	var errs []error
	for _, a := range list {
		if len(errs) == maxErrors {
			break
		}
		if err := c.set(a); err != nil {
			errs = append(errs, fmt.Errorf("%s%w", place, err))
		}
	}
	if scanErr != nil {
		errs = append(errs, fmt.Errorf("%s%w", place, scanErr))
	}
	return errors.Join(errs...)
}

func (c *config) set(a assignment) error {
	o := findOption(a.key)
	switch {
	case o == nil && isIdle(a.key):
		c.ignored = append(c.ignored, a.key)
		return nil
	case o == nil:
		return fmt.Errorf("unknown option %.64q; the nearest is %s, and trilha -= lists them", a.key, nearestOption(a.key))
	case a.bare && o.values == yesOrNo:
		a.value = "yes"
	case a.bare:
		return fmt.Errorf("option %s needs a value: %s", a.key, o.values)
	}
	if err := o.set(c, a.value); err != nil {
		return fmt.Errorf("option %s is %.64q: %w", a.key, a.value, err)
	}
	return nil
}
