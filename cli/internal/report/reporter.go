package report

import (
	"context"

	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Reporter measures and describes a partition, for those of Page, Table and Network that are not
// nil. The table and the network are of the finest level.
type Reporter struct {
	Graph *csr.Graph
	// Ranks gives each node's community in the first of Levels, which is the finest.
	Ranks  []uint32
	Levels []Level
	// Source and Confidence may be nil.
	Source     *Source
	Confidence *input.Confidence
	// Options give the resources and Progress, all of which must be set.
	Options pipeline.ScoreOptions
	// Top is the number of communities in the table and the network.
	Top uint32

	Page    *Page
	Table   Table
	Network Network

	exports *exports
	about   *descriptions
}

// Run fills the outputs, and closes the table and the network.
func (r *Reporter) Run(ctx context.Context) error {
	r.exports, r.about = newExports(r), newDescriptions(r)
	defer r.exports.close()
	defer r.about.close()
	return storage.Guard(func() error {
		if err := r.measure(ctx); err != nil {
			return err
		}
		if err := r.findBetween(ctx); err != nil {
			return err
		}
		if err := r.about.gather(ctx); err != nil {
			return err
		}
		if r.Page != nil {
			if err := r.completePage(ctx); err != nil {
				return err
			}
		}
		return r.exports.write(ctx)
	})
}

// held returns the bytes that the coarser levels and the confidence take, or will take in Run.
func (r *Reporter) held() (bytes int64) {
	const parentBytes, nameBytes, confidenceBytes = 20, 48, 16
	nodes, all := int64(len(r.Ranks)), int64(r.number(len(r.Levels), 0))
	if len(r.Levels) > 1 {
		bytes = 4*nodes + parentBytes*all + nameBytes*(all-int64(r.Levels[0].Communities))
	}
	if r.Confidence != nil {
		bytes += 4*nodes + confidenceBytes*all
	}
	return bytes
}

// measure scores the levels from the coarsest down, since which communities the page shows depends
// on which of their parents it does.
func (r *Reporter) measure(ctx context.Context) (err error) {
	confidence := r.addUpConfidence()
	if r.Page != nil {
		r.Page.begin(r.Levels, r.Columns())
	}
	var ranks []uint32
	for level := len(r.Levels) - 1; level >= 0; level-- {
		if ranks, err = r.ranksAt(ctx, level, ranks); err != nil {
			return err
		}
		opts := r.Options
		if level == 0 && r.Network != nil {
			opts.Link, opts.LinksBelow = r.exports.keepLink, r.Top
		}
		opts.Community = func(scores pipeline.CommunityScore) error {
			c := Community{CommunityScore: scores, level: level}
			if confidence != nil {
				c.Confidence = confidence[r.number(level, c.Label)]
			}
			shown := r.Page != nil && r.Page.add(c)
			if exported := r.exports.keep(c); shown || exported {
				r.about.want(c)
			}
			return nil
		}
		scores, err := pipeline.Score(ctx, r.Graph, ranks, opts)
		if err != nil {
			return err
		}
		if r.Page != nil {
			r.Page.endLevel(level, scores)
		}
	}
	return nil
}

// completePage gives the page all that it lacks after the scores.
func (r *Reporter) completePage(ctx context.Context) (err error) {
	p := r.Page
	for i := range p.between {
		if p.between[i].Member, err = r.member(p.between[i].node); err != nil {
			return err
		}
	}
	shown := p.shown()
	err = storage.Parallel(ctx, r.Options.Threads, len(shown),
		func(_ context.Context, _, i int) error {
			if err := r.complete(&shown[i].Community); err != nil {
				return err
			}
			shown[i].Community = shown[i].shortened(titleBytes)
			return nil
		})
	if err != nil {
		return err
	}
	p.planMaps()
	if err := r.weighLinks(ctx); err != nil {
		return err
	}
	return storage.Parallel(ctx, r.Options.Threads, len(p.drawings),
		func(_ context.Context, _, i int) error {
			p.drawings[i].layOut()
			return nil
		})
}

// complete gives a community its names and its description. Those lie all over the disk, so they
// are read only for the communities that are shown.
func (r *Reporter) complete(c *Community) (err error) {
	c.Name, c.Members = r.Levels[c.level].NameOf(c.Label), nil
	for _, node := range c.Hubs {
		member, err := r.member(node)
		if err != nil {
			return err
		}
		c.Members = append(c.Members, member)
	}
	c.Terms, err = r.about.terms(r.number(c.level, c.Label))
	return err
}

func (r *Reporter) member(node uint32) (m Member, err error) {
	if m.Name, err = r.Graph.Name(node); err == nil {
		m.Title, err = r.about.title(node)
	}
	return m, err
}

// Columns says which of the optional columns the outputs have.
func (r *Reporter) Columns() Columns {
	return Columns{
		Description: r.Source != nil,
		Labels:      r.Source != nil && r.Source.File != nil,
		Titles:      r.Source != nil && r.Source.File != nil && r.Source.File.HasTitles(),
		Confidence:  r.Confidence != nil,
	}
}
