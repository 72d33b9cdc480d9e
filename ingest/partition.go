package ingest

import (
	"context"
	"io"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/partition"
	"github.com/slm/slm/ingest/internal/source"
)

// PartitionOptions says how to read a partition file. The zero value detects everything.
type PartitionOptions struct {
	// Column holds the communities, and NodeColumn the nodes. Each is a header name in any letter
	// case, or a number from 1. By default Column is one with a heading such as community, or else
	// the one after the nodes, which in a hierarchy is the finest level.
	Column, NodeColumn string
	// Level picks a level of a hierarchy, where 1 is the finest, if Column is empty.
	Level int
	// Separator, Header and Encoding are as in Options.
	Separator, Header, Encoding string
	// SkipBadLines counts the rows that cannot be read, instead of failing at the first.
	SkipBadLines bool
	// CountUnknown fills in Partition.UnknownByText. A file without names then gets a Note.
	CountUnknown bool
	// Stdin is what the path "-" reads.
	Stdin io.Reader
	// Threads is the most goroutines that parse at once; 0 means GOMAXPROCS.
	Threads int
	// Memory, unless 0, is the bytes that there are for the result and for finding nodes. With less
	// than 10 for each node, names that are out of order are found more slowly. Distinct labels
	// that take more than the rest, and more than 4 MiB, give storage.ErrMemory with a budget that
	// will do.
	Memory int64
	// Progress and Note may be nil, and are called from one goroutine at a time.
	Progress func(phase string, done, total int64)
	Note     func(string)
}

// Partition is a partition file matched to the nodes of a graph.
type Partition struct {
	// Labels holds each node's community, counting from 0 in the order of their first nodes, or
	// math.MaxUint32 for a node that the file does not list.
	Labels []uint32
	// Texts holds what the file calls each community.
	Texts []string
	// Levels counts the levels in the file, whichever was read. It is 1 unless the further columns
	// are headed community_2 and so on, or have no header and nest in the first rows.
	Levels int
	// Missing counts the graph's nodes that have no community, and Unknown the file's rows that
	// name no node of the graph. FirstUnknown is the name in the first of those.
	Missing, Unknown int
	FirstUnknown     string
	// UnknownByText counts those rows by their community, if CountUnknown asks for that.
	UnknownByText map[string]int
	// BadLines counts the rows that SkipBadLines skipped.
	BadLines int64
}

// ReadPartition reads a partition of g: slm's own output, any table with a column of nodes and one
// of communities (text or Parquet), or labels in node order (one per line, a NumPy array or a Pajek
// .clu file). It may be compressed, and its rows may come in any order. Nodes that only the file or
// only the graph has are counted, not refused.
func ReadPartition(
	ctx context.Context, path string, g *csr.Graph, opts PartitionOptions,
) (Partition, error) {
	assignment, err := partition.Assign(ctx, path, g, opts.internal())
	return Partition(assignment), err
}

// ScanPartition calls row with each node of a partition file and its community, in file order and
// from one goroutine at a time. Both are valid only during the call. Name is nil if the file holds
// only labels; where it holds names, a node with no community is left out. An error from row ends
// the scan.
func ScanPartition(
	ctx context.Context, path string, opts PartitionOptions, row func(name, label []byte) error,
) error {
	file, err := partition.Open(ctx, path, opts.internal())
	if err != nil {
		return err
	}
	defer file.Close()
	return file.Scan(1, func(_ int, r partition.Row) error {
		if r.Name != nil && len(r.Label) == 0 {
			return nil
		}
		return row(r.Name, r.Label)
	})
}

func (o PartitionOptions) internal() partition.Options {
	reading := source.Options{
		Separator: o.Separator, Header: o.Header, Encoding: o.Encoding, SkipBad: o.SkipBadLines,
		Stdin: o.Stdin, Threads: o.Threads, Memory: o.Memory, Note: o.Note,
	}
	return partition.Options{
		Options:      reading,
		Column:       o.Column,
		Level:        o.Level,
		NodeColumn:   o.NodeColumn,
		Progress:     o.Progress,
		CountUnknown: o.CountUnknown,
	}
}
