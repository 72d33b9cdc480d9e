package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// solve finishes the search at each level. In a hurry it takes the best that
// each has so far, or one iteration at a coarser level that has nothing yet.
func (r *run) solve(ctx context.Context, hurry bool) error {
	for i, level := range r.opts.levels() {
		if i == len(r.state.Searches) {
			r.state.Searches = append(r.state.Searches, &search{})
		}
		if r.state.Searches[i].Result == nil {
			if err := r.solveLevel(ctx, i, level, hurry); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) solveLevel(ctx context.Context, i int, level Level, hurry bool) (err error) {
	e, whole := r.main, r.problem(level.Resolution)
	s := &searcher{run: r, search: r.state.Searches[i], pr: whole, level: i}
	if math.IsInf(whole.scale, 0) {
		return invalid("the resolution %v is too high to compute with at a total weight of %v; scale the weights up", level.Resolution, r.info.TotalWeight)
	}
	s.pr.seed = moving.Derive(r.opts.Seed, uint64(i))
	var finer *csr.Reduction
	if i > 0 {
		finer, err = e.space.Reduce(ctx, r.net, r.state.Searches[i-1].Result.Labels.partition(), nil, r.progressOf("reducing to the last level"))
		if err != nil {
			return err
		}
		if finer != nil {
			defer e.releaseReduction(finer)
			s.pr.net = finer.Network
		}
	}
	find := s.find
	if hurry {
		find = s.salvage
	}
	best, err := find(ctx)
	if err != nil {
		return err
	}
	// Labels are in order of first node on every network, and projecting keeps that.
	result := *best
	if finer != nil {
		result.Labels, err = e.project(best.Labels, finer.Parts)
	} else {
		result.Labels, err = e.clone(best.Labels, storage.Random)
	}
	if err == nil && level.MinSize > 1 {
		err = e.mergeSmall(ctx, whole, &result, level.MinSize)
	}
	if err == nil {
		s.Result = &result
	}
	return err
}

// problem returns the whole graph with the run's quality function at a resolution.
func (r *run) problem(resolution float64) problem {
	if r.opts.Quality == Modularity && r.info.TotalWeight > 0 {
		resolution /= 2 * r.info.TotalWeight
	}
	return problem{net: r.net, scale: resolution}
}

// describe numbers the communities of m by falling size, and sums them up.
func (e *engine) describe(ctx context.Context, m *member, level Level) ([]uint32, LevelSummary, error) {
	defer e.timed("numbering")()
	sum := LevelSummary{Resolution: level.Resolution, MinSize: level.MinSize, Quality: m.Quality, Modularity: m.Quality, Communities: m.Communities}
	sizes, err := e.mover.Sizes(ctx, m.Labels.partition())
	if err != nil {
		return nil, sum, err
	}
	defer storage.Release(e.arena, sizes)
	order := storage.Take[uint32](e.arena, len(sizes), storage.Random)
	defer storage.Release(e.arena, order)
	for c, size := range sizes {
		order[c] = uint32(c)
		sum.Largest = max(sum.Largest, int(size))
		if size == 1 {
			sum.Singletons++
		}
		if int(size) < level.MinSize {
			sum.Undersized++
		}
	}
	slices.SortFunc(order, func(a, b uint32) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(a, b)) })
	numbers := sizes
	for number, c := range order {
		numbers[c] = float64(number)
	}
	e.arena.Shed()
	labels := make([]uint32, e.info.Nodes)
	err = e.space.Ranges(ctx, len(labels), func(lo, hi int) {
		for u, c := range m.Labels.words[lo:hi] {
			labels[lo+u] = uint32(numbers[c])
		}
	})
	if err == nil && (e.opts.Quality != Modularity || level.Resolution != 1) {
		sum.Modularity, err = e.modularity(ctx, m)
	}
	if err == nil && e.net.Pinned != nil {
		sum.Disconnected, err = e.disconnected(ctx, m)
	}
	return labels, sum, err
}

// plain returns the graph with its degrees, and with no node pinned.
func (e *engine) plain(ctx context.Context) (problem, error) {
	net, err := e.space.Network(ctx, e.graph, csr.NetworkOptions{OnDisk: e.budget.onDisk})
	return problem{net: net, scale: 1 / (2 * e.info.TotalWeight)}, err
}

func (e *engine) modularity(ctx context.Context, m *member) (float64, error) {
	pr, err := e.plain(ctx)
	if err != nil {
		return 0, err
	}
	return e.quality(ctx, pr, m)
}

func (e *engine) disconnected(ctx context.Context, m *member) (found int, err error) {
	pr, err := e.plain(ctx)
	if err != nil {
		return 0, err
	}
	split, err := e.connected(ctx, pr, m, storage.Random)
	if err != nil {
		return 0, err
	}
	defer e.release(split.Labels)
	pieces := make([]uint8, m.Communities) // 0, 1, or 2 for more
	next := uint32(0)
	for u, piece := range split.Labels.words {
		if piece == next {
			next++
			c := m.Labels.words[u]
			if pieces[c] == 1 {
				found++
			}
			pieces[c] = min(pieces[c]+1, 2)
		}
	}
	return found, nil
}
