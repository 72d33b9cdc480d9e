// Package ingest makes a graph directory, which csr.Open opens and pipeline.Cluster clusters. A
// program needs one of three calls:
//
//   - [Files] reads files, folders and archives, and detects their format.
//   - [Edges] takes edges that are in memory.
//   - [OpenEdges] does so too, but returns the open graph and leaves no directory behind.
//
// All take [Options], whose zero value suits most input. [Preview] shows how files would be read,
// and [ReadPartition] reads a partition of a graph's nodes.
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

// finish makes and commits the graph of what read spools.
func (j *job) finish(
	ctx context.Context, w *csr.Writer, layout source.Layout, store *spill.Store,
	read func(*build.Builder) (build.Part, error),
) error {
	r := &j.report
	r.Input, r.Duplicates = layout.Description, j.duplicates(layout.Weighted)
	builder := build.New(build.Config{
		Layout: layout, Rule: rules[r.Duplicates], Directed: j.Directed, DropLoops: j.DropLoops,
		RowLayout: j.Layout, Budget: j.budget, Scratch: j.Scratch, Output: filepath.Dir(j.dir),
		Progress: j.Progress, Note: j.Note,
	}, store)
	defer builder.Close()
	if j.NodeWeights != "" {
		if err := j.readNodeWeights(ctx, builder); err != nil {
			return err
		}
	}
	all, err := read(builder)
	if err != nil {
		return err
	}
	counts, err := builder.Write(ctx, all, w)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	r.Listed, r.ZeroWeights, r.Loops, r.Repeated = counts.Lines, counts.ZeroWeights, counts.Loops, counts.Repeated
	r.Reciprocal, r.Isolated, r.ScratchBytes = counts.Reciprocal, counts.Isolated, counts.Scratch
	j.Progress("saving the graph", 0, 0)
	r.Graph, err = w.Commit(csr.Origin{DirectedEdges: counts.Ordered, Options: j.manifest(layout)})
	// Such a header may count nodes that have no edge, so a difference is no proof of a misread.
	if stated := layout.StatedNodes; err == nil && stated != 0 && stated != int64(r.Graph.Nodes) {
		j.Note(
			fmt.Sprintf("the input's header states %d nodes, but the graph has %d", stated,
				r.Graph.Nodes),
		)
	}
	return err
}
