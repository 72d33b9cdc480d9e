package ingest

import (
	"context"
	"os"

	"github.com/slm/slm/ingest/internal/reader"
	"github.com/slm/slm/ingest/internal/source"
)

// Sample shows how input would be read.
type Sample struct {
	// Input is one line on the format.
	Input string
	Files int
	// Edges are the first edges. Their Weight is 1 unless Weighted.
	Edges    []Edge[string]
	Weighted bool
	// Vertices are the first declared nodes. Their Weight is 1 unless NodeWeights.
	Vertices    []Vertex
	NodeWeights bool
}

// Vertex is a declared node. Name is empty unless the input names its id.
type Vertex struct {
	ID, Name string
	Weight   float64
}

// Preview reads up to so many edges and declared nodes as Files would, and makes no graph.
// It shows no rows of graph directories.
func Preview(ctx context.Context, inputs []string, rows int, opts Options) (Sample, error) {
	j, err := newJob(".", opts)
	if err != nil {
		return Sample{}, err
	}
	if opts.Scratch == "" {
		j.Scratch = os.TempDir()
	}
	defer j.closeGraphs()
	if inputs, err = j.openGraphs(inputs); err != nil {
		return Sample{}, err
	}
	if len(inputs) == 0 && len(j.graphs) > 0 {
		return Sample{Input: j.withGraphs(source.Layout{}).Description}, nil
	}
	input, err := reader.Open(ctx, inputs, j.reading())
	if err != nil {
		return Sample{}, err
	}
	defer input.Close()
	layout := j.withGraphs(input.Layout())
	j.Detected(layout.Description)
	sample := Sample{
		Input:       layout.Description,
		Files:       len(input.Shards()),
		Weighted:    layout.Weighted,
		NodeWeights: layout.NodeWeights,
	}
	first, err := input.Preview(ctx, rows)
	for _, edge := range first.Edges {
		sample.Edges = append(sample.Edges, Edge[string](edge))
	}
	for _, node := range first.Nodes {
		sample.Vertices = append(sample.Vertices, Vertex(node))
	}
	return sample, err
}
