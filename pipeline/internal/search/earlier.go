package search

import (
	"context"
	"slices"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/overlap"
	"github.com/slm/slm/storage"
)

// earlier is an earlier partition as the network of one resolution sees it.
type earlier struct {
	labels []uint32 // unassigned for a new node
	sizes  []uint32 // as in inertia.Homes
	// strayed is the share of the nodes that have left their community with the finer one.
	strayed float64
}

func (e earlier) release(arena *storage.Arena) {
	storage.Release(arena, e.labels)
	storage.Release(arena, e.sizes)
}

// earlier returns the partition to follow. At a coarser resolution a node is a finer community,
// which counts as having been where most of its members were.
func (s *searcher) earlier() earlier {
	arena, nodes := s.pool.Main.Space.Arena(), s.pr.Net.Nodes()
	previous := s.plan.Previous[s.resolution]
	e := earlier{
		labels: storage.Take[uint32](arena, nodes, storage.Streamed),
		sizes:  storage.Take[uint32](arena, nodes, storage.Streamed),
	}
	clear(e.sizes)
	if s.parts == nil {
		for u, label := range previous.Words {
			if e.labels[u] = label; label != unassigned {
				e.sizes[u] = 1
			}
		}
		return e
	}
	for u := range e.labels {
		e.labels[u] = unassigned
	}
	cells := overlap.CountIn(arena, s.parts, previous.Words, nil, nodes, previous.Bound).Cells
	defer storage.Release(arena, cells)
	slices.SortFunc(cells, overlap.ByIndex)
	var all, strayed int
	for _, c := range cells {
		all, strayed = all+int(c.Nodes), strayed+int(min(c.Nodes, e.sizes[c.From]))
		if c.Nodes > e.sizes[c.From] {
			e.labels[c.From], e.sizes[c.From] = c.To, c.Nodes
		}
	}
	e.strayed = float64(strayed) / float64(max(all, 1))
	return e
}

// fixedGroups returns the fixed nodes' groups in the network of this resolution, or nil.
func (s *searcher) fixedGroups() []uint32 {
	if s.plan.Given.Fixed == nil {
		return nil
	}
	groups := storage.Take[uint32](s.pool.Main.Space.Arena(), s.pr.Net.Nodes(), storage.Streamed)
	if s.parts == nil {
		copy(groups, s.plan.Given.Fixed.Words)
		return groups
	}
	for u := range groups {
		if groups[u] = unassigned; s.pr.Net.Pinned[u] {
			groups[u] = uint32(u)
		}
	}
	return groups
}

// follower returns the search's Follower. A new one has had its first local moving.
func (s *searcher) follower(ctx context.Context) (_ *Follower, err error) {
	if s.at.Follower != nil {
		return s.at.Follower, nil
	}
	o, arena := s.pool.Main, s.pool.Main.Space.Arena()
	e, fixed := s.earlier(), s.fixedGroups()
	defer e.release(arena)
	f := &Follower{Homes: initialPartition(arena, e.labels, fixed)}
	storage.Release(arena, fixed)
	pr := s.followerProblem(misplacedPrice)
	defer storage.Release(arena, pr.Inertia.Sizes)
	if f.Run, err = o.WarmStart(ctx, pr, f.Homes); err != nil {
		o.Release(f.Homes)
		return nil, err
	}
	misplaced, merges := 0, s.plan.Resolutions[s.resolution].MinSize > 1
	for u, label := range f.Labels.Words {
		switch {
		case e.sizes[u] == 0:
			f.Homes.Words[u] = label
			misplaced++
		case merges && int(label) >= f.Homes.Bound: // only the minimum size had put it there
		case label != f.Homes.Words[u]:
			misplaced++
		}
	}
	f.Homes.Changed(f.Labels.Bound)
	f.Mended, f.Misplaced = f.Quality, float64(misplaced)/float64(max(len(e.sizes), 1))
	s.at.Follower = f
	return f, nil
}

// followerProblem returns the problem with moves at a price. The caller releases Inertia.Sizes.
func (s *searcher) followerProblem(price float64) levels.Problem {
	pr := s.pr
	pr.Seed = moving.Derive(pr.Seed, streamFollower)
	pr.Inertia.PerNode = levels.Price(price).PerNode(pr.TotalWeight, s.plan.Problem.Net.Nodes())
	if s.parts != nil {
		sizes := storage.Take[float64](s.pool.Main.Space.Arena(), pr.Net.Nodes(), storage.Random)
		clear(sizes)
		for _, part := range s.parts {
			sizes[part]++
		}
		pr.Inertia.Sizes = sizes
	}
	return pr
}
