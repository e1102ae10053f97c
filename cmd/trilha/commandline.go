package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// commandLine holds the arguments, sorted by kind. The flag package does not
// serve here: callers put flags after the model and mix them with options.
type commandLine struct {
	model   string
	options []string

	ampl, writeSol               bool
	help, version, listFunctions bool
	listOptions                  string // the format, if the list is wanted
	flagsEnded                   bool
	jsonToStdout                 bool
	jsonFile, cpuProfile         string
	solFile, boundsFile          string
}

// forCaller reports whether a program waits for the .sol, and takes any exit
// status but 0 for the lack of one.
func (line *commandLine) forCaller() bool { return line.ampl || line.solFile != "" }

// parseCommandLine reads on after a mistake, since a stale .sol must go even
// when the run is refused.
func parseCommandLine(args []string) (commandLine, error) {
	var line commandLine
	var errs []error
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		switch {
		case line.flagsEnded && line.model == "":
			line.model = arg
		case strings.HasPrefix(arg, "-AMPL"): // AMPL appends letters that steer the echo of options
			line.ampl, line.writeSol = true, true
		case isFlag(arg) && !line.flagsEnded:
			var err error
			args, err = line.takeFlag(arg, args)
			errs = append(errs, err)
		case line.model == "" && !looksLikeOption(arg):
			line.model = arg
		case line.model != "" && strings.HasSuffix(strings.TrimSuffix(arg, ".gz"), ".nl") && !looksLikeOption(arg):
			errs = append(errs, fmt.Errorf("%s is a second model; a run solves one", arg))
		default:
			line.options = append(line.options, arg)
		}
	}
	if line.model == "" {
		errs = append(errs, errors.New("no model given; see trilha --help"))
	}
	return line, errors.Join(errs...)
}

// isFlag tells a flag from a negative number, the value of the key before it.
func isFlag(arg string) bool {
	if !strings.HasPrefix(arg, "-") {
		return false
	}
	_, err := strconv.ParseFloat(arg, 64)
	return err != nil
}

// looksLikeOption tells key=value from a path that holds an equals sign.
func looksLikeOption(arg string) bool {
	key, _, found := strings.Cut(arg, "=")
	return found && isOptionName(strings.ToLower(key))
}

// takeFlag records one flag and returns the arguments that it leaves.
func (line *commandLine) takeFlag(arg string, rest []string) ([]string, error) {
	switch arg {
	case "-=":
		line.listOptions = "text"
		return rest, nil
	case "--":
		line.flagsEnded = true
		return rest, nil
	}
	name, value, attached := strings.Cut(strings.TrimLeft(arg, "-"), "=")
	if name == "log" || name == "cpuprofile" {
		if !attached && len(rest) > 0 && !isFlag(rest[0]) {
			value, rest = rest[0], rest[1:]
		}
		if value == "" {
			return rest, fmt.Errorf("--%s needs a file name", name)
		}
	}
	switch name {
	case "AMPL":
		line.ampl, line.writeSol = true, true
	case "s":
		line.writeSol = true
	case "e": // asks for no echo of the options, and there is none
	case "u":
		line.listFunctions = true
	case "print-options":
		if err := setChoice(&line.listOptions, cmp.Or(value, "text"), manualFormats...); err != nil {
			return rest, fmt.Errorf("%s: %w", arg, err)
		}
	case "h", "help", "?":
		line.help = true
	case "v", "version":
		line.version = true
	case "json":
		line.jsonFile, line.jsonToStdout = value, value == ""
		if !attached && len(rest) > 0 && strings.HasSuffix(rest[0], ".json") {
			return rest[1:], errors.New("--json prints the result; --json=FILE writes it to a file")
		}
	case "log":
		line.options = append(line.options, "log_file="+value)
	case "cpuprofile":
		line.cpuProfile = value
	default:
		if key := strings.ReplaceAll(name, "-", "_"); isOptionName(key) && !strings.Contains(key, ".") {
			return rest, fmt.Errorf("unknown flag %q; an option takes no dashes: %s=%s", arg, key, cmp.Or(value, "VALUE"))
		}
		return line.takeFileFlag(arg, rest)
	}
	return rest, nil
}

// takeFileFlag records a flag of the AMPL Solver Library's whose file name
// follows its letter, or is the next argument.
func (line *commandLine) takeFileFlag(arg string, rest []string) ([]string, error) {
	if len(arg) < 2 || !strings.Contains("obi", arg[1:2]) {
		return rest, fmt.Errorf("unknown flag %q; see trilha --help", arg)
	}
	flag, path := arg[:2], arg[2:]
	if path == "" && len(rest) > 0 && !isFlag(rest[0]) {
		path, rest = rest[0], rest[1:]
	}
	switch {
	case path == "":
		return rest, fmt.Errorf("%s needs a file name", flag)
	case flag == "-o":
		line.solFile, line.writeSol = path, true
	case flag == "-b":
		line.boundsFile = path
	case path == "?": // a library is never loaded, so -i has nothing else to record
		line.listFunctions = true
	}
	return rest, nil
}

// locateModel returns the file that an argument stands for, and the path of its
// .sol. AMPL leaves the extension out.
func locateModel(arg string) (model, sol string) {
	for _, extension := range []string{".nl", ".nl.gz"} {
		if cut := len(arg) - len(extension); cut >= 0 && strings.EqualFold(arg[cut:], extension) {
			return arg, arg[:cut] + ".sol"
		}
	}
	return cmp.Or(firstExisting(arg+".nl", arg+".nl.gz", arg), arg+".nl"), arg + ".sol"
}

func firstExisting(paths ...string) string {
	for _, path := range paths {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}
