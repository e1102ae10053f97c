package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// parseNumber also reads Fortran's 1d-8, as Ipopt does.
func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Replace(strings.ToLower(text), "d", "e", 1), 64)
	return x, (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(x)
}

// setPositive lets infinity stand for the largest number: no limit.
func setPositive(target *float64, text string) error {
	x, ok := parseNumber(text)
	if !ok || x <= 0 {
		return errors.New("want a number above 0")
	}
	*target = min(x, math.MaxFloat64)
	return nil
}

func setNumber(target *float64, text string, low float64) error {
	x, ok := parseNumber(text)
	switch {
	case !ok:
		return errors.New("want a number")
	case x < low:
		return fmt.Errorf("want a number of at least %g", low)
	}
	*target = x
	return nil
}

// setEither sets target to whether text is the second of two choices.
func setEither(target *bool, text, off, on string) error {
	var choice string
	err := setChoice(&choice, text, off, on)
	*target = choice == on
	return err
}

// setInteger accepts 1e4 and 100.0, which Python and Julia readily produce.
func setInteger(target *int, text string, low, high int) error {
	x, ok := parseNumber(text)
	if !ok || x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		return fmt.Errorf("want an integer from %d to %d", low, high)
	}
	*target = int(x)
	return nil
}

func setSwitch(target *bool, text string) error {
	switch strings.ToLower(text) {
	case "yes", "true", "1":
		*target = true
	case "no", "false", "0":
		*target = false
	default:
		return errors.New("want yes or no")
	}
	return nil
}

func setChoice[T ~string](target *T, text string, choices ...string) error {
	text = strings.ToLower(text)
	if !slices.Contains(choices, text) {
		return fmt.Errorf("want one of %s", strings.Join(choices, ", "))
	}
	*target = T(text)
	return nil
}

// setPath refuses the mark that decoding leaves for a letter of a legacy code
// page: the file would get another name than was meant.
func setPath(target *string, text string) error {
	if strings.Contains(text, "\ufffd") {
		return errors.New("the name is not in UTF-8; save the options file as UTF-8")
	}
	*target = text
	return nil
}
