package main

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
)

// mostMemory returns a generous guess, in bytes, at what the model in a file can
// take. The file is opened only if its size alone gives more than harmless.
func mostMemory(path string, harmless float64) float64 {
	const bytesPerVariable = 16 // the least in a file, for one that is used
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return 0
	case !info.Mode().IsRegular():
		return math.Inf(1)
	}
	size, packed := float64(info.Size()), strings.HasSuffix(strings.ToLower(path), ".gz")
	if packed {
		size *= gzipRatio
	}
	if need := worstCase(size, size/bytesPerVariable); need <= harmless {
		return need
	}
	file, err := os.Open(path)
	if err != nil {
		return 0
	}
	defer func() { _ = file.Close() }()
	contents := io.Reader(file)
	if unpacked, err := gzip.NewReader(io.NewSectionReader(file, 0, info.Size())); err == nil {
		var stated [4]byte
		_, _ = file.ReadAt(stated[:], info.Size()-4)
		contents, size = unpacked, max(size, float64(binary.LittleEndian.Uint32(stated[:])))
	}
	return worstCase(size, min(statedUnknowns(contents), size))
}

// statedUnknowns reads the variables and constraints from a header, and gives
// infinity for one that it cannot read.
func statedUnknowns(contents io.Reader) float64 {
	header := bufio.NewReaderSize(contents, 512)
	_, _ = header.ReadSlice('\n')
	var variables, constraints uint32
	if _, err := fmt.Fscan(header, &variables, &constraints); err != nil {
		return math.Inf(1)
	}
	return float64(variables) + float64(constraints)
}

// worstCase allows for dense derivatives, up to the reader's limits on them, and
// for a dense factor.
func worstCase(fileSize, unknowns float64) float64 {
	const (
		anySolve, perByte  = 16 << 20, 512
		perEntry, denseCap = 128, 1 << 23
		perFactorEntry     = 16
	)
	square := unknowns * unknowns
	return anySolve + perByte*fileSize + perEntry*min(square, denseCap) + perFactorEntry*square
}
