package pipeline

import (
	"context"
	"slices"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// result describes each level, and the run.
func (j *job) result(ctx context.Context, stopped string) (*Result, error) {
	result, finest := &Result{}, j.state.Searches[0]
	sum := &result.Summary
	for i, level := range j.opts.levels() {
		labels, described, err := j.describe(ctx, j.state.Searches[i].Result, level)
		if err != nil {
			return nil, err
		}
		sum.Levels = append(sum.Levels, described)
		if i == 0 {
			result.Communities = labels
		} else {
			result.Coarser = append(result.Coarser, labels)
		}
		warning := described.warning(j.info.Nodes, j.opts.Quality)
		if warning != "" && j.info.Edges > 0 && (j.state.Finished || finest.Best != nil) {
			j.report.Notef("%s", warning)
		}
	}
	sum.Outcome, sum.Iterations = sum.Levels[0].Outcome, []Iteration{}
	if err := j.describeChanges(result); err != nil {
		return nil, err
	}
	start, steps := finest.Winner()
	for _, step := range slices.Concat(steps, finest.Generations) {
		sum.Iterations = append(sum.Iterations, Iteration(step))
	}
	sum.BestStart, sum.Generations = start, len(finest.Generations)
	j.describeFit(sum)
	if err := j.describeConsensus(ctx, result); err != nil {
		return nil, err
	}
	sum.Stopped, sum.Resumed = stopped, j.resumed
	sum.Settings, sum.Fingerprint = j.opts.Settings, j.info.Fingerprint
	sum.ArenaBytes, sum.ScratchBytes = j.arena.Peak()
	sum.PhaseSeconds, sum.CheckpointSeconds = j.report.Times(), j.state.CheckpointSeconds
	elapsed := time.Since(j.began)
	sum.ClusterSeconds = j.earlierSeconds + elapsed.Seconds()
	sum.SerialSeconds = (elapsed - j.pool.Parallel()).Seconds()
	return result, nil
}

// describe returns the labels that a user sees, and sums up their communities.
func (j *job) describe(
	ctx context.Context, s *levels.Solution, level Level,
) ([]uint32, LevelSummary, error) {
	defer j.report.Time("numbering")()
	o := j.pool.Main
	outcome := Outcome{Quality: s.Quality, Modularity: s.Quality, Communities: s.Communities}
	sum := LevelSummary{level, outcome}
	labels, err := numberBySize(ctx, o, s.Labels.Partition(), &sum)
	otherQuality := j.opts.Quality != Modularity || level.Resolution != 1
	fixed := j.state.Given.Fixed
	if err != nil || !otherQuality && fixed == nil {
		return labels, sum, err
	}
	// This is the graph with its degrees, and with no node pinned.
	whole := levels.Problem{TotalWeight: j.info.TotalWeight, Scale: 1 / (2 * j.info.TotalWeight)}
	whole.Net, err = o.Space.Network(ctx, j.graph, csr.NetworkOptions{OnDisk: j.budget.onDisk})
	if err == nil && otherQuality {
		sum.Modularity, err = o.Quality(ctx, whole, s)
	}
	if err == nil && fixed != nil {
		sum.Disconnected, err = countDisconnected(ctx, o, whole, s)
	}
	return labels, sum, err
}

// countDisconnected counts the communities of s that are in several pieces.
func countDisconnected(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, s *levels.Solution,
) (found int, err error) {
	split, err := o.Connected(ctx, pr, s, storage.Random)
	if err != nil {
		return 0, err
	}
	defer o.Release(split.Labels)
	pieces := make([]uint8, s.Communities) // 0, 1, or 2 for more
	next := uint32(0)                      // pieces are numbered by first node
	for u, piece := range split.Labels.Words {
		if piece == next {
			next++
			c := s.Labels.Words[u]
			if pieces[c] == 1 {
				found++
			}
			pieces[c] = min(pieces[c]+1, 2)
		}
	}
	return found, nil
}
