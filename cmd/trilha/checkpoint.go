package main

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"os"

	"github.com/trilha-nlp/trilha/nlp"
)

// checkpoint keeps the best iterate in a file that outlasts the process. The
// file has two places for a point, and its header names the one that is whole.
type checkpoint struct {
	file   *os.File
	writer *bufio.Writer
	place  int64 // 0 or 1

	sense                float64 // −1 for a maximum
	violation, objective float64
}

type checkpointHeader struct{ Offset, Length int64 }

const checkpointHeaderSize = 16

// begin saves the start, on which any iterate improves.
func (c *checkpoint) begin(p *nlp.Problem) {
	c.sense, c.violation, c.objective = 1, math.Inf(1), math.Inf(1)
	if p.Maximize {
		c.sense = -1
	}
	c.save(p.Start)
}

// offer prefers the smaller violation, and among nearly feasible iterates the better objective.
func (c *checkpoint) offer(it *nlp.Iteration) {
	const feasible = 1e-6
	violation, objective := max(it.H, feasible), c.sense*it.Objective
	if violation < c.violation || violation == c.violation && objective < c.objective {
		c.violation, c.objective = violation, objective
		c.save(it.X)
	}
}

// save keeps the earlier point if it fails: a solve should outlive its checkpoint.
func (c *checkpoint) save(x []float64) {
	header := checkpointHeader{checkpointHeaderSize + c.place*8*int64(len(x)), int64(len(x))}
	if c.writer == nil {
		c.writer = bufio.NewWriterSize(nil, 64<<10)
	}
	c.writer.Reset(io.NewOffsetWriter(c.file, header.Offset))
	for _, value := range x {
		_, _ = c.writer.Write(binary.LittleEndian.AppendUint64(c.writer.AvailableBuffer(), math.Float64bits(value)))
	}
	if c.writer.Flush() == nil && binary.Write(io.NewOffsetWriter(c.file, 0), binary.LittleEndian, header) == nil {
		c.place = 1 - c.place
	}
}

// load returns nil if no point was saved.
func (c *checkpoint) load() []float64 {
	var header checkpointHeader
	if binary.Read(io.NewSectionReader(c.file, 0, checkpointHeaderSize), binary.LittleEndian, &header) != nil || header.Length == 0 {
		return nil
	}
	x := make([]float64, header.Length)
	if binary.Read(io.NewSectionReader(c.file, header.Offset, 8*header.Length), binary.LittleEndian, x) != nil {
		return nil
	}
	return x
}
