package reader

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/slm/slm/ingest/internal/source"
)

var errEnough = errors.New("the preview is full")

// previewer is a sink that keeps the first rows and then stops the read.
type previewer struct {
	source.Preview
	rows      int
	nodesOnly bool
}

func (in *input) Preview(ctx context.Context, rows int) (source.Preview, error) {
	// Batches of one row keep the file's order, and end the read before any later fault.
	defer func(size int) { in.env.BatchSize = size }(in.env.BatchSize)
	in.env.BatchSize = 1
	sink := &previewer{rows: rows}
	for _, s := range in.shards {
		for i, f := range slices.Concat(s.nodes, s.edges) {
			sink.nodesOnly = i < len(s.nodes)
			if sink.full() != nil {
				continue
			}
			if err := in.readFile(in.job(ctx, f, 1, sink), f, sink.nodesOnly); err != nil &&
				!errors.Is(err, errEnough) {
				return sink.Preview, err
			}
		}
	}
	return sink.Preview, nil
}

func (p *previewer) full() error {
	if p.nodesOnly && len(p.Preview.Nodes) >= p.rows ||
		!p.nodesOnly && len(p.Preview.Edges) >= p.rows {
		return errEnough
	}
	return nil
}

func (p *previewer) Edges(_ int, batch *source.Edges) error {
	for i := 0; i < batch.Len() && len(p.Preview.Edges) < p.rows; i++ {
		edge := source.PreviewEdge{
			Source: nameAt(batch.IDs, &batch.Names, 2*i),
			Target: nameAt(batch.IDs, &batch.Names, 2*i+1),
			Weight: 1,
		}
		if len(batch.Weights) > 0 {
			edge.Weight = batch.Weights[i]
		}
		p.Preview.Edges = append(p.Preview.Edges, edge)
	}
	return p.full()
}

func (p *previewer) Nodes(_ int, batch *source.Nodes) error {
	for i := 0; i < batch.Len() && len(p.Preview.Nodes) < p.rows; i++ {
		node := source.PreviewNode{ID: nameAt(batch.IDs, &batch.Names, i), Weight: 1}
		if len(batch.IDs) > 0 && batch.Names.Len() > 0 {
			node.Name = string(batch.Names.At(i))
		}
		if len(batch.Weights) > 0 {
			node.Weight = batch.Weights[i]
		}
		p.Preview.Nodes = append(p.Preview.Nodes, node)
	}
	return p.full()
}

func nameAt(ids []uint64, names *source.Names, i int) string {
	if len(ids) > 0 {
		return strconv.FormatUint(ids[i], 10)
	}
	return string(names.At(i))
}
