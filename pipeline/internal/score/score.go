// Package score measures a partition of a stored graph. It shares no code with clustering, so that
// it can judge it. Arcs are read in file order. It takes 4 bytes for each node and about 100 for
// each label, in scratch space if need be.
package score

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// unassigned is the label of a node that is a community of its own.
const unassigned = math.MaxUint32

// arenaSlack is added to the size of an arena, which aligns its slices and rounds itself down.
const arenaSlack = 1 << 20

// Options say what a Scorer measures, and with what. All must be set.
type Options struct {
	Function Function
	// Hubs asks for each community's best-connected members.
	Hubs bool

	Threads  int
	Memory   int64
	Scratch  string
	Progress func(phase string, done, total int64)
}

// A Function is a quality function: the weight inside communities, less Resolution times the
// weight that it expects there.
type Function struct {
	CPM        bool // or else modularity
	Resolution float64
}

// A Scorer measures one partition. AddUp must be called first, and all calls under storage.Guard.
type Scorer struct {
	opts  Options
	g     *csr.Graph
	info  csr.Info
	arena *storage.Arena

	labels, original []uint32 // see denseLabels
	labelCount       int
	totals           []Totals
	hubs             []hubList // nil unless asked for
	upward           []int     // by chunk: the arcs that lead to a higher label
	shards           int       // a power of two; see pass
}

// New returns a Scorer for a partition that has a label for each node of g.
func New(ctx context.Context, g *csr.Graph, labels []uint32, opts Options) (s *Scorer, err error) {
	s = &Scorer{opts: opts, g: g, info: g.Info()}
	s.shards = min(1<<bits.Len(uint(opts.Threads-1)), mostShards)
	tops := make([]uint32, opts.Threads)
	err = s.eachRange(ctx, func(worker, from, to int) {
		tops[worker] = max(tops[worker], slices.Max(labels[from:to]))
	})
	if err != nil {
		return nil, err
	}
	s.labels, s.original, s.labelCount = denseLabels(labels, int(slices.Max(tops)))
	const perLabel = int64(unsafe.Sizeof(Totals{}) + unsafe.Sizeof(hubList{}))
	need := 4*int64(s.info.Nodes) + perLabel*int64(s.labelCount) + arenaSlack
	// Half the budget is left to the heap, for the tables of links, and an eighth to a pass. A
	// slice that does not fit in memory goes to scratch whole, so there is room for all there.
	memory := min(opts.Memory/8*3, need)
	s.arena, err = storage.NewArena(memory, 0, memory+need, opts.Scratch)
	return s, err
}

// Close releases the Scorer's memory.
func (s *Scorer) Close() { s.arena.Close() }

// denseLabels takes labels up to top and returns labels below count, which is at most the number
// of nodes. If it had to renumber, it kept their order and original maps them back.
func denseLabels(labels []uint32, top int) (dense, original []uint32, count int) {
	if len(labels) == 0 {
		return nil, nil, 0
	}
	if top < len(labels) {
		return labels, nil, top + 1
	}
	used := slices.Clone(labels)
	slices.Sort(used)
	used = slices.Compact(used)
	dense = slices.Clone(labels)
	free, rest := uint32(0), used
	for node, label := range dense {
		if label == unassigned {
			for ; len(rest) > 0 && rest[0] == free; rest = rest[1:] {
				free++
			}
			dense[node] = free
			free++
		}
	}
	original = append(used[:0], dense...)
	slices.Sort(original)
	original = slices.Compact(original)
	for node, label := range dense {
		at, _ := slices.BinarySearch(original, label)
		dense[node] = uint32(at)
	}
	return dense, original, len(original)
}

// labelOf returns the caller's label for a dense one.
func (s *Scorer) labelOf(label uint32) uint32 {
	if s.original == nil {
		return label
	}
	return s.original[label]
}

// A mass is what a quality function needs to know of a set of nodes: the sums of their
// out-degrees, in-degrees and sizes. An undirected edge is half out and half in.
type mass struct{ out, in, size float64 }

func massOf(n *csr.Node) mass {
	degree, skew := float64(n.Degree/2), float64(n.Skew/2)
	return mass{degree + skew, degree - skew, n.Weight}
}

// expected is the weight that f expects from a to b, before the resolution. Dividing first keeps
// very large and small weights in range.
func (s *Scorer) expected(f Function, a, b mass) float64 {
	if f.CPM {
		return float64(a.size / 2 * b.size)
	}
	return float64(a.out / s.info.TotalWeight * b.in)
}

// Contribution returns what a community adds to the quality, times the graph's total weight.
func (s *Scorer) Contribution(f Function, t *Totals) float64 {
	return t.Internal - float64(f.Resolution*s.expected(f, t.mass, t.mass))
}
