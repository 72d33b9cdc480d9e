package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/pipeline"
)

// byFirstNode names each community after its first node.
func byFirstNode(labels []uint32) (named []uint32) {
	for _, label := range labels {
		named = append(named, uint32(slices.Index(labels, label)))
	}
	return named
}

// joinSmall makes the smallest community that can, the first of equals, join the neighbour that
// leaves the highest quality, until no small one can. Two fixed groups never meet.
func (s scoredGraph) joinSmall(labels []uint32, opts pipeline.Options) []uint32 {
	labels = byFirstNode(labels)
	sizes, fixed := sizesOf(labels), map[uint32]bool{}
	for u, group := range opts.Fixed {
		fixed[labels[u]] = fixed[labels[u]] || group != pipeline.Unassigned
	}
	order := slices.Compact(slices.Sorted(slices.Values(labels)))
	slices.SortStableFunc(order, func(a, b uint32) int { return sizes[a] - sizes[b] })
	for _, small := range order {
		if sizes[small] >= opts.MinSize {
			break
		}
		var best []uint32
		highest := math.Inf(-1)
		for _, e := range s.edges {
			a, b := labels[e.u], labels[e.v]
			if a == b || a != small && b != small || fixed[a] && fixed[b] {
				continue
			}
			joined := slices.Clone(labels)
			for u := range joined {
				if joined[u] == a {
					joined[u] = b
				}
			}
			if quality := s.quality(joined, opts.Quality, opts.Resolution); quality > highest {
				best, highest = joined, quality
			}
		}
		if best != nil {
			return s.joinSmall(best, opts)
		}
	}
	return labels
}

func TestSmallCommunitiesJoinAsTheOracleJoinsThem(t *testing.T) {
	const nodes = 48
	for seed := range uint64(4) {
		// Edges lead from lower nodes to higher ones, so that direction matters much.
		random, s := rand.New(rand.NewPCG(seed, 9)), scoredGraph{nodes: nodes, directed: seed > 0}
		for range 4 * nodes {
			u, v := random.Uint32N(nodes), random.Uint32N(nodes)
			s.edges = append(s.edges, scoredEdge{min(u, v), max(u, v), 0.1 + random.Float64()})
		}
		g, opts := s.open(t), with(func(o *pipeline.Options) { o.Resolution, o.Threads = 6, 1 })
		if seed%2 == 1 {
			opts.Fixed = slices.Repeat([]uint32{pipeline.Unassigned}, nodes)
			for u := 3; u < nodes; u += 4 {
				opts.Fixed[u] = uint32(u)
			}
		}
		unjoined := mustCluster(t, g, opts).Communities
		if smallest := slices.Min(sizesOf(unjoined)); smallest >= 4 {
			t.Fatalf("seed %d: the smallest community has %d nodes already", seed, smallest)
		}
		for _, opts.MinSize = range []int{2, 3, 4, 7, 12} {
			got := byFirstNode(mustCluster(t, g, opts).Communities)
			if want := s.joinSmall(unjoined, opts); !slices.Equal(got, want) {
				t.Errorf("seed %d, minimum %d:\n got %v\nwant %v", seed, opts.MinSize, got, want)
			}
		}
	}
}
