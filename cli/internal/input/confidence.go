package input

import (
	"fmt"
	"strconv"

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

// ReadConfidence reads a file of --confidence, in any format that a partition may have. It is read
// as a partition whose labels are the numbers, of which slm writes at most 10,001 distinct ones.
func ReadConfidence(c *flags.Call, path string, g *csr.Graph) (*Confidence, error) {
	p, err := Read(c, path, g, flags.Pick{})
	if err != nil {
		return nil, err
	}
	if p.Missing > 0 && p.Missing == len(p.Labels) {
		return nil, fmt.Errorf("%s lists no node of this graph; is it of another one?", path)
	}
	values := make([]float64, len(p.Texts))
	for label, text := range p.Texts {
		value, err := strconv.ParseFloat(text, 64)
		if values[label] = value; err != nil || !(value >= 0 && value <= 1) {
			return nil, fmt.Errorf("%s holds %.100q where a confidence from 0 to 1 was expected; "+
				"give the file that slm cluster --confidence wrote", path, text)
		}
	}
	if p.Missing > 0 {
		c.Notef("%s gives no confidence to %s of the graph", path, units.Plural(p.Missing, "node"))
	}
	return &Confidence{p.Labels, values}, nil
}
