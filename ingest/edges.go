package ingest

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// Node is what an Edge may call its ends. An integer and its decimal text are the same node.
type Node interface {
	int | int64 | uint32 | uint64 | string
}

// Edge is an edge held in memory.
type Edge[N Node] struct {
	Source, Target N
	Weight         float64
}

// Edges makes the graph directory dir from edges. If no edge has a Weight the graph is unweighted;
// otherwise an edge of weight 0 only declares its nodes. The errors are those of Files.
func Edges[N Node](ctx context.Context, edges []Edge[N], dir string, opts Options) (Report, error) {
	j, err := newJob(dir, opts)
	if err != nil {
		return Report{}, err
	}
	if len(edges) == 0 {
		return Report{}, fmt.Errorf("%w: there are no edges", ErrInput)
	}
	w, err := j.create(dir)
	if err != nil {
		return Report{}, err
	}
	defer w.Abort()
	store, err := j.newStore()
	if err != nil {
		return Report{}, err
	}
	defer store.Close()
	layout := source.Layout{Description: "edges in memory"}
	layout.Weighted = slices.ContainsFunc(edges, func(e Edge[N]) bool { return e.Weight != 0 })
	err = j.finish(ctx, w, layout, store, func(b *build.Builder) (build.Part, error) {
		return spoolEdges(ctx, b, edges)
	})
	return j.report, err
}

// OpenEdges returns the graph of edges, read as Edges reads them, for a program that does not want
// to keep it. Its files are in Options.Scratch, or else in the system's temporary folder, until it
// is closed. What a killed process leaves there is removed by the next call.
func OpenEdges[N Node](ctx context.Context, edges []Edge[N], opts Options) (*csr.Graph, error) {
	if opts.Scratch != "" {
		scratch, err := filepath.Abs(opts.Scratch) // the program may change directory before Close
		if err == nil {
			err = os.MkdirAll(scratch, 0o777)
		}
		if err != nil {
			return nil, storage.WriteError(opts.Scratch, err)
		}
		opts.Scratch = scratch
	}
	return csr.OpenTemporary(opts.Scratch, func(dir string) error {
		_, err := Edges(ctx, edges, dir, opts)
		return err
	})
}

func spoolEdges[N Node](
	ctx context.Context, b *build.Builder, edges []Edge[N],
) (build.Part, error) {
	const batchEdges = 1024
	spool := b.NewSpool(b.Budget.Workers)
	defer spool.Discard()
	batches := make([]source.Edges, b.Budget.Workers)
	spoolBatch := func(_ context.Context, worker, task int) error {
		batch, first := batches[worker], task*batchEdges
		batch.IDs, batch.Weights = batch.IDs[:0], batch.Weights[:0]
		batch.Names.Reset()
		for i, edge := range edges[first:min(first+batchEdges, len(edges))] {
			if problem := addEdge(&batch, edge, b.Layout.Weighted); problem != "" {
				return fmt.Errorf("%w: the edge at index %d has %s", ErrInput, first+i, problem)
			}
		}
		batches[worker] = batch
		b.Progress("reading", int64(first), int64(len(edges)))
		return spool.Edges(worker, &batch)
	}
	tasks := (len(edges) + batchEdges - 1) / batchEdges
	if err := storage.Parallel(ctx, len(batches), tasks, spoolBatch); err != nil {
		return build.Part{}, err
	}
	return spool.Finish(ctx)
}

// addEdge appends an edge to batch, or says what is wrong with it.
func addEdge[N Node](batch *source.Edges, edge Edge[N], weighted bool) (problem string) {
	if !(edge.Weight >= 0 && edge.Weight <= math.MaxFloat64) {
		return fmt.Sprintf("the weight %v; weights must be finite and not negative", edge.Weight)
	}
	if weighted {
		batch.Weights = append(batch.Weights, edge.Weight)
	}
	for _, node := range [...]N{edge.Source, edge.Target} {
		id, name, plain := identify(node)
		if !plain && (name == "" || len(name) > source.MaxName) {
			return fmt.Sprintf("a name of %d bytes; a name has 1 to %d", len(name), source.MaxName)
		}
		if plain && batch.Names.Len() == 0 {
			batch.IDs = append(batch.IDs, id)
			continue
		}
		var digits [20]byte
		for _, earlier := range batch.IDs { // one name makes the whole batch names
			batch.Names.Append(strconv.AppendUint(digits[:0], earlier, 10))
		}
		if batch.IDs = batch.IDs[:0]; plain {
			batch.Names.Append(strconv.AppendUint(digits[:0], id, 10))
		} else {
			batch.Names.Append([]byte(name))
		}
	}
	return ""
}

// identify returns a node's id if it is a plain integer, and otherwise its name.
func identify[N Node](node N) (id uint64, name string, plain bool) {
	var signed int64
	switch node := any(node).(type) {
	case string:
		id, plain = source.ParseID([]byte(node))
		return id, node, plain
	case uint64:
		return node, "", true
	case uint32:
		signed = int64(node)
	case int:
		signed = int64(node)
	case int64:
		signed = node
	}
	if signed < 0 {
		return 0, strconv.FormatInt(signed, 10), false
	}
	return uint64(signed), "", true
}
