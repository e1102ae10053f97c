package ampl

import (
	"errors"
	"fmt"
)

// The causes that errors.Is finds in an *Error.
var (
	// ErrFormat marks a file that is damaged, cut short, or not a .nl file.
	ErrFormat = errors.New("invalid .nl file")
	// ErrUnsupported marks a valid file that needs a feature which a smooth
	// solver lacks, such as logical constraints or external functions.
	ErrUnsupported = errors.New("unsupported feature")
	// ErrTooLarge marks a file beyond the limits of the reader.
	ErrTooLarge = errors.New("model too large")
)

// Error says what is wrong with a file, and where.
type Error struct {
	// Err is ErrFormat, ErrUnsupported or ErrTooLarge.
	Err  error
	File string
	// Line counts from 1. It is 0 in the body of a binary file, and for a fault
	// of the file as a whole.
	Line int
	// Offset is the position in a binary file, in bytes after decompression, or 0.
	Offset int
	// Detail names the fault or the feature.
	Detail string
}

func (e *Error) Error() string {
	place := e.File
	switch {
	case e.Line > 0:
		place += fmt.Sprintf(": line %d", e.Line)
	case e.Offset > 0:
		place += fmt.Sprintf(": byte %d", e.Offset)
	}
	return fmt.Sprintf("%s: %v: %s", place, e.Err, e.Detail)
}

func (e *Error) Unwrap() error { return e.Err }
