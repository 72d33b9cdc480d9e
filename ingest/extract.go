package ingest

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/cut"
	"github.com/slm/slm/ingest/internal/partition"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// Extract makes the graph directory dir from a part of g. Names, weights, directions and node
// weights carry over, and the result has the fingerprint that ingesting its nodes and edges gives.
// The directory appears whole or not at all. Among the inputs of Files, a graph that has been cut
// stands for a list of its own edges.
//
// It holds 4 bytes for each node of g, or 8 with MinDegree, and reads the arcs once for each cut by
// degree or component and once to copy them. It sorts edges as Files does, in scratch space, only
// for Collapse, for a directed graph with fractional weights, or if all names left are integers.
//
// The errors are those of Files, and ErrEmpty. ErrInput also marks a graph that is directed but
// lacks [csr.Info.Directions], a name with no host under Collapse, and an empty name that would
// have to be sorted.
func Extract(ctx context.Context, g *csr.Graph, dir string, opts ExtractOptions) (csr.Info, error) {
	if err := opts.validate(); err != nil {
		return csr.Info{}, err
	}
	info := g.Info()
	if info.Directed && !info.Directions {
		return csr.Info{}, graphError(g.Dir() + " is directed, but began as format 1, which does " +
			"not keep the direction of each edge; ingest its original files again")
	}
	memory := storage.Budget(opts.Memory)
	if least := opts.leastMemory(info); opts.Memory >= 0 && memory < least {
		return csr.Info{}, memoryNeeded(info.Nodes, least)
	}
	j, err := newJob(dir, Options{
		Directed: info.Directed, Layout: opts.Layout, Stdin: opts.Stdin,
		Threads: opts.Threads, Memory: opts.Memory, Scratch: opts.Scratch,
		Progress: opts.Progress, Note: opts.Note,
	})
	if err != nil {
		return csr.Info{}, err
	}
	w, err := j.create(dir)
	if err != nil {
		return csr.Info{}, err
	}
	defer w.Abort()
	e := &extraction{job: j, cuts: opts, graph: g, memory: memory}
	defer e.closeMerged()
	if err := e.makeCuts(ctx); err != nil {
		return csr.Info{}, err
	}
	return e.write(ctx, w, opts.record(info))
}

// A graphError is ErrInput for a graph that cannot be cut as asked.
type graphError string

func (e graphError) Error() string      { return string(e) }
func (graphError) Is(target error) bool { return target == ErrInput }

// An extraction is one call of Extract.
type extraction struct {
	*job
	cuts   ExtractOptions
	memory int64

	graph  *csr.Graph // the one given, or merged
	merged *csr.Graph // a temporary graph, or nil
	left   *cut.Selection
}

func (e *extraction) closeMerged() {
	if e.merged != nil {
		e.merged.Close()
	}
}

// makeCuts is the order of the cuts.
func (e *extraction) makeCuts(ctx context.Context) error {
	c := &e.cuts
	bytesPerNode := c.bytesPerNode()
	if c.Collapse != "" {
		bytesPerNode = 0 // those cuts will be made on fewer nodes
	}
	if err := e.selectAll(bytesPerNode); err != nil {
		return err
	}
	if err := e.chooseNodes(ctx); err != nil {
		return err
	}
	if e.left.DropLoops = c.dropsLoops(); c.Collapse != "" {
		if err := e.collapse(ctx); err != nil {
			return err
		}
	}
	if e.left.MinWeight = c.MinWeight; c.MinWeight > 0 {
		if info := e.graph.Info(); c.MinWeight <= 1 && !info.Weighted && info.Loops == 0 {
			e.Note(fmt.Sprintf("--min-weight %v cuts nothing, since every edge weighs 1", c.MinWeight))
		}
		if err := e.rebuildUnless(ctx, (*cut.Selection).HasExactWeights); err != nil {
			return err
		}
	}
	if c.MaxDegree > 0 {
		err := e.left.CutHubs(ctx, c.MaxDegree)
		if err := cmp.Or(err, e.checkLeft("--max-degree %d", c.MaxDegree)); err != nil {
			return err
		}
	}
	if c.MinDegree > 0 {
		err := e.left.KeepCore(ctx, c.MinDegree)
		if err := cmp.Or(err, e.checkLeft("--min-degree %d", c.MinDegree)); err != nil {
			return err
		}
	}
	if c.LargestComponent {
		return e.left.KeepLargestComponent(ctx)
	}
	return nil
}

func (e *extraction) checkLeft(format string, value int) error {
	if e.left.Count() > 0 {
		return nil
	}
	return fmt.Errorf("%w: "+format+" leaves no node; slm info --structure shows the degrees",
		ErrEmpty, value)
}

// selectAll starts a selection of the current graph, for cuts that hold so many bytes a node.
func (e *extraction) selectAll(bytesPerNode int) (err error) {
	e.left, err = selectWithin(e.graph, e.job, e.memory, csr.WriterMemory, bytesPerNode)
	return err
}

// selectWithin selects all of g, if memory has room for so many bytes a node beside those taken.
func selectWithin(
	g *csr.Graph, j *job, memory, taken int64, bytesPerNode int,
) (*cut.Selection, error) {
	nodes := g.Info().Nodes
	need := cut.MemoryFor(nodes, bytesPerNode)
	if taken+need > memory {
		return nil, memoryNeeded(nodes, taken+need)
	}
	const comfort = 4 // times the least for a worker, before there is another
	workers := 1 + (memory-taken-need)/(comfort*cut.WorkerMemory)
	return cut.Select(g, cut.Resources{
		Workers: int(min(workers, int64(cmp.Or(j.Threads, runtime.GOMAXPROCS(0))))),
		Memory:  memory - taken, Progress: j.Progress,
	}), nil
}

func memoryNeeded(nodes int, bytes int64) error {
	return fmt.Errorf("%w for this work on %d nodes; run it with --memory %dMiB or more",
		storage.ErrMemory, nodes, bytes>>20+1)
}

func (e *extraction) chooseNodes(ctx context.Context) error {
	if e.cuts.Keep != nil {
		e.left.KeepIf(e.cuts.Keep)
	}
	if e.cuts.Nodes != "" {
		e.Progress("reading the list of nodes", 0, 0)
		list, err := partition.ReadNodeList(ctx, e.cuts.Nodes, e.graph, partition.Options{
			Options: source.Options{
				Stdin: e.Stdin, Threads: e.left.Workers, Memory: e.left.Memory, Note: e.Note,
			},
		})
		if err != nil {
			return err
		}
		e.left.KeepIf(list.Has)
		debug.FreeOSMemory() // the table of names, which the cuts' arrays have no room beside
	}
	if e.left.Count() == 0 {
		return fmt.Errorf("%w: no node is chosen", ErrEmpty)
	}
	return nil
}

// write commits what is left. Made is the record of how it was made.
func (e *extraction) write(
	ctx context.Context, w *csr.Writer, made map[string]string,
) (csr.Info, error) {
	if err := e.rebuildUnless(ctx, (*cut.Selection).KeepsOrder); err != nil {
		return csr.Info{}, err
	}
	if err := e.rebuildUnless(ctx, (*cut.Selection).HasExactWeights); err != nil {
		return csr.Info{}, err
	}
	if err := e.setLayout(ctx, w); err != nil {
		return csr.Info{}, err
	}
	empty, err := e.left.Write(ctx, w)
	if err != nil {
		return csr.Info{}, err
	}
	if empty {
		return csr.Info{}, e.noEdges()
	}
	e.Progress("saving the graph", 0, 0)
	return w.Commit(csr.Origin{Options: made})
}

func (e *extraction) setLayout(ctx context.Context, w *csr.Writer) error {
	if e.cuts.Layout != "" {
		return w.SetLayout(e.cuts.Layout)
	}
	if large, err := e.left.HasEdges(ctx, build.PackedEdges); err != nil || !large {
		return cmp.Or(err, w.SetLayout("plain"))
	}
	return w.SetLayout("packed")
}

func (e *extraction) noEdges() error {
	cause := "no edge joins the nodes that are left"
	switch c, merged := &e.cuts, e.graph.Info(); {
	case c.Collapse != "" && merged.Edges+merged.Loops == 0:
		cause = fmt.Sprintf("no link joins two %ss; --loops keep keeps those inside one", c.Collapse)
	case c.MinWeight > 1 && !merged.Weighted:
		cause = fmt.Sprintf("every edge weighs 1, which is below --min-weight %v", c.MinWeight)
	case c.MinWeight > 0:
		cause += fmt.Sprintf(" with a weight of %v or more", c.MinWeight)
	}
	return fmt.Errorf("%w: %s", ErrEmpty, cause)
}
