package pipeline

import (
	"context"
	"sort"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// numberBySize numbers the communities of p by falling size, and notes their sizes in sum.
func numberBySize(
	ctx context.Context, o *levels.Optimizer, p csr.Partition, sum *LevelSummary,
) ([]uint32, error) {
	space, arena := o.Space, o.Space.Arena()
	sizes, err := o.Mover.Sizes(ctx, p)
	if err != nil {
		return nil, err
	}
	defer storage.Release(arena, sizes)
	order, err := sortBySize(ctx, space, sizes, len(p.Labels))
	defer storage.Release(arena, order)
	if err != nil {
		return nil, err
	}
	smaller := func(size int) int {
		isSmaller := func(i int) bool { return int(sizes[order[i]]) < size }
		return len(order) - sort.Search(len(order), isSmaller)
	}
	sum.Singletons, sum.Undersized = smaller(2)-smaller(1), smaller(sum.MinSize)
	if len(order) > 0 {
		sum.Largest = int(sizes[order[0]])
	}
	numbers := sizes
	err = space.Ranges(ctx, len(order), func(lo, hi int) {
		for i, c := range order[lo:hi] {
			numbers[c] = float64(lo + i)
		}
	})
	if err != nil {
		return nil, err
	}
	arena.Shed() // the result is on the heap
	labels := make([]uint32, len(p.Labels))
	return labels, space.Ranges(ctx, len(labels), func(lo, hi int) {
		for u, c := range p.Labels[lo:hi] {
			labels[lo+u] = uint32(numbers[c])
		}
	})
}

// sortBySize lists communities of at most so many nodes by falling size, and equal ones in their
// own order. There can be as many as nodes, so it is a radix sort on all threads.
func sortBySize(
	ctx context.Context, space *csr.Workspace, sizes []float64, most int,
) (order []uint32, err error) {
	const chunk, digitBits, digits = 1 << 14, 8, 1 << 8
	arena, n := space.Arena(), len(sizes)
	order = storage.Take[uint32](arena, n, storage.Random)
	next := storage.Take[uint32](arena, n, storage.Random)
	places := storage.Take[[digits]uint32](arena, (n+chunk-1)/chunk, storage.Random)
	defer func() {
		storage.Release(arena, next)
		storage.Release(arena, places)
	}()
	eachChunk := func(body func(place *[digits]uint32, communities []uint32)) error {
		return space.For(len(places), func(_, i int) error {
			body(&places[i], order[i*chunk:min(n, (i+1)*chunk)])
			return ctx.Err()
		})
	}
	err = space.Ranges(ctx, n, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			order[c] = uint32(c)
		}
	})
	for shift := 0; most>>shift > 0 && err == nil; shift += digitBits {
		digit := func(c uint32) uint8 { return ^uint8(uint32(sizes[c]) >> shift) }
		err = eachChunk(func(count *[digits]uint32, communities []uint32) {
			clear(count[:])
			for _, c := range communities {
				count[digit(c)]++
			}
		})
		if err != nil {
			break
		}
		var before uint32
		for d := range digits {
			for i := range places {
				places[i][d], before = before, before+places[i][d]
			}
		}
		err = eachChunk(func(place *[digits]uint32, communities []uint32) {
			for _, c := range communities {
				d := digit(c)
				next[place[d]] = c
				place[d]++
			}
		})
		order, next = next, order
	}
	return order, err
}
