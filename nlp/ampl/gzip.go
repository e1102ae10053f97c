package ampl

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A gzipped file may expand to the larger of a size and a multiple of its own.
const (
	freeExpansion = 64 << 20
	maxExpansion  = 100
)

func isGzipped(data []byte) bool { return bytes.HasPrefix(data, []byte("\x1f\x8b")) }

// decompress believes the size at the end of the file only up to freeExpansion.
// Contents that outgrow it are counted before they get any memory.
func decompress(packed []byte, name string) ([]byte, error) {
	limit := min(max(freeExpansion, maxExpansion*int64(len(packed))), maxFileSize)
	var claimed int64
	if len(packed) >= 4 {
		claimed = int64(binary.LittleEndian.Uint32(packed[len(packed)-4:]))
	}
	if claimed > freeExpansion {
		claimed = 0
	}
	data, size, err := inflate(packed, claimed, limit)
	if err == nil && size > claimed && size <= limit {
		data, size, err = inflate(packed, size, limit)
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, &Error{Err: ErrFormat, File: name, Detail: "the gzip stream is cut short"}
	case err != nil:
		return nil, &Error{Err: ErrFormat, File: name, Detail: "the gzip stream is damaged (" + err.Error() + ")"}
	case size > limit:
		detail := fmt.Sprintf("%d gzipped bytes expand to more than %d; if that is right, decompress the file first", len(packed), limit)
		return nil, &Error{Err: ErrTooLarge, File: name, Detail: detail}
	}
	return data, nil
}

// inflate returns the first bytes of the contents, and counts them all up to limit + 1.
func inflate(packed []byte, keep, limit int64) (data []byte, size int64, err error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, 0, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, keep+bytes.MinRead))
	kept, err := buffer.ReadFrom(io.LimitReader(r, keep))
	if err != nil {
		return nil, 0, err
	}
	rest, err := io.Copy(io.Discard, io.LimitReader(r, limit+1-kept))
	return buffer.Bytes(), kept + rest, err
}
