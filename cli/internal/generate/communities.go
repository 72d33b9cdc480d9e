package generate

import (
	"cmp"
	"fmt"
	"slices"
)

const indexShift = 7

// communities divides the nodes into runs.
type communities struct {
	starts []uint32 // one per community, then the number of nodes
	index  []uint32 // the community of every 2^indexShift-th node
}

// sizeRange returns the bounds on community sizes. The least keeps a community's density under 2/3.
func sizeRange(o Options) (least, most uint64, err error) {
	internalDegree := 2 * (1 - o.Mixing) * float64(o.Edges) / float64(o.Nodes)
	least = min(max(12, uint64(1.5*internalDegree)+2), o.Nodes)
	if o.Largest == 0 {
		return least, max(o.Nodes/200, 48, 3*least), nil
	}
	if o.Largest < 2*least {
		return 0, 0, fmt.Errorf("%w: at this density --largest must be at least %d", ErrOptions,
			2*least)
	}
	return least, o.Largest, nil
}

// drawCommunities draws sizes from a power law of exponent 2.
func drawCommunities(o Options, least, most uint64) communities {
	r := newRandom(o.Seed, sizesStream)
	c := communities{starts: []uint32{0}}
	low, high := 1/float64(most+1), 1/float64(least)
	for left := o.Nodes; left > 0; {
		size := min(max(uint64(1/(low+float64(r.unit()*(high-low)))), least), most)
		if size+least > left { // what would remain is too small to be a community
			if size = left; left > most {
				size = left - least
			}
		}
		left -= size
		end := o.Nodes - left
		for uint64(len(c.index))<<indexShift < end {
			c.index = append(c.index, uint32(c.count()))
		}
		c.starts = append(c.starts, uint32(end))
	}
	return c
}

func (c *communities) count() int { return len(c.starts) - 1 }

func (c *communities) size(community uint32) uint32 {
	return c.starts[community+1] - c.starts[community]
}

func (c *communities) of(node uint32) uint32 {
	community := c.index[node>>indexShift]
	for c.starts[community+1] <= node {
		community++
	}
	return community
}

// bySize returns each community's rank by falling size.
func (c *communities) bySize() []uint32 {
	order := make([]uint32, c.count())
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(c.size(b), c.size(a)) })
	ranks := make([]uint32, len(order))
	for rank, community := range order {
		ranks[community] = uint32(rank)
	}
	return ranks
}
