package main

import (
	"bytes"
	"encoding/json"
	"regexp"
)

// publisher sends a message to the cell's output area.
type publisher func(kind string, content object)

func discard(string, object) {}

// displayMark starts a line that holds a MIME bundle in JSON, such as
// {"image/png": "<base64>"}. Pictures travel with the text to keep their order.
const displayMark = 0x1e

var crashLine = regexp.MustCompile(`(?m)^(panic|fatal error): .*`)

// stream forwards the whole lines that a cell writes to one of its outputs.
type stream struct {
	name    string
	publish publisher
	pending []byte
	crash   string // the last line that reported a panic
}

func (s *stream) Write(p []byte) (int, error) {
	end := bytes.LastIndexAny(p, "\r\n") + 1
	s.pending = append(s.pending, p[:end]...)
	if end > 0 {
		s.flush()
	}
	s.pending = append(s.pending, p[end:]...)
	return len(p), nil
}

func (s *stream) flush() {
	var text []byte
	for line := range bytes.Lines(s.pending) {
		before, encoded, marked := bytes.Cut(line, []byte{displayMark})
		var bundle object
		if !marked || json.Unmarshal(encoded, &bundle) != nil || bundle == nil {
			text = append(text, line...)
			continue
		}
		s.print(append(text, before...))
		text = nil
		s.publish("display_data", object{"data": bundle, "metadata": object{}})
	}
	s.print(text)
	s.pending = s.pending[:0]
}

func (s *stream) print(text []byte) {
	if len(text) == 0 {
		return
	}
	if line := crashLine.Find(text); line != nil {
		s.crash = string(line)
	}
	s.publish("stream", object{"name": s.name, "text": string(cellFolder.ReplaceAll(text, []byte("$1$2")))})
}
