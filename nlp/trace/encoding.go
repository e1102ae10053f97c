package trace

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// plainText undoes a log's compression and its encoding.
func plainText(log io.Reader) (io.Reader, error) {
	log, head, err := peek(log)
	switch {
	case err != nil:
	case strings.HasPrefix(head, "\x1f\x8b"):
		if log, err = gzip.NewReader(log); err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
		log, head, err = peek(unpacked{log})
	case strings.HasPrefix(head, "BZh") && strings.HasSuffix(head, "1AY&SY"):
		log, head, err = peek(unpacked{bzip2.NewReader(log)})
	}
	if err != nil {
		return nil, err
	}
	for _, packer := range []struct{ mark, name string }{
		{"\x28\xb5\x2f\xfd", "zstd"}, {"\xfd7zXZ", "xz"}, {"PK\x03\x04", "zip"}, {"7z\xbc\xaf", "7-Zip"},
		{"\x04\x22\x4d\x18", "lz4"}, {"\x1f\x8b", "gzip, twice"},
	} {
		if strings.HasPrefix(head, packer.mark) {
			return nil, fmt.Errorf("the file is packed with %s; unpack it first", packer.name)
		}
	}
	return transform.NewReader(log, decoderFor(head)), nil
}

// peek returns the first bytes, and a reader that still has them.
func peek(r io.Reader) (io.Reader, string, error) {
	const longestMark = 10
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(longestMark)
	if err == io.EOF {
		err = nil
	}
	return buffered, string(head), err
}

// unpacked lets a packed log be cut short, as a plain one may be.
type unpacked struct{ io.Reader }

func (u unpacked) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// decoderFor knows an encoding by its mark, or by the zero bytes of ASCII characters.
func decoderFor(head string) transform.Transformer {
	zeros := ""
	for _, b := range []byte(head[:min(len(head), 4)]) {
		zeros += string('0' + min(b, 1))
	}
	switch {
	case zeros == "1000" || strings.HasPrefix(head, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case zeros == "0001" || strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder()
	case zeros == "1010":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case zeros == "0101":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return unicode.BOMOverride(transform.Nop)
}
