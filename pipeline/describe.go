package pipeline

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// result describes each level, and the run.
func (r *run) result(ctx context.Context, stopped string) (*Result, error) {
	result, first := &Result{}, r.state.Searches[0]
	sum := &result.Summary
	for i, level := range r.opts.levels() {
		labels, described, err := r.main.describe(ctx, r.state.Searches[i].Result, level)
		if err != nil {
			return nil, err
		}
		sum.Levels = append(sum.Levels, described)
		if i == 0 {
			result.Communities = labels
		} else {
			result.Coarser = append(result.Coarser, labels)
		}
		if warning := described.warning(r.info.Nodes, r.opts.Quality); warning != "" && r.info.Edges > 0 && (r.state.Finished || first.Best != nil) {
			r.note("%s", warning)
		}
	}
	sum.Outcome = sum.Levels[0].Outcome
	sum.Iterations = []Iteration{}
	if first.BestStart < len(first.Starts) && first.Starts[first.BestStart] != nil {
		sum.Iterations = append(sum.Iterations, first.Starts[first.BestStart].History...)
	}
	sum.Iterations = append(sum.Iterations, first.Generations...)
	sum.BestStart, sum.Generations = first.BestStart+1, len(first.Generations)
	sum.Stopped, sum.Resumed, sum.Settings, sum.Fingerprint = stopped, r.resumed, r.opts.Settings, r.info.Fingerprint
	sum.ArenaBytes, sum.ScratchBytes = r.arena.Peak()
	sum.PhaseSeconds, sum.CheckpointSeconds = maps.Clone(r.phases), r.state.CheckpointSeconds
	sitting := time.Since(r.began)
	sum.ClusterSeconds = r.earlier + sitting.Seconds()
	sum.SerialSeconds = (sitting - r.main.space.Parallel() - r.laneTime).Seconds()
	return result, nil
}

// describe numbers the communities of m by falling size, and sums them up.
func (e *engine) describe(ctx context.Context, m *member, level Level) ([]uint32, LevelSummary, error) {
	defer e.timed("numbering")()
	sum := LevelSummary{level, Outcome{Quality: m.Quality, Modularity: m.Quality, Communities: m.Communities}}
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
