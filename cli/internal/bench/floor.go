package main

import (
	"context"
	"math"
	"os"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// floor returns the least time, in seconds, of a parallel pass that reads every
// arc and its endpoint's community. No iteration of any algorithm can take less.
func floor(dir string, threads int) float64 {
	ctx := context.Background()
	g := must(csr.Open(dir))
	arena := must(storage.NewArena(gibibyte, 0, gibibyte, os.TempDir()))
	space := csr.NewWorkspace(arena, csr.Limits{Threads: threads})
	net := must(space.Network(ctx, g, csr.NetworkOptions{}))
	labels := storage.Take[uint32](arena, net.Nodes(), storage.Random)
	for u := range labels {
		labels[u] = uint32(u)
	}
	least := math.Inf(1)
	for range 10 {
		began := time.Now()
		must(space.Sum(ctx, len(labels), func(lo, hi int) float64 {
			var sum uint32
			var row csr.Row
			for u := lo; u < hi; u++ {
				for targets := range row.Of(net, uint32(u)) {
					for _, v := range targets {
						sum += labels[v]
					}
				}
			}
			return float64(sum)
		}))
		least = min(least, time.Since(began).Seconds())
	}
	return least
}
