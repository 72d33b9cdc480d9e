package report

import (
	"context"
	"slices"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Level is one level of a partition. Its communities are known by their rank in size, from 0.
type Level struct {
	Communities int
	// NameOf spells a community as the partition file does.
	NameOf func(rank uint32) string
	// Parents gives the community of the next level that each lies in. The coarsest has none.
	Parents []uint32
}

// Numbered reports whether every community's name is an integer, and spelt as one is.
func (l Level) Numbered() bool {
	for rank := range l.Communities {
		if !files.IsInteger(l.NameOf(uint32(rank))) {
			return false
		}
	}
	return true
}

// nest adds a coarser level, whose community for each node is in labels. It reports false, and adds
// nothing, if a community of the last level has nodes in two of the new ones.
func (r *Reporter) nest(level Level, labels []uint32) bool {
	last := len(r.Levels) - 1
	parents := slices.Repeat([]uint32{pipeline.Unassigned}, r.Levels[last].Communities)
	for node, label := range labels {
		parent := &parents[r.rankAt(last, r.Ranks[node])]
		if *parent != label && *parent != pipeline.Unassigned {
			return false
		}
		*parent = label
	}
	r.Levels[last].Parents = parents
	r.Levels = append(r.Levels, level)
	return true
}

// rankAt returns the community of a level that holds a community of the finest.
func (r *Reporter) rankAt(level int, rank uint32) uint32 {
	for i := range level {
		rank = r.Levels[i].Parents[rank]
	}
	return rank
}

// ranksAt returns each node's community at a level, in buffer unless the level is the finest.
func (r *Reporter) ranksAt(ctx context.Context, level int, buffer []uint32) ([]uint32, error) {
	if level == 0 {
		return r.Ranks, nil
	}
	buffer = slices.Grow(buffer[:0], len(r.Ranks))[:len(r.Ranks)]
	return buffer, r.eachRange(ctx, r.Options.Threads, "",
		func(_ context.Context, _ int, from, to uint32) error {
			for node := from; node < to; node++ {
				buffer[node] = r.rankAt(level, r.Ranks[node])
			}
			return nil
		})
}

// number counts off the communities of all levels in one run, from the finest.
func (r *Reporter) number(level int, rank uint32) uint32 {
	for _, finer := range r.Levels[:level] {
		rank += uint32(finer.Communities)
	}
	return rank
}

// parents returns the number of each community's parent, by its own number.
func (r *Reporter) parents() (numbers []uint32) {
	for level, l := range r.Levels {
		for _, rank := range l.Parents {
			numbers = append(numbers, r.number(level+1, rank))
		}
	}
	return numbers
}

// eachRange calls do in parallel for ranges that cover the nodes. Unless phase is empty, it shows
// their progress.
func (r *Reporter) eachRange(
	ctx context.Context, workers int, phase string,
	do func(ctx context.Context, worker int, from, to uint32) error,
) error {
	const rangeNodes = 4 << 10
	nodes := len(r.Ranks)
	task := func(ctx context.Context, worker, i int) error {
		from := i * rangeNodes
		if worker == 0 && phase != "" {
			r.Options.Progress(phase, int64(from), int64(nodes))
		}
		return do(ctx, worker, uint32(from), uint32(min(from+rangeNodes, nodes)))
	}
	return storage.Parallel(ctx, workers, (nodes+rangeNodes-1)/rangeNodes, task)
}
