// Package build turns batches of edges into the rows and names of a graph, within a memory budget.
//
//  1. Spool: the input is read once into packed blocks. Integer ids keep their values. Names are
//     numbered within a segment by a hash table, which is written out as a sorted run whenever it
//     is full.
//  2. Number: dense integers get their rank from a bitmap. Otherwise the runs are merged, which
//     gives the nodes in order and, for each segment, a table from its numbers to theirs.
//  3. Scatter: both arcs of every edge are put into buckets by ranges of nodes.
//  4. Sort: each bucket is radix-sorted on its own and its repeated edges are merged. One too large
//     for memory is first split by the next bits of its keys, as often as it takes. The names are
//     written meanwhile.
//
// A graph directory among the inputs skips most of this; see Stored.
//
// Everything that grows with the input is in a spill.Store, so there is one code path for every
// budget.
//
// Memory: Config.Budget, shared out in budget.go. Scratch: blocks and buckets are packed, and freed
// as they are read, but a journal keeps its blocks until the graph is committed. Together they take
// 5 to 12 bytes per edge, and up to 24 more with weights.
package build

import (
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
)

// Rule says what weight an edge gets that is listed more than once.
type Rule int

// The rules. In a directed graph each applies to the two directions separately.
const (
	Once Rule = iota // the least of its weights
	Sum              // their exact sum
	Max              // the largest
	// Forward is the sum of those listed from the lower node to the higher, or if there are none,
	// of the others.
	Forward
)

// Config says what to build and with what.
type Config struct {
	Layout    source.Layout
	Graphs    []Stored // they must agree with the rest of the Config
	Rule      Rule
	Directed  bool
	DropLoops bool
	// RowLayout is "plain" or "packed", or empty to choose by the graph's size.
	RowLayout string

	Budget   Budget
	Scratch  string // a folder
	Output   string // a folder on the graph's disk
	Progress func(phase string, done, total int64)
	Note     func(string)
}

// Counts describes the input, in which a stored graph lists each of its edges and loops once.
// Lines = ZeroWeights + Loops + Repeated + Ordered.
type Counts struct {
	Lines       uint64
	ZeroWeights uint64
	Loops       uint64
	Repeated    uint64 // lines with the source and target of another
	Ordered     uint64 // distinct (source, target) pairs
	Reciprocal  uint64 // pairs listed in both directions
	Isolated    uint64
	Scratch     int64
	Facts
}

// Builder makes one graph. Its callbacks must be safe for concurrent use.
type Builder struct {
	Config
	store       *spill.Store
	nodeWeights *weightList
	counts      Counts
	keptLoops   uint64

	// Of the stored graphs, some are merged with the sorted buckets. Their lines join counts last.
	stored, merging []*storedGraph
	mergedLines     uint64

	spooled atomic.Int64                        // edges
	packed  struct{ edges, bytes atomic.Int64 } // in the blocks of edges so far

	freeing sync.WaitGroup

	mu   sync.Mutex
	idle []*spooler
}

// New returns a Builder that keeps its blocks and runs in store.
func New(config Config, store *spill.Store) *Builder {
	b := &Builder{Config: config, store: store}
	for _, g := range config.Graphs {
		b.stored = append(b.stored, &storedGraph{Stored: g, info: g.Info()})
	}
	return b
}

// Close releases the Builder's memory, but not its store.
func (b *Builder) Close() {
	for _, s := range b.idle {
		s.free()
	}
	b.idle = nil
	b.freeing.Wait()
}

// Write sends the graph that the parts hold to w, and leaves it to be committed.
func (b *Builder) Write(ctx context.Context, all Part, w *csr.Writer) (Counts, error) {
	b.counts.Lines = all.Edges
	w.SetThreads(b.Budget.Workers)
	if err := b.CheckSpace(all.Edges); err != nil {
		return Counts{}, err
	}
	b.Budget.collect()
	nodes, err := b.number(ctx, all)
	if err != nil {
		return Counts{}, err
	}
	defer nodes.free()
	b.Budget.collect()
	if err := b.writeNodeWeights(ctx, nodes, w); err != nil {
		return Counts{}, err
	}
	err = b.writeNamesBeside(ctx, nodes, w, func(ctx context.Context) error {
		if b.hasWeightedRecords() {
			return writeRows[[2]uint64](ctx, b, nodes, w)
		}
		return writeRows[[1]uint64](ctx, b, nodes, w)
	})
	if err != nil {
		return Counts{}, b.explainSpace(b.explainDoubt(err, nodes), nodes)
	}
	b.finishCounts()
	return b.counts, nil
}

func (b *Builder) finishCounts() {
	c := &b.counts
	c.Scratch, c.Lines = c.Scratch+b.store.FileSize(), c.Lines+b.mergedLines
	for _, g := range b.merging {
		c.Loops += g.info.Loops
	}
	c.Repeated = c.Lines - min(c.Lines, c.ZeroWeights+c.Loops+c.Ordered)
	c.Repeats = c.Repeated > 0 || c.Reciprocal > 0 && !b.Directed ||
		c.Loops > b.keptLoops && !b.DropLoops
	c.LostLoops = c.Loops > 0 && b.DropLoops
	c.UnusedWeights = b.nodeWeights != nil && b.nodeWeights.unknown > 0
	for _, g := range b.stored {
		c.Repeats, c.LostLoops = c.Repeats || g.Repeats, c.LostLoops || g.LostLoops
		c.Rounded = c.Rounded || g.Rounded
		c.UnusedWeights = c.UnusedWeights || g.UnusedWeights && b.nodeWeights == nil
	}
}

// writeNamesBeside writes the names while writeRows runs.
func (b *Builder) writeNamesBeside(
	ctx context.Context, nodes *numbering, w *csr.Writer, writeRows func(context.Context) error,
) error {
	var rowsDone atomic.Bool
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(b.Budget.Workers)
	group.Go(func() error {
		defer rowsDone.Store(true)
		return writeRows(ctx)
	})
	group.Go(func() error {
		return nodes.writeNames(w, func(done int64) error {
			if rowsDone.Load() {
				b.Progress("indexing names", done, int64(nodes.count))
			}
			return ctx.Err()
		})
	})
	return group.Wait()
}

// inputError is a fault of the input that shows only when all of it has been read.
type inputError string

func (e inputError) Error() string { return string(e) }

func (inputError) Is(target error) bool { return target == source.ErrInput }
