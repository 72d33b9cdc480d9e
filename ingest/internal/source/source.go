// Package source is the interface between the readers of other people's files and the builder of a
// graph directory. It holds the reading options, the batches in which edges and nodes travel, and
// the helpers with which every reader fills them. Package reader opens inputs; one package per
// family of formats parses them.
//
// Memory: a few batches per worker, each sized from Options.Memory. Nothing grows with the input.
package source

import "context"

// Input is a set of files whose layout has been detected. Detection looks only at the files, never
// at which shards are read, so a resumed ingest gets the same Layout.
type Input interface {
	// Layout says what the files hold.
	Layout() Layout
	// Shards lists the files in a fixed order. Those that declare nodes come first.
	Shards() []Shard
	// Read delivers one shard to sink from at most workers goroutines. Different shards may be read
	// at once, in any order; the workers of all running calls should add up to at most
	// Options.Threads.
	Read(ctx context.Context, shard, workers int, sink Sink) (Stats, error)
	// Concurrency is how many shards are best read at once, given Options.Threads and
	// Options.Memory.
	Concurrency() int
	// BytesRead is how much of the shards' Size has been consumed. Any goroutine may call it.
	BytesRead() int64
	// Check compares the sum of every shard's Stats with what the input as a whole declares.
	Check(total Stats) error
	// Preview reads the first rows of edges and of nodes, for a dry run. It consumes a stream.
	Preview(ctx context.Context, rows int) (Preview, error)
	// Close releases open files and scratch space.
	Close() error
}

// Layout is what detection found.
type Layout struct {
	Format      string // one of Formats
	Description string // one line for the user: format, separator, header, columns, weights
	Weighted    bool   // every Edges batch has Weights
	Labelled    bool   // all ids are integers, and Nodes batches may give names for them
	Closed      bool   // Nodes batches declare every node: an edge to any other is an error
	NodeWeights bool   // every Nodes batch has Weights; an undeclared node weighs 1
	// StatedNodes is the count in a header that lists no nodes, or 0. Only the builder can compare
	// it with the ids in use, and a difference deserves a note and no more: publishers may count
	// isolated nodes.
	StatedNodes int64
}

// Shard is one file. An archive is one shard.
type Shard struct {
	Path   string // "-" for standard input
	Size   int64  // 0 for a stream
	Stream bool   // it can be read only once, and has no identity for a resume
	Nodes  bool   // it holds only node declarations
}

// Sink receives batches. Calls with different worker numbers, which count from 0, may run at once.
// A batch is valid only during the call, and the sink may overwrite it. An error stops the read.
type Sink interface {
	Edges(worker int, batch *Edges) error
	Nodes(worker int, batch *Nodes) error
}

// Edges is a batch of edges, in either IDs or Names. An integer id and its decimal text are the
// same node, and both kinds of batch may come from one file. A batch uses Names only if one of them
// is not a plain integer (see ParseID).
//
// An edge that its format lists from both ends by rule is delivered once. With Options.Directed, an
// edge that its format calls undirected is delivered as two arcs.
type Edges struct {
	IDs     []uint64  // source, target, source, target, ...
	Names   Names     // likewise
	Weights []float64 // one per edge, finite and not negative; nil unless Layout.Weighted
}

// Len returns the number of edges.
func (e *Edges) Len() int { return (len(e.IDs) + e.Names.Len()) / 2 }

// Nodes is a batch of nodes that exist whether or not an edge names them. It holds IDs alone, Names
// alone (one of which is not a plain integer), or, only if Layout.Labelled, both: then Names.At(i)
// is what the results call IDs[i]. Such labels may repeat, and may all be plain integers.
type Nodes struct {
	IDs     []uint64
	Names   Names
	Weights []float64 // one per node, finite and not negative; nil unless Layout.NodeWeights
}

// Len returns the number of nodes.
func (n *Nodes) Len() int { return max(len(n.IDs), n.Names.Len()) }

// Names is a list of byte strings, each of 1 to MaxName bytes, stored end to end.
type Names struct {
	Text []byte
	Ends []uint32
}

// Len returns the number of names.
func (n *Names) Len() int { return len(n.Ends) }

// At returns name i.
func (n *Names) At(i int) []byte {
	if i == 0 {
		return n.Text[:n.Ends[0]]
	}
	return n.Text[n.Ends[i-1]:n.Ends[i]]
}

// Append adds a copy of name.
func (n *Names) Append(name []byte) {
	n.Text = append(n.Text, name...)
	n.Ends = append(n.Ends, uint32(len(n.Text)))
}

// Reset empties the list and keeps its memory.
func (n *Names) Reset() { n.Text, n.Ends = n.Text[:0], n.Ends[:0] }

// Stats counts what was read. It survives JSON, so that a resumed ingest can report skipped shards.
type Stats struct {
	Records  int64    `json:"records"` // edge lines, entries or arcs, as the format counts them
	Nodes    int64    `json:"nodes"`   // node declarations
	BadLines int64    `json:"bad_lines"`
	Examples []string `json:"examples,omitempty"` // the first MaxExamples bad lines: file, line, cause, text
	// Mismatch describes the first file whose records are not the Declared number. The count may be
	// that of a whole which was cut into shards, so only Input.Check can judge it.
	Mismatch string `json:"mismatch,omitempty"`
	Declared int64  `json:"declared,omitempty"`
	// Forgiven says that a file contradicts itself, and was read only because bad lines are
	// skipped.
	Forgiven bool `json:"forgiven,omitempty"`
}

// Add adds other to s.
func (s *Stats) Add(other Stats) {
	s.Records += other.Records
	s.Nodes += other.Nodes
	s.BadLines += other.BadLines
	s.Forgiven = s.Forgiven || other.Forgiven
	if s.Mismatch == "" {
		s.Mismatch, s.Declared = other.Mismatch, other.Declared
	}
	room := max(0, MaxExamples-len(s.Examples))
	s.Examples = append(s.Examples, other.Examples[:min(room, len(other.Examples))]...)
}

// Preview shows how the first rows are read.
type Preview struct {
	Edges []PreviewEdge
	Nodes []PreviewNode
}

// PreviewEdge is an edge as read. Weight is 1 in unweighted input.
type PreviewEdge struct {
	Source, Target string
	Weight         float64
}

// PreviewNode is a node declaration as read. Name is empty unless the node is labelled.
type PreviewNode struct {
	ID, Name string
	Weight   float64
}
