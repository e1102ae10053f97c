package ampl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/trilha-nlp/trilha/internal/textfile"
)

// maxFileSize keeps the indices of the tape within 32 bits.
const maxFileSize = math.MaxInt32 - 1

// ReadFile reads a text or binary .nl file, which may be gzipped. Names come from
// the files with the extensions .row and .col beside it, if they exist. A fault
// in the contents gives an *Error.
func ReadFile(path string) (*Model, error) {
	data, err := load(path)
	if err != nil {
		return nil, err
	}
	m, err := readBytes(data, path)
	if err != nil {
		return nil, err
	}
	stub := trimExtension(trimExtension(path, ".gz"), ".nl")
	m.variableNames = m.readNames(stub+".col", m.variables, m.variables)
	// The objectives' names follow those of the constraints.
	m.constraintNames = m.readNames(stub+".row", m.constraints, m.constraints+m.objectives)
	return m, nil
}

func trimExtension(path, extension string) string {
	if found := filepath.Ext(path); strings.EqualFold(found, extension) {
		return strings.TrimSuffix(path, found)
	}
	return path
}

// Read is ReadFile for a stream. The name appears in errors.
func Read(r io.Reader, name string) (*Model, error) {
	data, err := readAll(r, name, 0)
	if err != nil {
		return nil, err
	}
	return readBytes(data, name)
}

func load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > maxFileSize {
		return nil, tooLong(path)
	}
	return readAll(file, path, int(info.Size()))
}

func readAll(r io.Reader, name string, expected int) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, expected+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(r, maxFileSize+1)); err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	if buffer.Len() > maxFileSize {
		return nil, tooLong(name)
	}
	return buffer.Bytes(), nil
}

func tooLong(name string) error {
	return &Error{Err: ErrTooLarge, File: name, Detail: fmt.Sprintf("the file holds more than %d bytes", maxFileSize)}
}

func readBytes(data []byte, name string) (m *Model, err error) {
	if isGzipped(data) {
		if data, err = decompress(data, name); err != nil {
			return nil, err
		}
	}
	if body := bytes.TrimPrefix(data, []byte("\ufeff")); len(body) > 1 && body[0]|0x20 == 'b' && body[1] != 0 {
		data = body
	} else if data, err = textfile.Decode(data); err != nil {
		return nil, &Error{Err: ErrFormat, File: name, Detail: err.Error()}
	}
	if m, err = parse(data, name); err != nil {
		return nil, err
	}
	if err = m.compile(min(m.objectives-1, 0)); err != nil {
		return nil, err
	}
	return m, nil
}

// loadCompanion reads a file with a line for each of so many items. Its size is
// tied to theirs, and what could be endless or never open is not tried.
func loadCompanion(path string, items int) ([]byte, error) {
	const spare, bytesEach = 4 << 20, 512
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	if limit := min(spare+bytesEach*int64(items), maxFileSize); info.Size() > limit {
		detail := fmt.Sprintf("the file holds %d bytes; at most %d are read for %d items", info.Size(), limit, items)
		return nil, &Error{Err: ErrTooLarge, File: path, Detail: detail}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	return readAll(io.LimitReader(file, info.Size()), path, int(info.Size()))
}

// readNames returns the first count lines of a file that has from count to most.
// Names only help the reader, so a bad file costs a warning and no more. An empty
// one is how some writers say that there are no names.
func (m *Model) readNames(path string, count, most int) []string {
	if count == 0 {
		return nil
	}
	data, err := loadCompanion(path, most)
	if large, ok := errors.AsType[*Error](err); ok {
		err = errors.New(large.Detail)
	}
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(bytes.TrimSpace(data)) == 0 {
		return nil
	}
	names := make([]string, 0, count)
	for line := range strings.Lines(string(data)) {
		if name := strings.TrimSpace(line); name != "" && len(names) <= most {
			names = append(names, name)
		}
	}
	if err == nil && (len(names) < count || len(names) > most) {
		err = fmt.Errorf("they do not match the model, which needs %d", count)
	}
	if err != nil {
		m.nameWarnings = append(m.nameWarnings, fmt.Sprintf("ignoring the names in %s: %v", path, err))
		return nil
	}
	if bytes.ContainsRune(data, utf8.RuneError) {
		m.nameWarnings = append(m.nameWarnings, fmt.Sprintf("%s has letters that are not UTF-8 or UTF-16; they show as %c", path, utf8.RuneError))
	}
	return names[:count]
}
