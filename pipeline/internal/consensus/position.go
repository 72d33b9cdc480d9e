package consensus

import (
	"fmt"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// The types in this file are what a checkpoint holds of an election, so their JSON tags are a
// stored format. The votes on the edges are counted again from the ballots.

// A Position is how far an election has come.
type Position struct {
	// Piloted says that the part of a fit that needs the pilots' votes is over.
	Piloted bool `json:"piloted"`
	// Rounds have the first levels that are not in a ballot yet.
	Rounds []*Round `json:"rounds,omitempty"`
	// Ballots is nil until NodeResolution is chosen, and then has nil for those not yet cast.
	NodeResolution float64   `json:"node_resolution"`
	Ballots        []*Ballot `json:"ballots,omitempty"`
}

// A Round is the voters' first levels at one resolution, with nil for those that it lacks.
type Round struct {
	Resolution  float64          `json:"resolution"`
	FirstLevels []*levels.Labels `json:"first_levels"`
}

// A Ballot is one or more partitions that are made of the same parts.
type Ballot struct {
	// Parts gives each node its part.
	Parts *levels.Labels `json:"parts"`
	// Communities gives each part in turn its community in each of the Runs. Without any, the
	// parts are the communities.
	Runs        int            `json:"runs"`
	Communities *levels.Labels `json:"communities,omitempty"`
}

// record enters the communities that a run made of the parts.
func (b *Ballot) record(run int, p csr.Partition) {
	for part, label := range p.Labels {
		b.Communities.Words[part*b.Runs+run] = label
	}
	b.Communities.Changed(max(b.Communities.Bound, p.Bound))
}

// Partition returns, in the arena, the community of each node in one of the runs.
func (b *Ballot) Partition(arena *storage.Arena, run int) csr.Partition {
	labels := storage.Take[uint32](arena, b.Parts.Length, storage.Random)
	if b.Runs == 0 {
		copy(labels, b.Parts.Words)
		return csr.Partition{Labels: labels, Bound: b.Parts.Bound}
	}
	for u, part := range b.Parts.Words {
		labels[u] = b.Communities.Words[int(part)*b.Runs+run]
	}
	return csr.Partition{Labels: labels, Bound: b.Communities.Bound}
}

// round returns the round at a resolution, with room for at least n first levels.
func (p *Position) round(resolution float64, n int) *Round {
	i := slices.IndexFunc(p.Rounds, func(r *Round) bool { return r.Resolution == resolution })
	if i < 0 {
		i, p.Rounds = len(p.Rounds), append(p.Rounds, &Round{Resolution: resolution})
	}
	r := p.Rounds[i]
	r.FirstLevels = append(r.FirstLevels, make([]*levels.Labels, max(0, n-len(r.FirstLevels)))...)
	return r
}

// keepRound releases all first levels but n at one resolution.
func (p *Position) keepRound(o *levels.Optimizer, resolution float64, n int) {
	kept := p.round(resolution, n)
	for _, r := range p.Rounds {
		if r != kept {
			o.Release(r.FirstLevels...)
		}
	}
	o.Release(kept.FirstLevels[n:]...)
	p.Rounds, kept.FirstLevels = []*Round{kept}, kept.FirstLevels[:n]
}

// missing lists the indices at which items has nil.
func missing[T any](items []*T) (indices []int) {
	for i, item := range items {
		if item == nil {
			indices = append(indices, i)
		}
	}
	return indices
}

// Cast returns the ballots that are ready.
func (p *Position) Cast() []*Ballot {
	return slices.DeleteFunc(slices.Clone(p.Ballots), func(b *Ballot) bool { return b == nil })
}

// Arrays lists the arrays of a position, which may be nil.
func (p *Position) Arrays() (list checkpoint.List) {
	if p == nil {
		return nil
	}
	for _, r := range p.Rounds {
		list.Add(r.FirstLevels...)
	}
	for _, b := range p.Cast() {
		list.Add(b.Parts, b.Communities)
	}
	return list
}

// String says in words where the election is.
func (p *Position) String() string {
	if p.Ballots == nil {
		return "trying voters"
	}
	return fmt.Sprintf("voting, %d of %d ballots cast", len(p.Cast()), len(p.Ballots))
}
