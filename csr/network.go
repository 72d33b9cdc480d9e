package csr

import (
	"cmp"
	"context"
	"path/filepath"
	"time"

	"github.com/slm/slm/csr/internal/network"
	"github.com/slm/slm/storage"
)

// Plumbing for packages moving and pipeline. Package csr/internal/network documents each type.
type (
	// A Network is a stored graph, a subnetwork or a reduced network, as the algorithms see it.
	Network = network.Network
	// A Partition gives each node of a network a label below a bound.
	Partition = network.Partition
	// A Reduction is a reduced network and its relation to the network it came from.
	Reduction = network.Reduction
	// Subnetworks are communities as a Splitter sees them.
	Subnetworks = network.Subnetworks
	// A Splitter divides communities into the parts that become nodes of the reduced network.
	Splitter = network.Splitter
	// A Row is room for reading one node's arcs, however the network holds them.
	Row = network.Row
	// A Bundle is the rows of a few nodes, read together so that their cache misses overlap.
	Bundle = network.Bundle
	// Limits are the threads, memory and scratch space that a Workspace may use.
	Limits = network.Limits
)

// AllWorkers is plumbing: the Worker of Subnetworks that all threads share.
const AllWorkers = network.AllWorkers

// A Workspace is plumbing: the threads and the memory that work on networks runs in.
// No result depends on either. It serves one goroutine at a time.
type Workspace struct{ *workspace }

type workspace = network.Workspace

// NewWorkspace starts the threads. Several workspaces may share an arena.
func NewWorkspace(arena *storage.Arena, limits Limits) *Workspace {
	return &Workspace{network.NewWorkspace(arena, limits)}
}

// NetworkOptions are plumbing: they say how to see a graph as a network.
type NetworkOptions struct {
	// Sizes takes the graph's node weights, or else 1, in place of degrees.
	Sizes bool
	// OnDisk says that the arcs do not fit in memory. It changes how they are read.
	OnDisk bool
	// Progress follows the reading of checksums, and may be nil.
	Progress func(phase string, done, total int64)
}

// Network returns the graph as a network, without a copy. It first checks the
// arrays that the network reads, as far as they have not passed before.
func (w *Workspace) Network(ctx context.Context, g *Graph, opts NetworkOptions) (*Network, error) {
	f := &g.files
	arrays := network.Stored{
		Offsets: g.offsets, Targets: g.targets, Packed: g.rows,
		Weights: g.weights, TotalWeight: 2 * g.info.TotalWeight,
	}
	read := []*storage.Mapping{f.targets, f.weights, f.offsets, f.rowOffsets}
	if opts.Sizes {
		arrays.NodeWeights, arrays.UnitNodes = g.nodeWeights, true
		read = append(read, f.nodeWeights)
	} else {
		arrays.Skews, read = g.skews, append(read, f.skews)
		if g.info.Weighted || g.info.Loops > 0 { // otherwise a degree is the length of the row
			arrays.NodeWeights, read = g.degrees, append(read, f.degrees)
		}
	}
	if opts.OnDisk {
		arrays.RowsFile = filepath.Join(g.Dir(), targetsFileOf(g.info.Layout))
	}
	// The check has work for several threads until all its chunks but one are done.
	began, parallel := time.Now(), time.Duration(0)
	progress := func(phase string, done, total int64) {
		if done < total {
			parallel = time.Since(began)
		}
		if opts.Progress != nil {
			opts.Progress(phase, done, total)
		}
	}
	err := check(ctx, w.Threads(), "checking the graph", progress, read...)
	network.CountParallel(w.workspace, parallel)
	if err == nil {
		err = advise(w.checkAllOffsets(ctx, g))
	}
	if err != nil {
		return nil, err
	}
	return network.View(w.workspace, arrays), nil
}

// checkAllOffsets lets the kernels trust the place and the length of every row.
func (w *Workspace) checkAllOffsets(ctx context.Context, g *Graph) error {
	const chunk = 1 << 16
	if err := storage.Guard(g.checkSpan); err != nil {
		return err
	}
	return w.For((g.info.Nodes+chunk-1)/chunk, func(_, i int) error {
		from, to := i*chunk, min((i+1)*chunk, g.info.Nodes)
		return cmp.Or(ctx.Err(), g.checkOffsets(uint32(from), uint32(to)))
	})
}
