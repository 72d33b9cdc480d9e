package levels

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// none stands for no node and no label.
const none = math.MaxUint32

// lowestIndices returns, for each value below bound, the lowest index at which values has it, or
// none. Values that are none are skipped.
func (o *Optimizer) lowestIndices(values []uint32, bound int) (*Labels, error) {
	lowest, err := o.newLabels(bound, len(values), storage.Random, func(l []uint32, lo, hi int) {
		for i := lo; i < hi; i++ {
			l[i] = none
		}
	})
	if err != nil {
		return nil, err
	}
	return lowest, o.Space.Ranges(context.Background(), len(values), func(lo, hi int) {
		for i, value := range values[lo:hi] {
			if value == none {
				continue
			}
			at, index := &lowest.Words[value], uint32(lo+i)
			for was := atomic.LoadUint32(at); index < was; was = atomic.LoadUint32(at) {
				atomic.CompareAndSwapUint32(at, was, index)
			}
		}
	})
}

// countUsed returns how many labels have a first node.
func (o *Optimizer) countUsed(ctx context.Context, first *Labels) (int, error) {
	count, err := o.Space.Sum(ctx, first.Length, func(lo, hi int) (count float64) {
		for _, u := range first.Words[lo:hi] {
			if u != none {
				count++
			}
		}
		return count
	})
	return int(count), err
}

// A comparison matches the communities before an iteration with those after it. That tells which
// have changed, and gives the new cut from the rows of the few nodes that moved.
type comparison struct {
	net           *csr.Network
	before, after []uint32
	// successor gives each earlier label the later one of its community, or none. No two share one.
	successor []uint32
	outcomes  []uint32 // by later label
}

// moved reports whether u has left its community. An arc between two nodes that have not is cut
// after the iteration exactly if it was before.
func (c *comparison) moved(u uint32) bool { return c.successor[c.before[u]] != c.after[u] }

// compare sets the cut of s, which an iteration has made of the run's solution, and returns the
// outcome for each of its labels. First has each label's first node.
func (o *Optimizer) compare(
	ctx context.Context, net *csr.Network, r *Run, frozen []bool, s *Solution, first *Labels,
) (outcomes *Labels, err error) {
	c := &comparison{net: net, before: r.Labels.Words, after: s.Labels.Words}
	// A community goes on from the one that its first node was in.
	origin, err := o.newLabels(first.Length, r.Labels.Bound, storage.Random,
		func(origin []uint32, lo, hi int) {
			for label := lo; label < hi; label++ {
				if origin[label] = none; first.Words[label] != none {
					origin[label] = c.before[first.Words[label]]
				}
			}
		})
	if err != nil {
		return nil, err
	}
	defer o.Release(origin)
	successor, err := o.lowestIndices(origin.Words, r.Labels.Bound)
	if err != nil {
		return nil, err
	}
	defer o.Release(successor)
	outcomes, err = o.newLabels(first.Length, unused+1, storage.Random,
		func(outcomes []uint32, lo, hi int) {
			for label := lo; label < hi; label++ {
				switch from := origin.Words[label]; {
				case from == none:
					outcomes[label] = unused
				case frozen != nil && frozen[from]:
					outcomes[label] = r.Outcomes.Words[from]
				default:
					outcomes[label] = unchanged // until cutChange finds a node that moved
				}
			}
		})
	if err != nil {
		return nil, err
	}
	c.successor, c.outcomes = successor.Words, outcomes.Words
	change, err := o.Space.Sum(ctx, net.Nodes(), c.cutChange)
	s.Cut = max(0, r.Cut+change)
	return outcomes, err
}

// cutChange returns what the nodes lo to hi-1 have added to the cut by moving, and marks the
// communities that they left and joined as changed.
func (c *comparison) cutChange(lo, hi int) (change float64) {
	var buffer [256]uint32
	var row csr.Row
	for u := uint32(lo); u < uint32(hi); {
		moved := buffer[:0]
		for ; u < uint32(hi) && len(moved) < len(buffer); u++ {
			if c.moved(u) {
				moved = append(moved, u)
			}
		}
		c.net.Prefetch(moved)
		for _, u := range moved {
			c.markChanged(c.after[u])
			c.markChanged(c.successor[c.before[u]])
			change += c.rowChange(&row, u)
		}
	}
	return change
}

func (c *comparison) markChanged(label uint32) {
	if label != none && atomic.LoadUint32(&c.outcomes[label]) != changed {
		atomic.StoreUint32(&c.outcomes[label], changed)
	}
}

func (c *comparison) rowChange(row *csr.Row, u uint32) (change float64) {
	for targets, weights := range row.Of(c.net, u) {
		for i, v := range targets {
			wasCut, isCut := c.before[v] != c.before[u], c.after[v] != c.after[u]
			if wasCut == isCut {
				continue
			}
			weight := 1.0
			if weights != nil {
				weight = weights[i]
			}
			if !c.moved(v) {
				weight += weight // for the arc back too, since the row of v is not read
			}
			if wasCut {
				weight = -weight
			}
			change += weight
		}
	}
	return change
}
