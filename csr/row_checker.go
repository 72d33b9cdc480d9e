package csr

import (
	"fmt"
	"math"
)

// A rowChecker checks rows, for the Writer and for Verify. Each thread has its own, and sets node
// before a run of consecutive rows.
type rowChecker struct {
	directed bool
	node     uint64 // whose row is open
	open     openRow

	// Of all the rows that it has checked.
	loops      uint64
	outgoing   uint64 // arcs with an out-weight, of which a directed edge has one
	nodesNamed uint64 // the largest target plus one
}

type openRow struct {
	arcs   uint64
	floor  uint64 // the last target plus one
	degree float64

	// If it has out-weights.
	hasOut  bool
	skew    float64
	lastOut bool // the last arc was an outgoing edge and no more
}

func isWeight(weight float64) bool { return weight >= 0 && weight <= math.MaxFloat64 }

// addArcs continues the open row. Either kind of weights may be nil.
func (c *rowChecker) addArcs(targets []uint32, weights, outWeights []float64) error {
	row := &c.open
	floor, node, repeat := row.floor, c.node, uint64(0)
	if c.directed {
		repeat = 1
	}
	for _, target := range targets {
		if uint64(target)+repeat < floor || uint64(target) == node {
			return fmt.Errorf("the arc from node %d to %d is a loop, repeated or out of order",
				node, target)
		}
		floor = uint64(target) + 1
	}
	err := c.addWeights(len(targets), weights)
	if err == nil && len(outWeights) > 0 {
		err = c.addOutWeights(targets, weights, outWeights)
	}
	row.floor, row.arcs = floor, row.arcs+uint64(len(targets))
	return err
}

func (c *rowChecker) addWeights(arcs int, weights []float64) error {
	degree := c.open.degree
	if weights == nil && c.open.arcs == 0 {
		degree = float64(arcs)
	} else if weights == nil {
		for range arcs { // one at a time, to round as if the ones had been spelt out
			degree++
		}
	}
	for _, weight := range weights {
		if !isWeight(weight) || weight == 0 {
			return fmt.Errorf("an edge of node %d weighs %v; "+
				"weights, and the sums of repeated edges, must be positive and finite",
				c.node, weight)
		}
		degree += weight
	}
	c.open.degree = degree
	return nil
}

func (c *rowChecker) addOutWeights(targets []uint32, weights, outWeights []float64) error {
	floor, skew, lastOut := c.open.floor, c.open.skew, c.open.lastOut
	var outgoing uint64
	for i, out := range outWeights {
		weight, target := valueAt(weights, i, 1), targets[i]
		// As integers, the bits of negative numbers and of NaN are above those of any weight.
		if math.Float64bits(out) > math.Float64bits(weight) {
			return fmt.Errorf("the edge from node %d to %d weighs %v, which is not between 0 and "+
				"the %v of both directions", c.node, target, out, weight)
		}
		if uint64(target)+1 == floor && (!lastOut || out != 0) {
			return fmt.Errorf("node %d has the target %d twice, but not first for the outgoing "+
				"edge and then for the incoming one", c.node, target)
		}
		floor, skew, lastOut = uint64(target)+1, skew+(out-(weight-out)), out == weight
		outgoing += min(math.Float64bits(out), 1)
	}
	c.outgoing += outgoing
	c.open.hasOut, c.open.skew, c.open.lastOut = true, skew, lastOut
	return nil
}

// closeRow ends the open row and returns its node's degree.
func (c *rowChecker) closeRow(loop, skew float64) (float64, error) {
	row := &c.open
	switch {
	case !isWeight(loop) || !isWeight(math.Abs(skew)):
		return 0, fmt.Errorf("node %d has a loop of weight %v and a skew of %v; "+
			"weights must be finite and not negative", c.node, loop, skew)
	case c.node >= MaxNodes:
		return 0, fmt.Errorf("a graph can have at most %d nodes", uint64(MaxNodes))
	// Each addition on either side may have been rounded.
	case row.hasOut && math.Abs(row.skew-skew) > float64(row.arcs+4)*0x1p-50*row.degree:
		return 0, fmt.Errorf("node %d has a skew of %v, but the directions of its edges give %v",
			c.node, skew, row.skew)
	}
	if loop > 0 {
		c.loops++
	}
	degree := row.degree + float64(2*loop)
	c.node, c.nodesNamed, c.open = c.node+1, max(c.nodesNamed, row.floor), openRow{}
	return degree, nil
}
