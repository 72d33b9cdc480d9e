// Package graphfile writes a stored graph for other programs: as an edge list, Parquet, Matrix Market
// or GraphML. What it writes, slm ingest reads back as the same graph, and where a format cannot
// hold something it says so.
//
// One pass looks at every node and divides the file into pieces. In a second, all threads make and
// compress the pieces. Memory: a few pieces of about 256 KiB for each thread.
package graphfile

import (
	"context"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/csr"
)

// Options say where a graph goes.
type Options struct {
	// Path is the file for the graph, whose ending gives its format.
	Path string
	// NodeList, unless "", is a file for a table of the nodes.
	NodeList string
	Threads  int
	Memory   int64
}

// edgeListEndings promise no format to other commands, but nobody gives them to a directory.
var edgeListEndings = strings.Fields(".txt .edges .edgelist .el .ncol")

// IsFile reports whether an output is to be a file and not a graph directory.
func IsFile(path string) bool {
	return files.IsStream(path) || files.FormatOf(path) != "" || files.Uncompressed(path) != path ||
		slices.Contains(edgeListEndings, files.Ending(path))
}

// An export is one call of Write.
type export struct {
	Options
	survey
	con    *console.Console
	graph  *csr.Graph
	info   csr.Info
	format files.Format
	// hubs has for each worker the last row that it took a part of.
	hubs []hub
}

// Write writes g, which has an edge or a loop and knows its directions, whole or not at all.
func Write(ctx context.Context, con *console.Console, g *csr.Graph, opts Options) error {
	e := newExport(con, g, opts)
	if err := e.write(ctx); err != nil {
		return err
	}
	con.ClearProgress()
	return e.explain(ctx)
}

func newExport(con *console.Console, g *csr.Graph, opts Options) *export {
	opts.Threads = files.WriterThreads(opts.Threads, opts.Memory)
	return &export{
		Options: opts, con: con, graph: g, info: g.Info(), format: files.FormatOf(opts.Path),
		hubs: make([]hub, opts.Threads),
	}
}

func (e *export) write(ctx context.Context) error {
	if err := e.surveyGraph(ctx); err != nil {
		return err
	}
	write := e.writeEdgeList
	switch e.format {
	case files.Parquet:
		write = e.writeParquet
	case files.MatrixMarket:
		write = e.writeMatrix
	case files.GraphML:
		write = e.writeGraphML
	}
	if err := write(ctx); err != nil || e.NodeList == "" {
		return err
	}
	return e.writeNodeList(ctx)
}

func (e *export) file(path string, pieces int) files.PiecedFile {
	return files.PiecedFile{
		Console: e.con, Path: path, Threads: e.Threads, Pieces: pieces,
		Rows: int(e.info.Edges + e.info.Loops),
	}
}
