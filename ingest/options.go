package ingest

import (
	"fmt"
	"io"

	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
)

var (
	// ErrOptions marks options that make no sense, whatever the input holds.
	ErrOptions = source.ErrOptions
	// ErrInput marks input that is malformed, ambiguous, truncated or past a limit.
	ErrInput = source.ErrInput
)

// Duplicates says what weight an edge gets that is listed more than once, in either direction. In a
// directed graph the two directions are different edges. The zero value is Sum if the input has
// weights, else Once.
type Duplicates string

const (
	// Once counts the edge once, with the least of its weights.
	Once Duplicates = "once"
	// Sum adds the weights exactly and rounds once, so the order of the lines does not matter.
	Sum Duplicates = "sum"
	// Max keeps the largest weight.
	Max Duplicates = "max"
	// Forward is Sum, except that a pair listed both ways counts only from its lower node to its
	// higher. It suits a symmetric matrix written out in full.
	Forward Duplicates = "forward"
)

// Options says how to read the input and what graph to make of it. The zero value detects
// everything.
type Options struct {
	// Directed keeps each edge's direction, for directed modularity.
	Directed   bool
	Duplicates Duplicates
	DropLoops  bool
	// NodeWeights is a file with a node's name and its weight on each row, for CPM. Other nodes
	// weigh 1.
	NodeWeights string
	// Layout is how the rows are stored: "packed" is smaller, and "plain" a little faster to cluster
	// in memory. Empty means packed for a large graph. It changes no result, nor the fingerprint.
	Layout string

	// The fields from Format to Temporary concern files only. An empty string means detect. A
	// column is a header name in any letter case, a number from 1, or a field of JSON such as
	// user.id. In JSON Lines and Parquet, Target may hold lists.
	Format    string // such as edgelist, mtx, metis, pajek, gml, graphml, parquet, jsonl, npy or npz
	Separator string // one character, or tab, space, comma, semicolon, pipe
	Source    string // a column
	Target    string // a column
	Weight    string // a column, an attribute of GML or GraphML, or "none"
	Header    string // "yes" or "no"
	Quotes    string // "yes" if double quotes enclose fields, "no" if they are part of names
	Encoding  string // such as utf-16le or windows-1252, to be converted to UTF-8; otherwise names stay bytes
	IDs       string // "integer" refuses any other id; "name" takes every id as it is written
	Decimal   string // "point" or "comma": the decimal mark of weights
	Comments  string // the characters that start a comment line, or "none"; by default # and %
	// Vertices are files or folders that declare nodes, and may name them. "none" ignores a
	// format's own labels.
	Vertices []string
	// NodeWeightColumn is a column of Vertices, an attribute of GML or GraphML nodes, or "none".
	NodeWeightColumn string
	// SkipBadLines counts malformed lines instead of stopping at the first.
	SkipBadLines bool
	// Stdin is what the input "-" reads.
	Stdin io.Reader
	// Temporary keeps nothing from which an interrupted call could go on.
	Temporary bool

	// Threads, Memory and Scratch never change the graph.
	Threads int    // 0 is GOMAXPROCS
	Memory  int64  // the most bytes to allocate; 0 is storage.DefaultBudget
	Scratch string // the folder for spill files; "" is the one that holds the graph

	// The callbacks may be nil, and are called from one goroutine at a time.
	Detected func(description string)              // one line on the format, before the input is read
	Progress func(phase string, done, total int64) // a total of 0 is unknown
	Note     func(message string)                  // a warning or an assumption

	// working, if set, replaces the share of Memory that sorting gets, so that tests can spill
	// small graphs.
	working int64
}

func (o *Options) validate() error {
	switch {
	case o.Threads < 0 || o.Memory < 0:
		return fmt.Errorf("%w: threads and memory cannot be negative", ErrOptions)
	case o.Layout != "" && o.Layout != "packed" && o.Layout != "plain":
		return fmt.Errorf("%w: --layout is packed or plain, not %q", ErrOptions, o.Layout)
	case o.Directed && o.Duplicates == Forward:
		return fmt.Errorf(
			"%w: --duplicates forward joins the two directions, which --directed keeps apart; "+
				"use sum", ErrOptions)
	}
	if _, known := rules[o.Duplicates]; !known && o.Duplicates != "" {
		return fmt.Errorf("%w: --duplicates is once, sum, max or forward, not %q", ErrOptions,
			o.Duplicates)
	}
	return nil
}

var rules = map[Duplicates]build.Rule{
	Once:    build.Once,
	Sum:     build.Sum,
	Max:     build.Max,
	Forward: build.Forward,
}

func (o *Options) duplicates(weighted bool) Duplicates {
	switch {
	case o.Duplicates != "":
		return o.Duplicates
	case weighted:
		return Sum
	}
	return Once
}
