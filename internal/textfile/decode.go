// Package textfile undoes what editors and operating systems do to text files.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Decode returns data as UTF-8 with no byte-order mark and with lines ended by
// "\n". It reads UTF-8, and UTF-16 of either byte order. Other bytes, such as a
// comment in a legacy code page, become U+FFFD. Clean data is not copied.
func Decode(data []byte) ([]byte, error) {
	if hasPrefix(data, "\xff\xfe\x00\x00") || hasPrefix(data, "\x00\x00\xfe\xff") {
		return nil, errors.New("the text is in UTF-32; save it as UTF-8")
	}
	if order, ok := utf16Order(data); ok {
		if len(data)%2 != 0 {
			return nil, errors.New("the UTF-16 text ends in the middle of a character")
		}
		var err error
		if data, err = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("decoding UTF-16: %w", err)
		}
	}
	for hasPrefix(data, "\ufeff") {
		data = data[len("\ufeff"):]
	}
	if !utf8.Valid(data) {
		data = bytes.ToValidUTF8(data, []byte("\ufffd"))
	}
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\r\n"), []byte("\n")) // converted twice
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	return bytes.TrimSuffix(data, []byte("\x1a")), nil // the end mark that "copy" appends on Windows
}

func hasPrefix(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// utf16Order knows UTF-16 by its mark, or by the zero half of a first ASCII character.
func utf16Order(data []byte) (order unicode.Endianness, ok bool) {
	switch {
	case len(data) < 2:
		return order, false
	case hasPrefix(data, "\xff\xfe"), data[0] != 0 && data[1] == 0:
		return unicode.LittleEndian, true
	case hasPrefix(data, "\xfe\xff"), data[0] == 0 && data[1] != 0:
		return unicode.BigEndian, true
	}
	return order, false
}
