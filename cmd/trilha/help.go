package main

import (
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/trilha-nlp/trilha/nlp"
)

// ipoptVersion is the release whose options and output the command follows.
const ipoptVersion = "3.14.0"

// versionLine puts the dotted number second, where callers look for it.
func versionLine(asIpopt bool) string {
	if asIpopt {
		return fmt.Sprintf("ipopt %s (interface only: this is trilha %s)", ipoptVersion, version)
	}
	return fmt.Sprintf("trilha %s (%s/%s)", version, runtime.GOOS, runtime.GOARCH)
}

const usage = `trilha solves the nonlinear program in an AMPL .nl file.

  trilha model.nl [key=value ...]         solve, and print the solution
  trilha model.nl -AMPL [key=value ...]   solve for Pyomo, JuMP or AMPL: write model.sol
  trilha plot run.jsonl -o run.html       draw a log

Flags:
  --log FILE          record the run as JSON lines; log_level=debug adds the inner steps
  --json              print the result as JSON, and nothing else
  --json=FILE         write the result as JSON to a file
  -s                  write model.sol
  -oFILE              write the solution to FILE, as CasADi asks
  -bFILE              take the variables' bounds and start from FILE
  --cpuprofile FILE   write a profile for go tool pprof
  -=, --print-options list the options
  --                  end the flags
  -v, --version       print the version
  -h, --help          print this text

Options come from $trilha_options, then the arguments, then trilha.opt or
ipopt.opt in the current folder; the last source wins.

Methods, for method=:
  %s

Exit status: 0 solved, 1 not solved, 2 bad input, 3 output not written, out of
memory or internal error. Under -AMPL or -o it is 0 whenever the .sol was written.
Ctrl-C stops the solve and reports the best point.
`

func printUsage(w io.Writer) {
	printf(w, usage, strings.Join(methodNames(), ", "))
}

func methodNames() []string {
	var names []string
	for _, method := range nlp.Methods() {
		names = append(names, string(method))
	}
	return names
}

var manualFormats = []string{"text", "latex", "doxygen"}

func printOptions(w io.Writer, format string) {
	switch format {
	case "latex":
		printOptionsAsLaTeX(w)
	case "doxygen":
		printOptionsAsMarkdown(w)
	default:
		printOptionsAsText(w)
	}
}

func (o *option) description() string {
	return fmt.Sprintf("%s Values: %s. Default: %s.", o.help, o.values, o.preset)
}

// printOptionsAsText lists one option to a line, the name first, as AMPL solvers do.
func printOptionsAsText(w io.Writer) {
	for _, o := range options {
		printf(w, "%-27s %s\n", o.name, o.description())
		if o.alias != "" {
			printf(w, "%-27s The same as %s.\n", o.alias, o.name)
		}
	}
}

func printOptionsAsMarkdown(w io.Writer) {
	printf(w, "| option | values | default | effect |\n|---|---|---|---|\n")
	for _, o := range options {
		name := "`" + o.name + "`"
		if o.alias != "" {
			name += ", `" + o.alias + "`"
		}
		printf(w, "| %s | %s | %s | %s |\n", name, o.values, o.preset, o.help)
	}
}

func printOptionsAsLaTeX(w io.Writer) {
	escape := strings.NewReplacer("_", `\_`, "--", "-{}-", "≥", `$\ge$`, ">", "$>$")
	printf(w, "\\begin{description}\n")
	for _, o := range options {
		name := strings.TrimSuffix(o.name+", "+o.alias, ", ")
		printf(w, "\\item[%s] %s\n", escape.Replace(name), escape.Replace(o.description()))
	}
	printf(w, "\\end{description}\n")
}
