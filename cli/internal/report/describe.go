package report

import (
	"context"
	"sync"
	"unsafe"

	"github.com/slm/slm/cli/internal/spool"
	"github.com/slm/slm/cli/internal/terms"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/storage"
)

// A Source is what communities are described by: a file of labels or, if File is nil, the domains
// in the nodes' own names.
type Source struct {
	File *ingest.LabelFile
	// Check is told how well the file fitted the graph. An error from it ends the report.
	Check func(ingest.LabelCounts) error

	domains *ingest.Domains
}

// descriptions are the terms of the communities that are shown, and the titles of their leading
// members. Without a Source there are none.
type descriptions struct {
	r                  *Reporter
	communities, nodes *terms.Subset // those that are wanted
	counters           []*terms.Counter

	mu     sync.Mutex
	arena  *storage.Arena
	titles []keptTitle // by index in nodes
	texts  *spool.Spool
}

type keptTitle struct {
	order int64
	text  spool.Piece
}

func newDescriptions(r *Reporter) *descriptions {
	d := &descriptions{r: r, texts: spool.New(r.Options.Memory/32, r.Options.Scratch)}
	if r.Source != nil {
		d.communities = terms.NewSubset(int(r.number(len(r.Levels), 0)))
	}
	if r.Columns().Titles {
		d.nodes = terms.NewSubset(len(r.Ranks))
	}
	return d
}

func (d *descriptions) close() {
	for _, c := range d.counters {
		c.Close()
	}
	if d.texts.Close(); d.arena != nil {
		d.arena.Close()
	}
}

func (d *descriptions) want(c Community) {
	if d.communities != nil {
		d.communities.Add(d.r.number(c.level, c.Label))
	}
	for _, node := range c.Hubs {
		d.wantTitle(node)
	}
}

func (d *descriptions) wantTitle(node uint32) {
	if d.nodes != nil {
		d.nodes.Add(node)
	}
}

// gather reads the Source, once all that is wanted is known.
func (d *descriptions) gather(ctx context.Context) error {
	if d.r.Source == nil {
		return nil
	}
	d.communities.Seal()
	read := d.readFile
	if d.r.Source.File == nil {
		read = func() error { return d.readDomains(ctx) }
	}
	if err := read(); err != nil {
		return err
	}
	for _, c := range d.counters {
		if err := c.Finish(ctx); err != nil {
			return err
		}
	}
	return d.texts.Err()
}

// newCounter takes less than half the budget, since there may be two, and a table to find nodes.
func (d *descriptions) newCounter(kind terms.Kind) (*terms.Counter, error) {
	o := d.r.Options
	c, err := terms.NewCounter(terms.Options{
		Kind: kind, Wanted: d.communities, Parents: d.r.parents(),
		Threads: o.Threads, Memory: o.Memory / 2, Scratch: o.Scratch, Progress: o.Progress,
	})
	if err == nil {
		d.counters = append(d.counters, c)
	}
	return c, err
}

func (d *descriptions) readFile() (err error) {
	source := d.r.Source
	var categories, words *terms.Counter
	if source.File.HasCategories() {
		kind := terms.Categories
		if source.File.HasTitles() {
			kind = terms.TellingCategories
		}
		categories, err = d.newCounter(kind)
	}
	if source.File.HasTitles() && err == nil {
		if words, err = d.newCounter(terms.Words); err == nil {
			err = d.makeRoomForTitles()
		}
	}
	if err != nil {
		return err
	}
	counts, err := source.File.Scan(func(worker int, label ingest.Label) {
		rank := d.r.Ranks[label.Node]
		if len(label.Category) > 0 {
			categories.Add(worker, rank, label.Category)
		}
		if len(label.Title) > 0 {
			words.Add(worker, rank, label.Title)
			d.keepTitle(label)
		}
	})
	if err != nil {
		return err
	}
	return source.Check(counts)
}

func (d *descriptions) makeRoomForTitles() (err error) {
	const slack = 1 << 20 // an arena aligns its slices and rounds itself down
	d.nodes.Seal()
	need := int64(d.nodes.Len())*int64(unsafe.Sizeof(keptTitle{})) + slack
	memory := min(d.r.Options.Memory/4, need)
	if d.arena, err = storage.NewArena(memory, 0, memory+need, d.r.Options.Scratch); err != nil {
		return err
	}
	d.titles = storage.Take[keptTitle](d.arena, d.nodes.Len(), storage.Random)
	return d.arena.Err()
}

// keepTitle keeps a wanted node's first title in the file, whichever worker reads it.
func (d *descriptions) keepTitle(label ingest.Label) {
	index, wanted := d.nodes.Index(label.Node)
	if !wanted {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if kept := &d.titles[index]; kept.text == 0 || label.Order < kept.order {
		*kept = keptTitle{label.Order, d.texts.Add(terms.Cut(label.Title, spool.MaxLength))}
	}
}

// title returns that of a wanted node, or "".
func (d *descriptions) title(node uint32) (string, error) {
	if d.nodes == nil {
		return "", nil
	}
	index, _ := d.nodes.Index(node)
	title, err := d.texts.Read(nil, d.titles[index].text)
	return string(title), err
}

// terms returns those of a wanted community. Where there are both, its best category comes before
// its words, if one stands out.
func (d *descriptions) terms(number uint32) (all []terms.Term, err error) {
	for _, c := range d.counters {
		more, err := c.Describe(number)
		if err != nil {
			return nil, err
		}
		all = append(all[:min(len(all), 1)], more...)
	}
	return all, nil
}

func (d *descriptions) readDomains(ctx context.Context) error {
	r := d.r
	counter, err := d.newCounter(terms.Domains)
	if err != nil {
		return err
	}
	count := func(ctx context.Context, worker int, from, to uint32) error {
		return r.Source.domains.Scan(ctx, from, to, func(node uint32, domain []byte) {
			counter.Add(worker, r.Ranks[node], domain)
		})
	}
	return r.eachRange(ctx, r.Options.Threads, "finding domains", count)
}
