package textfile

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for data, want := range map[string]string{
		"":                                "",
		"a":                               "a",
		"é\r\nb\rc\n":                     "é\nb\nc\n",
		"a\r\r\nb":                        "a\nb",
		"\ufeff\ufeffa":                   "a",
		"a\r\n\x1a":                       "a\n",
		"\xff\xfe\xe9\x00\r\x00\n\x00":    "é\n",
		"\xfe\xff\x00a\xd8\x35\xdc\x65":   "a𝑥",
		"a\x00\xe9\x00":                   "aé",
		"\x00a\x00\xe9":                   "aé",
		"tol 1 # toler\xe2ncia\nmax_iter": "tol 1 # toler\ufffdncia\nmax_iter",
	} {
		if got, err := Decode([]byte(data)); err != nil || string(got) != want {
			t.Errorf("%q: got %q and %v, want %q", data, got, err, want)
		}
	}
}

func TestDecodeNamesWhatItCannotRead(t *testing.T) {
	for data, want := range map[string]string{
		"\xff\xfea\x00b":                "middle of a character",
		"\xff\xfe\x00\x00a\x00\x00\x00": "UTF-32",
		"\x00\x00\xfe\xff\x00\x00\x00a": "UTF-32",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestCleanTextIsNotCopied(t *testing.T) {
	data := []byte("é\nb\n")
	if got, err := Decode(data); err != nil || &got[0] != &data[0] {
		t.Errorf("got a copy, or the error %v", err)
	}
}
