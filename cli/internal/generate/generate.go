// Package generate streams seeded graphs with planted communities.
//
// Communities are runs of consecutive nodes whose sizes follow a power law. Each pair of nodes is
// owned by one of the two: a node links to earlier members of its community, and to outsiders in
// the half of the ring of nodes that follows it. It draws its targets in rising order, so no edge
// is written twice and none has to be remembered. Out-degrees follow a power law of exponent 3, and
// so do in-degrees, because the member at position i is drawn with odds 1/√i.
//
// Memory: a few bytes per community and a few MB of text per thread. Nothing grows with the edges.
package generate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// The values of Options.Order and Options.Names.
const (
	Crawl    = "crawl"
	Shuffled = "shuffled"

	Integers = "integers"
	Hosts    = "hosts"
	URLs     = "urls"
)

// ThreadMemory is about the most that one thread holds: its text, as that grows.
const ThreadMemory = 16 << 20

// ErrOptions marks options that describe no graph.
var ErrOptions = errors.New("cannot generate this graph")

// Options describes a graph. The same Options give the same bytes.
type Options struct {
	Nodes   uint64
	Edges   uint64  // distinct edges; met exactly
	Mixing  float64 // the share of edges that join two communities
	Largest uint64  // the most nodes in a community; 0 is Nodes/200, or what the density requires
	Order   string  // Crawl gives a community consecutive ids; Shuffled scatters them
	Names   string
	Seed    uint64
}

func (o Options) validate() error {
	var problem string
	switch {
	case o.Nodes < 3 || o.Nodes >= math.MaxUint32:
		problem = fmt.Sprintf("--nodes must be from 3 to %d", uint64(math.MaxUint32-1))
	case o.Edges < o.Nodes:
		problem = "--edges must be at least --nodes, so that every node has an edge"
	case o.Edges > o.Nodes*(o.Nodes-1)/2:
		problem = fmt.Sprintf("%d nodes have only %d pairs; lower --edges", o.Nodes,
			o.Nodes*(o.Nodes-1)/2)
	case !(o.Mixing >= 0 && o.Mixing <= 1):
		problem = "--mixing must be from 0 to 1"
	case o.Order != Crawl && o.Order != Shuffled:
		problem = fmt.Sprintf("--order is crawl or shuffled, not %q", o.Order)
	case o.Names != Integers && o.Names != Hosts && o.Names != URLs:
		problem = fmt.Sprintf("--names is integers, hosts or urls, not %q", o.Names)
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", ErrOptions, problem)
}

// Graph is a planned graph, ready to be written.
type Graph struct {
	opts        Options
	communities communities
	shuffle     permutation
}

// New plans a graph.
func New(opts Options) (*Graph, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	least, most, err := sizeRange(opts)
	if err != nil {
		return nil, err
	}
	g := &Graph{
		opts: opts, communities: drawCommunities(opts, least, most),
		shuffle: newPermutation(opts.Nodes, opts.Seed),
	}
	var edges uint64
	for p := range g.pieces {
		edges += uint64(p.internal + p.external)
	}
	if edges < opts.Edges {
		return nil, fmt.Errorf("%w: it is too dense to have communities; lower --edges to about %d",
			ErrOptions, edges*9/10)
	}
	return g, nil
}

// Communities returns the number of planted communities.
func (g *Graph) Communities() int { return g.communities.count() }

// job is some pieces, to be written once the job before it has been.
type job struct {
	pieces     []piece
	edges      int64 // in all jobs up to this one
	turn, done chan struct{}
}

// WriteEdges writes one line per edge. Progress, which may be nil, gets the edges so far.
// Each thread writes its own text, as handing it to another core costs as much as making it.
func (g *Graph) WriteEdges(
	ctx context.Context, w io.Writer, separator byte, threads int, progress func(edges int64),
) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	threads = min(threads, 16) // writes are one at a time, and cannot keep up with more
	jobs := make(chan job, 16)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return g.makeJobs(ctx, jobs) })
	for range threads {
		group.Go(func() error {
			var text []byte
			for j := range jobs {
				text = text[:0]
				for _, p := range j.pieces {
					text = g.appendPiece(text, p, separator)
				}
				select {
				case <-j.turn:
				case <-ctx.Done():
					return ctx.Err()
				}
				if _, err := w.Write(text); err != nil {
					return err
				}
				if progress != nil {
					progress(j.edges)
				}
				close(j.done)
			}
			return nil
		})
	}
	return group.Wait()
}

// makeJobs groups the pieces into jobs.
func (g *Graph) makeJobs(ctx context.Context, jobs chan<- job) error {
	defer close(jobs)
	j, placed := job{turn: make(chan struct{})}, int64(0)
	close(j.turn)
	for p := range g.pieces {
		j.pieces, j.edges = append(j.pieces, p), j.edges+p.internal+p.external
		if j.edges-placed < pieceEdges/2 && uint64(p.end) < g.opts.Nodes {
			continue
		}
		j.done = make(chan struct{})
		select {
		case jobs <- j:
		case <-ctx.Done():
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		j, placed = job{edges: j.edges, turn: j.done}, j.edges
	}
	return nil
}

// Names calls visit with the names of the nodes that are lo to hi-1 in node order, until it
// returns false.
func (g *Graph) Names(lo, hi int, visit func(name []byte) bool) error {
	var name []byte
	names := g.newNamer()
	for id := lo; id < hi; id++ {
		if name = names.appendName(name[:0], uint32(id)); !visit(name) {
			break
		}
	}
	return nil
}

// Planted returns the planted partition in node order, communities numbered by falling size.
func (g *Graph) Planted() func(id int) int64 {
	numbers := g.communities.bySize()
	return func(id int) int64 {
		node := uint32(id)
		if g.opts.Order == Shuffled {
			node = g.shuffle.invert(node)
		}
		return int64(numbers[g.communities.of(node)])
	}
}
