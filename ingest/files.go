package ingest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/journal"
	"github.com/slm/slm/ingest/internal/reader"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

// Files makes the graph directory dir from files and folders; "-" is opts.Stdin. The directory
// appears whole or not at all.
//
// Inputs may be graph directories, whose rows are merged without being parsed or sorted again. The
// result is the graph that all the original files would give together under opts, or ErrInput where
// a stored graph has lost what that would take. If all inputs are graphs, they also supply Directed,
// Duplicates and DropLoops; one graph alone is thus converted to today's format and opts.Layout.
//
// If the call is killed, is cancelled or fails, the files that it finished parsing are kept in a
// hidden folder in opts.Scratch; only bad input met within a minute leaves nothing. The next call
// for the same dir takes the files that are unchanged from there, and removes the folder.
//
// Errors that callers may test for are ErrOptions, ErrInput, fs.ErrExist (dir is not empty), and
// storage's ErrLocked, ErrMemory and ErrNoSpace.
func Files(ctx context.Context, inputs []string, dir string, opts Options) (Report, error) {
	j, err := newJob(dir, opts)
	if err != nil {
		return Report{}, err
	}
	defer j.closeGraphs()
	if inputs, err = j.openGraphs(inputs); err != nil {
		return Report{}, err
	}
	f := fileJob{job: j, started: time.Now(), journalDir: journal.Path(j.dir, j.Scratch)}
	w, err := j.create(dir)
	if errors.Is(err, fs.ErrExist) && csr.IsGraph(dir) {
		journal.Remove(f.journalDir) // of a run that was killed just as it finished
	}
	if err != nil {
		return Report{}, err
	}
	defer w.Abort()
	if len(inputs) == 0 && len(j.graphs) > 0 {
		err := j.joinGraphs(ctx, w)
		return j.report, err
	}
	j.Progress("inspecting the input", 0, 0)
	if f.input, err = reader.Open(ctx, inputs, j.reading()); err != nil {
		return Report{}, err
	}
	defer f.input.Close()
	j.budget = j.budget.WithDecoding(f.input.Decoding())
	layout := j.withGraphs(f.input.Layout())
	j.Detected(layout.Description)
	if err := j.checkGraphs(layout); err != nil {
		return Report{}, err
	}
	store, err := f.openStore(ctx, inputs)
	if err != nil {
		return Report{}, err
	}
	defer store.Close()
	err = j.finish(ctx, w, layout, store,
		func(b *build.Builder) (build.Part, error) { return f.read(ctx, b) })
	if f.journal != nil {
		j.report.Saved = f.journal.Close(f.worthKeeping(err))
	} else if err == nil {
		journal.Remove(f.journalDir)
	}
	return j.report, err
}

// worthKeeping reports whether the journal should outlive a call that ended with err. Bad input
// leaves nothing behind, unless mending one file would otherwise mean parsing all the others for a
// long time again.
func (f *fileJob) worthKeeping(err error) bool {
	const longParse = time.Minute
	if errors.Is(err, ErrInput) && !errors.Is(err, storage.ErrMemory) ||
		errors.Is(err, ErrOptions) {
		return f.report.Resumed > 0 || time.Since(f.started) > longParse
	}
	return err != nil
}

func (j *job) reading() source.Options {
	return source.Options{
		Format: j.Format, Separator: j.Separator, Source: j.Source, Target: j.Target, Weight: j.Weight,
		Header: j.Header, Encoding: j.Encoding, IDs: j.IDs, Decimal: j.Decimal, Comments: j.Comments,
		Quotes:   j.Quotes,
		Vertices: j.Vertices, NodeWeight: j.NodeWeightColumn, Directed: j.Directed, SkipBad: j.SkipBadLines,
		Stdin: j.Stdin, Threads: j.budget.Workers, Memory: j.budget.Reader(), Scratch: j.Scratch, Note: j.Note,
		Decoding: j.budget.Decoding(), MemoryFor: build.MemoryForDecoding,
	}
}

// fileJob is one call of Files.
type fileJob struct {
	*job
	started    time.Time
	input      reader.Input
	journalDir string
	journal    *journal.Journal   // nil if nothing could be resumed
	identities []journal.Identity // by shard, from before it was read; no Path for a stream
	entries    []*journal.Entry   // by shard; nil until it is parsed
}

// openStore returns the store for blocks: the journal's, unless all the input is streams.
func (f *fileJob) openStore(ctx context.Context, inputs []string) (store *spill.Store, err error) {
	shards := f.input.Shards()
	resumable := false
	for _, shard := range shards {
		id, ok := journal.Identify(shard)
		f.identities, resumable = append(f.identities, id), resumable || ok
	}
	if f.Temporary || !resumable {
		f.entries = make([]*journal.Entry, len(shards))
		return f.newStore()
	}
	settings, err := f.settings(inputs)
	if err != nil {
		return nil, err
	}
	f.journal, store, f.entries, err = journal.Open(ctx, f.journalDir, journal.Recovery{
		Settings: string(settings), Shards: f.identities, Budget: f.budget, Progress: f.Progress,
	})
	return store, err
}

// settings returns all that decides what a shard delivers, other than its own bytes.
func (f *fileJob) settings(inputs []string) ([]byte, error) {
	settings := struct {
		Options    source.Options
		Layout     source.Layout
		Members    []string           `json:",omitempty"` // of archives, where only some are read
		Companions []journal.Identity `json:",omitempty"`
	}{Options: f.reading(), Layout: f.input.Layout()}
	settings.Options.SkipBad = false // a sound shard reads the same either way; see read
	for _, path := range inputs {
		if unpack.InArchive(path) {
			settings.Members = append(settings.Members, path)
		}
	}
	for _, companion := range f.input.Companions() {
		id, _ := journal.Identify(companion)
		settings.Companions = append(settings.Companions, id)
	}
	return json.Marshal(settings)
}

// read parses the shards that are not yet spooled, and joins all.
func (f *fileJob) read(ctx context.Context, b *build.Builder) (all build.Part, err error) {
	var todo []int
	for i, entry := range f.entries {
		if entry == nil || (entry.Stats.BadLines > 0 || entry.Stats.Forgiven) && !f.SkipBadLines {
			todo = append(todo, i)
		} else {
			b.Resume(entry.Part)
		}
	}
	f.report.Files, f.report.Resumed = len(f.entries), len(f.entries)-len(todo)
	if f.report.Resumed > 0 {
		f.Note(
			fmt.Sprintf("resuming: %d of %d files were parsed by an earlier run and are unchanged",
				f.report.Resumed, f.report.Files),
		)
	}
	if err := f.readShards(ctx, b, todo); err != nil {
		return all, err
	}
	var total source.Stats
	for _, entry := range f.entries {
		all.Join(entry.Part)
		total.Add(entry.Stats)
	}
	f.report.BadLines, f.report.BadExamples = total.BadLines, total.Examples
	return all, f.input.Check(total)
}

func (f *fileJob) readShards(ctx context.Context, b *build.Builder, todo []int) error {
	ctx, cancel := context.WithCancelCause(ctx)
	refusal := make(chan error)
	go func() {
		err := f.watch(ctx, b, todo)
		cancel(err)
		refusal <- err
	}()
	threads := f.budget.Workers
	atOnce := max(1, min(f.input.Concurrency(), len(todo), threads))
	err := storage.Parallel(
		ctx,
		atOnce,
		len(todo),
		func(ctx context.Context, slot, task int) error {
			return f.readShard(ctx, b, todo[task], (threads+slot)/atOnce)
		},
	)
	cancel(nil)
	return cmp.Or(<-refusal, err)
}

func (f *fileJob) readShard(ctx context.Context, b *build.Builder, shard, workers int) (err error) {
	spool := b.NewSpool(workers)
	defer spool.Discard()
	entry := &journal.Entry{Identity: f.identities[shard]}
	if entry.Stats, err = f.input.Read(ctx, shard, workers, spool); err != nil {
		return err
	}
	if entry.Part, err = spool.Finish(ctx); err != nil {
		return err
	}
	if f.entries[shard] = entry; f.journal == nil || entry.Identity.Path == nil {
		return nil
	}
	return f.journal.Add(*entry)
}

// watch reports progress until ctx ends, and refuses input that is on course to overflow the disk.
func (f *fileJob) watch(ctx context.Context, b *build.Builder, todo []int) error {
	const (
		sampleBytes = 64 << 20
		doubt       = 0.75 // the rest of the input may hold fewer edges per byte
	)
	shards := f.input.Shards()
	var total int64
	if !slices.ContainsFunc(shards, func(s source.Shard) bool { return s.Stream }) {
		for _, shard := range todo {
			total += shards[shard].Size
		}
	}
	resumed, ticker := b.Spooled(), time.NewTicker(100*time.Millisecond)
	defer ticker.Stop()
	for {
		read, edges := f.input.BytesRead(), b.Spooled()
		if total > 0 {
			f.Progress("reading", min(read, total), total)
		} else {
			f.Progress("reading edges", edges, 0)
		}
		if read >= sampleBytes && read < total {
			edges += int64(doubt * float64(edges-resumed) * float64(total-read) / float64(read))
		}
		if err := b.CheckSpace(uint64(edges)); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}
