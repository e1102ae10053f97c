package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// answer is the content of a .sol file.
type answer struct {
	message  string
	code     int       // AMPL's result code; -1 if the file gives none
	duals, x []float64 // each may be empty
}

var errCutShort = errors.New("the .sol file is incomplete")

func readAnswer(path string) (*answer, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(data) > 4 && bytes.HasPrefix(data[4:], []byte("binary")) {
		return parseBinaryAnswer(data)
	}
	return parseTextAnswer(string(data))
}

var optionsLine = regexp.MustCompile(`(?m)^Options\r?$`)

func parseTextAnswer(text string) (*answer, error) {
	parts := optionsLine.Split(text, 2)
	if len(parts) < 2 {
		return nil, errCutShort
	}
	body, tail, hasCode := strings.Cut(parts[1], "objno")
	a := &answer{message: parts[0], code: -1}
	if hasCode {
		var objective int
		if _, err := fmt.Sscan(tail, &objective, &a.code); err != nil {
			return nil, err
		}
	}
	var numbers []float64
	for word := range strings.FieldsSeq(body) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, x)
	}

	// The options and their count, four sizes, perhaps a tolerance, the values.
	if len(numbers) < 5 || !isCount(numbers[0], len(numbers)) {
		return nil, errCutShort
	}
	sizesAt, valuesAt := int(numbers[0])+1, int(numbers[0])+5
	if numbers[0] >= 4 && numbers[2] == 3 { // the count is two too high
		sizesAt, valuesAt = sizesAt-2, valuesAt-1
	}
	if valuesAt > len(numbers) {
		return nil, errCutShort
	}
	duals, primals, values := numbers[sizesAt+1], numbers[sizesAt+3], numbers[valuesAt:]
	if !isCount(duals, len(values)) || duals+primals != float64(len(values)) {
		return nil, errCutShort
	}
	a.duals, a.x = values[:int(duals)], values[int(duals):]
	return a, nil
}

func isCount(x float64, limit int) bool { return x >= 0 && x <= float64(limit) }

// parseBinaryAnswer reads what the AMPL Solver Library writes for a binary .nl:
// records of "binary", the message's lines, nothing, the options, the duals,
// the primals, and the objective's number with the result code.
func parseBinaryAnswer(data []byte) (*answer, error) {
	records := splitRecords(data)
	a := &answer{code: -1}
	for ; len(records) > 0 && len(records[0]) > 0; records = records[1:] {
		a.message += string(records[0]) + "\n"
	}
	if len(records) < 4 || !bytes.HasPrefix(records[1], []byte("Options")) {
		return nil, errCutShort
	}
	a.duals, a.x = make([]float64, len(records[2])/8), make([]float64, len(records[3])/8)
	_, dualsErr := binary.Decode(records[2], binary.NativeEndian, a.duals)
	_, primalsErr := binary.Decode(records[3], binary.NativeEndian, a.x)
	if len(records) > 4 && len(records[4]) == 8 {
		a.code = int(binary.NativeEndian.Uint32(records[4][4:]))
	}
	return a, errors.Join(dualsErr, primalsErr)
}

// splitRecords returns the whole records, each of which stands between two
// copies of its length.
func splitRecords(data []byte) [][]byte {
	var records [][]byte
	for len(data) >= 8 {
		size := uint64(binary.NativeEndian.Uint32(data))
		if size+8 > uint64(len(data)) {
			break
		}
		records, data = append(records, data[4:4+size]), data[size+8:]
	}
	return records
}
