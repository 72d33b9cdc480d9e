// Package ingest makes a graph directory, which csr.Open opens and pipeline.Cluster clusters. A
// program needs one of three calls:
//
//   - [Files] reads files, folders and archives, and detects their format. It also converts graph
//     directories, and adds to them.
//   - [Edges] takes edges that are in memory.
//   - [OpenEdges] does so too, but returns the open graph and leaves no directory behind.
//
// All take [Options], whose zero value suits most input. [Preview] shows how files would be read,
// and [ReadPartition] reads a partition of a graph's nodes. [OpenLabels] and [DetectDomains] say
// what the nodes are about.
//
// [Extract] makes a graph from a part of another, and [MeasureStructure] shows what to cut.
//
// [ScanPartition] is plumbing: the command line uses it to compare partitions that have no graph.
//
// The input is read once and sorted externally, so the graph may be far larger than memory. It
// depends only on the edges and nodes given: not on their order, their format, the threads or the
// budget.
//
// Memory: at most Options.Memory, of which 32 MiB is the least, whatever the input's size. Two
// things need a larger budget, and are refused with the amount: names given to integer ids, at
// about 20 bytes per node, and large decompression windows or Parquet pages. Scratch: 5 to 12
// bytes per edge, up to 24 more with weights, and about twice the names' text.
package ingest

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// Report describes a new graph and what its input held.
type Report struct {
	Graph csr.Info `json:"graph"`
	// Input is one line on the format.
	Input string `json:"input"`
	// Duplicates is the rule that was applied.
	Duplicates Duplicates `json:"duplicates"`

	// Listed counts the edges as listed. Among them are ZeroWeights; of the rest, Loops; and of the
	// rest, Repeated, which have the source and the target of an earlier one.
	Listed      uint64 `json:"listed"`
	ZeroWeights uint64 `json:"zero_weights"`
	Loops       uint64 `json:"loops"`
	Repeated    uint64 `json:"repeated"`
	// Reciprocal counts the pairs listed in both directions.
	Reciprocal uint64 `json:"reciprocal"`
	// Isolated counts the nodes with no edge and no loop.
	Isolated uint64 `json:"isolated"`
	// BadLines counts what Options.SkipBadLines skipped, and BadExamples shows the first few.
	BadLines    int64    `json:"bad_lines"`
	BadExamples []string `json:"bad_examples,omitempty"`

	// Files counts the input files, and Resumed those that an earlier call had already parsed.
	Files   int `json:"files"`
	Resumed int `json:"resumed"`
	// Saved is set along with an error: the files that the next call need not parse again.
	Saved int `json:"-"`
	// ScratchBytes is what was spilled to disk.
	ScratchBytes int64 `json:"scratch_bytes"`
}

// job is one call of Files or Edges. Its callbacks are never nil, and any goroutine may call them.
type job struct {
	Options
	dir    string // absolute, as is Scratch
	budget build.Budget
	graphs []graphInput
	report Report
}

func newJob(dir string, opts Options) (j *job, err error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	j = &job{Options: opts}
	opts.Memory = storage.Budget(opts.Memory)
	if j.budget, err = build.NewBudget(opts.Memory, cmp.Or(opts.Threads, runtime.GOMAXPROCS(0))); err != nil {
		return nil, err
	}
	j.budget.Working = cmp.Or(opts.working, j.budget.Working)
	if j.dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if j.Scratch, err = filepath.Abs(cmp.Or(opts.Scratch, filepath.Dir(j.dir))); err != nil {
		return nil, err
	}
	j.serialiseCallbacks(opts)
	return j, nil
}

func (j *job) serialiseCallbacks(opts Options) {
	var mu sync.Mutex
	serialise := func(callback func(string)) func(string) {
		return func(message string) {
			if callback != nil {
				mu.Lock()
				defer mu.Unlock()
				callback(message)
			}
		}
	}
	j.Detected, j.Note = serialise(opts.Detected), serialise(opts.Note)
	var lastPhase string
	var lastDone int64
	j.Progress = func(phase string, done, total int64) {
		if opts.Progress == nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		if phase == lastPhase { // workers report out of order
			done = max(done, lastDone)
		}
		lastPhase, lastDone = phase, done
		opts.Progress(phase, done, total)
	}
}

// create claims the output and tries the scratch folder, so that neither fails after the work.
func (j *job) create(dir string) (*csr.Writer, error) {
	w, err := csr.Create(dir, j.Directed)
	if err != nil {
		return nil, err
	}
	err = storage.WriteError(j.Scratch, os.MkdirAll(j.Scratch, 0o777))
	if err == nil {
		var trial *os.File
		if trial, err = storage.TempFile(j.Scratch); err == nil {
			return w, trial.Close()
		}
	}
	w.Abort()
	return nil, err
}

func (j *job) newStore() (*spill.Store, error) {
	return spill.NewStore(j.Scratch, j.budget.Store(), j.budget.Dirty())
}

func (j *job) newBuilder(layout source.Layout, store *spill.Store) *build.Builder {
	j.report.Input, j.report.Duplicates = layout.Description, j.duplicates(layout.Weighted)
	return build.New(build.Config{
		Layout: layout, Graphs: j.storedGraphs(layout), RowLayout: j.Layout,
		Rule: rules[j.report.Duplicates], Directed: j.Directed, DropLoops: j.DropLoops,
		Budget: j.budget, Scratch: j.Scratch, Output: filepath.Dir(j.dir),
		Progress: j.Progress, Note: j.Note,
	}, store)
}

// finish makes and commits the graph of what read spools, and of the graphs among the inputs.
func (j *job) finish(
	ctx context.Context, w *csr.Writer, layout source.Layout, store *spill.Store,
	read func(*build.Builder) (build.Part, error),
) error {
	builder := j.newBuilder(layout, store)
	defer builder.Close()
	if j.NodeWeights != "" {
		if err := j.readNodeWeights(ctx, builder); err != nil {
			return err
		}
	}
	all, err := read(builder)
	if err == nil {
		err = j.checkIDs(layout, all)
	}
	if err != nil {
		return err
	}
	counts, err := builder.Write(ctx, all, w)
	if err != nil {
		return err
	}
	err = j.commit(ctx, w, counts, history{
		input: layout.Description, duplicates: j.report.Duplicates, dropLoops: j.DropLoops,
		weighted: layout.Weighted, Facts: counts.Facts,
		idsNamed: namesIDs(layout) || j.anyGraph(func(g graphInput) bool { return g.idsNamed }),
	}.manifest())
	// Such a header may count nodes that have no edge, so a difference is no proof of a misread.
	stated, nodes := layout.StatedNodes, j.report.Graph.Nodes
	if err == nil && stated != 0 && stated != int64(nodes) {
		j.Note(fmt.Sprintf("the input's header states %d nodes, but the graph has %d", stated, nodes))
	}
	return err
}

func (j *job) commit(
	ctx context.Context, w *csr.Writer, counts build.Counts, options map[string]string,
) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	r := &j.report
	r.Listed, r.ZeroWeights, r.Loops = counts.Lines, counts.ZeroWeights, counts.Loops
	r.Repeated, r.Reciprocal, r.Isolated = counts.Repeated, counts.Reciprocal, counts.Isolated
	r.ScratchBytes = counts.Scratch
	j.Progress("saving the graph", 0, 0)
	r.Graph, err = w.Commit(csr.Origin{DirectedEdges: counts.Ordered, Options: options})
	return err
}
