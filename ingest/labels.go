package ingest

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/partition"
)

// A LabelFile is a table that gives the nodes of a graph titles, categories or both.
type LabelFile struct{ file *partition.LabelFile }

// A Label is one row of a LabelFile. Title or Category may be empty, but not both.
type Label struct {
	Node            uint32
	Order           int64 // rises through the input, with gaps: it tells which row came first
	Title, Category []byte
}

// LabelCounts say how well a LabelFile fits its graph.
type LabelCounts struct {
	// Missing counts the nodes that have no label, and Repeated the further rows of those that
	// have several. Unknown counts the rows that name no node, and FirstUnknown is the first's name.
	Missing, Repeated, Unknown int
	FirstUnknown               string
}

// OpenLabels finds the columns of a table of labels for g: delimited text, which may be compressed
// and need have no header, Parquet or JSON Lines, or a folder of such shards. A column holds
// categories if its heading says so, as field or class does, or if its values repeat. In opts,
// Column picks the labels, and Level and CountUnknown are not used.
func OpenLabels(
	ctx context.Context, path string, g *csr.Graph, opts PartitionOptions,
) (*LabelFile, error) {
	file, err := partition.OpenLabels(ctx, path, g, opts.internal())
	if err != nil {
		return nil, err
	}
	return &LabelFile{file}, nil
}

// HasTitles reports whether the file has a column of titles.
func (f *LabelFile) HasTitles() bool { return f.file.HasTitles() }

// HasCategories reports whether the file has a column of categories.
func (f *LabelFile) HasCategories() bool { return f.file.HasCategories() }

// Scan reads the file, which it can do once, and calls visit with each label in no fixed order.
// A node with several rows is visited for each. Calls for different workers, whose numbers are
// below PartitionOptions.Threads, are concurrent. A label's bytes are valid only during the call.
//
// The context of OpenLabels stops it. It takes a bit for each node, and finds nodes as
// ReadPartition does.
func (f *LabelFile) Scan(visit func(worker int, label Label)) (LabelCounts, error) {
	counts, err := f.file.Scan(func(worker int, label partition.Label) { visit(worker, Label(label)) })
	return LabelCounts(counts), err
}

// Close releases the file.
func (f *LabelFile) Close() error { return f.file.Close() }
