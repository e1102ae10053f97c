package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
)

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
		err := c.applyFile(c.optionFile)
		if p.asIpopt() && errors.Is(err, fs.ErrNotExist) { // Ipopt goes on without it
			c.warnings, c.optionFile, err = append(c.warnings, err.Error()), "", nil
		}
		errs = append(errs, err)
	}
	if _, given := c.given["file_print_level"]; p.asIpopt() && !given {
		c.fileLevel = c.printLevel
	}
	return c, errors.Join(errs...)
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

// unknownOptionError is the name that was given.
type unknownOptionError string

func (e unknownOptionError) Error() string {
	return fmt.Sprintf("unknown option %.64q; the nearest is %s, and trilha -= lists them", string(e), nearestOption(string(e)))
}

func (c *config) set(a assignment) error {
	o := findOption(a.key)
	switch {
	case o == nil && isIdle(a.key):
		c.ignored = append(c.ignored, a.key)
		return nil
	case o == nil:
		return unknownOptionError(a.key)
	case a.bare && o.values == yesOrNo:
		a.value = "yes"
	case a.bare:
		return fmt.Errorf("option %s needs a value: %s", a.key, o.values)
	}
	if err := o.set(c, a.value); err != nil {
		return fmt.Errorf("option %s is %.64q: %w", a.key, a.value, err)
	}
	if c.given == nil {
		c.given = map[string]string{}
	}
	c.given[o.name] = a.value
	return nil
}
