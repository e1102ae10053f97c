package trace

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os/exec"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eachLine(log string, change func(line string) string) string {
	var out strings.Builder
	for line := range strings.Lines(log) {
		out.WriteString(change(line))
	}
	return out.String()
}

func indented(text string) string {
	var out bytes.Buffer
	must(0, json.Indent(&out, []byte(text), "", "  "))
	return out.String()
}

func gzipped(text string) string {
	var out bytes.Buffer
	packer := gzip.NewWriter(&out)
	must(io.WriteString(packer, text))
	must(0, packer.Close())
	return out.String()
}

func TestSavedLogsReadLikeTheCleanOne(t *testing.T) {
	const foreign = "\nGET /\xff\n{\"event\":\"start\"}\n{\"event\":\"end\",\"status\":200}\n{\"event\":\"iteration\",\"k\":[]}\n" +
		"{{\nnull\nfunc main() {\n{\"cut\":[\n{\"cut\":\"\nevent=end user=\"\n" +
		`{"message":"say event=end status=optimal stop=converged objective=1 please"}` + "\n"
	encoded := func(e encoding.Encoding) string { return must(e.NewEncoder().String(sampleLog)) }
	wrapped := func(key string) string {
		return eachLine(sampleLog, func(line string) string { return string(must(json.Marshal(map[string]string{key: line}))) + "\n" })
	}
	array := "[" + strings.ReplaceAll(strings.TrimSpace(sampleLog), "\n", ",") + "]"
	packed := gzipped(sampleLog)
	want := pageOf(t, readOne(t, sampleLog))
	for name, log := range map[string]string{
		"CRLF":                strings.ReplaceAll(sampleLog, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(sampleLog, "\n", "\r"),
		"byte-order marks":    eachLine(sampleLog, func(line string) string { return "\ufeff" + line }),
		"UTF-16":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"unmarked UTF-16LE":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"unmarked UTF-16BE":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":              encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"unmarked UTF-32BE":   encoded(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)),
		"no last newline":     strings.TrimSpace(sampleLog),
		"no newlines":         strings.ReplaceAll(sampleLog, "\n", ""),
		"trailing commas":     strings.ReplaceAll(sampleLog, "}", ", }"),
		"numbers as text":     strings.NewReplacer("1e-8", `"1e-8"`, `"k":1`, `"k":"1"`).Replace(sampleLog),
		"other lines":         strings.ReplaceAll(sampleLog, "\n", foreign),
		"time stamps":         strings.ReplaceAll("\n"+sampleLog, "\n", "\n12:00:01 app{7}: "),
		"a huge line":         strings.Repeat("x", 2*longestRecord+1) + "\n" + sampleLog,
		"a hole by logrotate": strings.Repeat("\x00", longestRecord-20) + sampleLog,
		"array":               array,
		"a huge array":        "[" + strings.Repeat(`{"a":"`+strings.Repeat("x", 1<<20)+`"},`, 5) + array[1:],
		"indented":            eachLine(sampleLog, indented),
		"indented array":      strings.ReplaceAll(indented(array), "\n", "\r\n"),
		"gzip":                packed,
		"gzip without a sum":  packed[:len(packed)-8],
		"gzip of UTF-16":      gzipped(encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM))),
		"Docker":              wrapped("log"),
		"journal":             wrapped("MESSAGE"),
	} {
		runs, err := Read(strings.NewReader(log))
		if err != nil || len(runs) != 1 || pageOf(t, runs[0]) != want {
			t.Errorf("%s changes the page: %d runs, error %v", name, len(runs), err)
		}
	}
}

func TestLogsThatToolsRewrote(t *testing.T) {
	want := pageOf(t, readOne(t, sampleLog))
	for _, line := range []string{"jq .", "jq -s .", "jq -S -c .", "jq -C .", "jq --tab -s .", "bzip2"} {
		t.Run(line, func(t *testing.T) {
			words := strings.Fields(line)
			if _, err := exec.LookPath(words[0]); err != nil {
				t.Skip(err)
			}
			cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
			cmd.Stdin = strings.NewReader(sampleLog)
			if pageOf(t, readOne(t, string(must(cmd.Output())))) != want {
				t.Error("the page changes")
			}
		})
	}
}

func TestEachLineEndCountsOnce(t *testing.T) {
	const log = "a\r\nb\rc\n\n" + `{"event":"start","schema":"\u001b","variables":1,"constraints":1}`
	for _, r := range []io.Reader{strings.NewReader(log), iotest.OneByteReader(strings.NewReader(log))} {
		if _, err := Read(r); err == nil || !strings.HasPrefix(err.Error(), `line 5: the log has schema \x1b,`) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for log, want := range map[string]string{
		"":                           "level must be info or lower",
		"\n\n":                       "the log is empty",
		"g3 1 1 0\n":                 "--log run.jsonl",
		"k,f,h,kkt_error\n0,1,1,1\n": "spreadsheet",
		"\xbf\x65level\x64info\x65event\x65start":                            "binary_log",
		`{"event":"request","k":0,"kind":"start","f":1,"h":1,"kkt_error":1}`: `lack their field "event"`,
	} {
		if _, err := Read(strings.NewReader(log)); !errors.Is(err, ErrNoRun) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", log, err, want)
		}
	}
	packed := gzipped(sampleLog)
	for log, want := range map[string]string{
		"\x28\xb5\x2f\xfd": "zstd; unpack", "PK\x03\x04": "zip; unpack", "\x1f\x8b": "gzip header",
		packed[:len(packed)-8] + "12345678": "gzip: invalid checksum",
	} {
		if _, err := Read(strings.NewReader(log)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.10q: got %v, want %q", log, err, want)
		}
	}
}
