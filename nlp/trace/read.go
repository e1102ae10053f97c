package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// ErrNoRun matches the error of Read for input without any record of the solver.
var ErrNoRun = errors.New("no solver records found")

// Read returns the runs in a log, in order. The log is JSON, as lines, indented or
// in an array, or the text of a zerolog.ConsoleWriter. It may be in UTF-8, UTF-16 or
// UTF-32, and packed with gzip or bzip2. Read skips other text and damaged records;
// [Run.Warnings] tells what a run lacks.
func Read(log io.Reader) ([]*Run, error) {
	text, err := plainText(log)
	if err != nil {
		return nil, err
	}
	r := reader{cause: "the log is empty. The logger's level and zerolog's global level must be info or lower, " +
		"and a sampler or a hook must let the records through"}
	pieces := bufio.NewScanner(text)
	pieces.Buffer(nil, longestRecord)
	pieces.Split(splitLines())
	number := 1
	for pieces.Scan() {
		piece := bytes.TrimRight(pieces.Bytes(), "\r\n")
		ended := len(piece) < len(pieces.Bytes())
		if err := r.read(withoutColours(piece), ended); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if ended {
			number++
		}
	}
	if err := pieces.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", number, err)
	}
	if len(r.runs) == 0 {
		return nil, fmt.Errorf("%w: %s", ErrNoRun, r.cause)
	}
	return r.runs, nil
}

// splitLines keeps each line's end: LF, CR or both. A line that fills the buffer comes in pieces.
func splitLines() bufio.SplitFunc {
	searched := 0 // bytes at the front that hold no line end
	return func(data []byte, atEOF bool) (int, []byte, error) {
		if at := bytes.IndexAny(data[searched:], "\r\n"); at >= 0 {
			searched += at
		} else {
			searched = len(data)
		}
		end := min(searched+1, len(data))
		if bytes.HasPrefix(data[searched:], []byte("\r\n")) {
			end++
		} else if end == 0 || end == len(data) && end < longestRecord && !atEOF {
			return 0, nil, nil
		}
		searched = 0
		return end, data[:end], nil
	}
}

// reader finds the solver's records in text.
type reader struct {
	collector
	framer     framer
	unwrapping bool
	// cause explains a log without runs, and known says that it is more than a guess.
	cause string
	known bool
}

// read takes a piece of a line, which may be its last.
func (r *reader) read(piece []byte, ended bool) error {
	before, outside := r.records, r.framer.idle()
	for fields := range r.framer.objects(piece) {
		if err := r.take(fields); err != nil {
			return err
		}
	}
	if r.records == before && outside {
		if mayBeConsoleLine(piece, ended) {
			if err := r.take(parseConsole(string(piece))); err != nil {
				return err
			}
		}
		r.guessCause(piece)
	}
	if ended {
		r.framer.endLine()
	}
	return nil
}

// take collects a record of the solver, or one that these fields wrap.
func (r *reader) take(fields []field) error {
	if rec := solverRecord(fields); rec != nil {
		return r.add(rec)
	}
	if slices.ContainsFunc(fields, func(f field) bool { return f.key == "kkt_error" }) {
		r.cause, r.known = `the records lack their field "event", or one of k, kind, f and h. `+
			"Give those keys to no hook and to none of zerolog's field names, and exclude no fields", true
	}
	line := wrappedLine(fields)
	if line == "" || r.unwrapping {
		return nil
	}
	outer := r.framer
	r.framer, r.unwrapping = framer{}, true
	defer func() { r.framer, r.unwrapping = outer, false }()
	return r.read(withoutColours([]byte(line)), true)
}

func (r *reader) guessCause(piece []byte) {
	switch {
	case r.known || len(r.runs) > 0 || len(bytes.TrimSpace(piece)) == 0:
	case bytes.Contains(piece, []byte("\x65event\x65start")) || bytes.Contains(piece, []byte("\x65event\x69iteration")):
		r.cause, r.known = "the log is CBOR, which zerolog writes under the build tag binary_log. "+
			"Build the program without that tag, or log through a ConsoleWriter", true
	case bytes.Contains(piece, []byte("kkt_error")):
		r.cause = "the records are damaged or reformatted, as by wrapped lines, a spreadsheet or a ConsoleWriter's own formats. " +
			"Use the log as zerolog.New(file) writes it"
		r.known = true
	default:
		r.cause = "write a log with trilha model.nl --log run.jsonl, or with a Settings.Logger at info level"
	}
}
