package build

import (
	"context"

	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// Spool is a source.Sink that makes a Part.
type Spool struct {
	builder *Builder
	workers []*spooler
}

// NewSpool returns a Spool for so many workers. All open Spools together may have Budget.Workers.
func (b *Builder) NewSpool(workers int) *Spool { return &Spool{b, make([]*spooler, workers)} }

// Edges implements source.Sink.
func (s *Spool) Edges(worker int, batch *source.Edges) error {
	w := s.worker(worker)
	w.part.Edges += uint64(batch.Len())
	s.builder.spooled.Add(int64(batch.Len()))
	it := items{kind: edgeKind, ids: batch.IDs, weights: batch.Weights}
	if len(batch.IDs) == 0 {
		return w.addNamed(&it, &batch.Names)
	}
	return w.addIntegers(&it)
}

// Nodes implements source.Sink.
func (s *Spool) Nodes(worker int, batch *source.Nodes) error {
	w := s.worker(worker)
	it := items{kind: nodeKind, ids: batch.IDs, weights: batch.Weights}
	if len(batch.IDs) == 0 {
		return w.addNamed(&it, &batch.Names)
	}
	if batch.Names.Len() > 0 {
		it.kind, it.origins, it.labels = labelKind, batch.IDs, batch.Names
		w.part.Labels += uint64(batch.Len())
		for i := 0; i < batch.Len() && !w.part.TextLabels; i++ {
			_, plain := source.ParseID(batch.Names.At(i))
			w.part.TextLabels = !plain
		}
	}
	return w.addIntegers(&it)
}

// Resume counts a part that an earlier run spooled.
func (b *Builder) Resume(part Part) {
	b.spooled.Add(int64(part.Edges))
	for _, segment := range append([]Segment{{Blocks: part.Blocks}}, part.Segments...) {
		for _, block := range segment.Blocks {
			b.measure(block, int(block.Size))
		}
	}
}

// Spooled returns the number of edges spooled so far.
func (b *Builder) Spooled() int64 { return b.spooled.Load() }

func (s *Spool) worker(i int) *spooler {
	if s.workers[i] != nil {
		return s.workers[i]
	}
	b := s.builder
	b.mu.Lock()
	defer b.mu.Unlock()
	if last := len(b.idle) - 1; last >= 0 {
		s.workers[i], b.idle = b.idle[last], b.idle[:last]
	} else {
		s.workers[i] = &spooler{builder: b}
	}
	return s.workers[i]
}

// Finish stores what the workers still hold and returns the whole.
func (s *Spool) Finish(ctx context.Context) (part Part, err error) {
	b := s.builder
	err = storage.Parallel(ctx, len(s.workers), len(s.workers),
		func(_ context.Context, _, i int) error { return s.workers[i].finish() })
	if err != nil {
		return Part{}, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for i, w := range s.workers {
		if w != nil {
			part.Join(w.part)
			w.part, s.workers[i] = Part{}, nil
			b.idle = append(b.idle, w)
		}
	}
	return part, nil
}

// Discard releases a Spool that was not finished. After Finish it does nothing.
func (s *Spool) Discard() {
	for _, w := range s.workers {
		w.free()
	}
}

// spooler gathers one worker's batches into blocks.
type spooler struct {
	builder  *Builder
	part     Part
	integers [kinds]items
	named    [kinds]items // their ids are numbers in table
	table    *names.Table // made at the first name
	segment  Segment
	seen     []uint32 // a bit for each id, from 0, in the blocks of integers that are seen
	encoder  encoder
}

func (w *spooler) free() {
	if w != nil && w.table != nil {
		w.table.Free()
	}
}

func (w *spooler) addIntegers(it *items) error {
	pending, width := &w.integers[it.kind], it.kind.idsPerItem()
	pending.kind = it.kind
	for from, count := 0, len(it.ids)/width; from < count; {
		to := min(count, from+w.room(pending))
		pending.ids = append(pending.ids, it.ids[from*width:to*width]...)
		pending.copyExtras(it, from, to)
		if from = to; w.room(pending) == 0 {
			if err := w.flushIntegers(pending); err != nil {
				return err
			}
		}
	}
	return nil
}

// addNamed adds items whose ids are given as keys.
func (w *spooler) addNamed(it *items, keys *source.Names) (err error) {
	if w.table == nil && keys.Len() > 0 {
		w.seen = nil // names are not numbered by a bitmap
		budget := w.builder.Budget
		if w.table, err = names.NewTable(budget.tables() / int64(budget.Workers)); err != nil {
			return err
		}
	}
	pending, width := &w.named[it.kind], it.kind.idsPerItem()
	pending.kind = it.kind
	for from, count := 0, keys.Len()/width; from < count && err == nil; {
		before := len(pending.ids)
		pending.ids = w.table.Intern(pending.ids, keys, from*width,
			min(count, from+w.room(pending))*width)
		to := from + (len(pending.ids)-before)/width
		pending.copyExtras(it, from, to)
		if from = to; w.table.Full() {
			err = w.flushSegment()
		} else if w.room(pending) == 0 {
			err = w.flushNamed(pending)
		}
	}
	return err
}

// room returns how many more items fit in a block.
func (w *spooler) room(pending *items) int {
	const labelBytesPerItem = 64
	most := w.builder.Budget.blockItems()
	if len(pending.labels.Text) >= most*labelBytesPerItem {
		return 0
	}
	return most - len(pending.ids)/pending.kind.idsPerItem()
}

// flush stores pending items, if there are any, as a Part of one block.
func (w *spooler) flush(pending *items) (part Part, err error) {
	if len(pending.ids) == 0 {
		return Part{}, nil
	}
	data, block, most := w.encoder.encode(pending)
	w.builder.measure(block, len(data))
	block.Chunk, err = w.builder.store.Put(data)
	pending.reset()
	return Part{Blocks: []Block{block}, Least: block.Least, Most: most}, err
}

func (w *spooler) flushIntegers(pending *items) error {
	ids := pending.ids
	part, err := w.flush(pending)
	if len(ids) > 0 {
		part.Blocks[0].seen = w.see(ids, part.Most)
	}
	w.part.Join(part)
	return err
}

// see marks ids while they are at hand, if they are small. That saves unpacking their block once
// more to number the nodes. The marks take the memory that a table of names would.
func (w *spooler) see(ids []uint64, most uint64) bool {
	const mostWords = 16 << 20
	budget := w.builder.Budget
	words := most/32 + 1
	if w.table != nil || words > uint64(min(budget.tables()/int64(budget.Workers)/32, mostWords)) {
		return false
	}
	if more := int(words) - len(w.seen); more > 0 {
		w.seen = append(w.seen, make([]uint32, more)...)
	}
	mark(w.seen, 0, ids)
	return true
}

func (w *spooler) flushNamed(pending *items) error {
	part, err := w.flush(pending)
	w.segment.Blocks = append(w.segment.Blocks, part.Blocks...)
	return err
}

func (w *spooler) flushSegment() (err error) {
	if w.table == nil || w.table.Len() == 0 {
		return nil
	}
	for k := range w.named {
		if err := w.flushNamed(&w.named[k]); err != nil {
			return err
		}
	}
	w.segment.Count = w.table.Len()
	w.segment.Names, err = w.table.Flush(w.builder.store)
	w.part.Segments, w.segment = append(w.part.Segments, w.segment), Segment{}
	return err
}

func (w *spooler) finish() error {
	if w == nil {
		return nil
	}
	for k := range w.integers {
		if err := w.flushIntegers(&w.integers[k]); err != nil {
			return err
		}
	}
	return w.flushSegment()
}
