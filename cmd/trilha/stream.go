package main

import (
	"bufio"
	"cmp"
	"io"
	"os"
	"sync"
	"time"
)

// streamDelay is the longest that a stream holds text back.
const streamDelay = 100 * time.Millisecond

// stream is a buffered writer that empties itself, so that a quick solve costs
// one system call and a long one still shows its progress.
type stream struct {
	mu      sync.Mutex
	buffer  *bufio.Writer
	pending *time.Timer // nil while no flush is due
	file    *os.File    // nil unless the stream opened it
}

func newStream(w io.Writer) *stream { return &stream{buffer: bufio.NewWriterSize(w, 16<<10)} }

func openStream(path string, keepContents bool) (*stream, error) {
	mode := os.O_RDWR | os.O_TRUNC
	if keepContents {
		mode = os.O_WRONLY | os.O_APPEND
	}
	file, err := os.OpenFile(path, mode|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	s := newStream(file)
	s.file = file
	return s, nil
}

// Write never fails, since a solve should outlive its log. The buffer keeps the
// first error for close.
func (s *stream) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pending == nil {
		s.pending = time.AfterFunc(streamDelay, func() { _ = s.flush() })
	}
	_, _ = s.buffer.Write(p)
	return len(p), nil
}

func (s *stream) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pending != nil {
		s.pending.Stop()
		s.pending = nil
	}
	return s.buffer.Flush()
}

func (s *stream) close() error {
	err := s.flush()
	if s.file != nil {
		err = cmp.Or(err, s.file.Close())
	}
	return err
}
