package input

import (
	"fmt"
	"strconv"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// A Confidence gives nodes a number from 0 to 1. It takes 4 bytes a node.
type Confidence struct {
	labels []uint32  // by node
	values []float64 // by label
}

// Of returns the confidence of a node, and whether the file gave it one.
func (c *Confidence) Of(node uint32) (float64, bool) {
	if c.labels[node] == pipeline.Unassigned {
		return 0, false
	}
	return c.values[c.labels[node]], true
}

// Bytes returns the memory that c holds. It may be called on nil.
func (c *Confidence) Bytes() int64 {
	if c == nil {
		return 0
	}
	return 4*int64(len(c.labels)) + 8*int64(len(c.values))
}

// ReadConfidence reads a file of --confidence, in any format that a partition may have. It is read
// as a partition whose labels are the numbers, of which slm writes at most 10,001 distinct ones.
// Held is the bytes of the budget that other files take.
func ReadConfidence(c *flags.Call, path string, g *csr.Graph, held int64) (*Confidence, error) {
	p, err := readByNode(c, path, g, optionsOf(c, flags.Pick{}), held)
	if err != nil {
		return nil, err
	}
	noteUnknownNodes(c.Console, path, p)
	if p.Missing > 0 && p.Missing == len(p.Labels) {
		return nil, fmt.Errorf("%s lists no node of this graph; is it of another one?", path)
	}
	values := make([]float64, len(p.Texts))
	for label, text := range p.Texts {
		var ok bool
		if values[label], ok = parseShare(text); !ok {
			return nil, fmt.Errorf("%s holds %.100q where a confidence from 0 to 1 was expected; "+
				"give the file that slm cluster --confidence wrote", path, text)
		}
	}
	if p.Missing > 0 {
		c.Notef("%s gives no confidence to %s of the graph", path, units.Plural(p.Missing, "node"))
	}
	return &Confidence{p.Labels, values}, nil
}

func parseShare(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && value >= 0 && value <= 1
}

// shares watches the labels of a partition, to tell if it is a file of confidences.
type shares struct{ fraction, other bool }

func (s *shares) add(label []byte) {
	if !s.other && len(label) > 0 {
		value, ok := parseShare(string(label))
		s.fraction, s.other = s.fraction || value != 0 && value != 1, !ok
	}
}

func (s shares) warn(con *console.Console, path string) {
	if s.fraction && !s.other {
		con.Notef("%s seems to hold confidences, not communities: its labels are all numbers "+
			"from 0 to 1; the partition is the file that slm cluster -o wrote", path)
	}
}
