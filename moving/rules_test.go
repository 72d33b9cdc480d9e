package moving_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// Edges give pairs of nodes their weights.
type edges map[[2]int]float64

// An example is a few nodes of weight 1 whose best moves are known. Isolated nodes between them can
// make the network large, and put them in the hands of different workers.
type example struct {
	t      *testing.T
	stride int // node u of the example is node u*stride of the network
	space  *csr.Workspace
	mover  *moving.Mover
	net    *csr.Network
	p      csr.Partition
}

// inBothSizes runs a test from singletons, on a small network and on one that is moved in batches.
func inBothSizes(t *testing.T, nodes int, links edges, test func(*testing.T, *example)) {
	t.Run("small", func(t *testing.T) { test(t, newExample(t, nodes, 1, links)) })
	t.Run("large", func(t *testing.T) { test(t, largeExample(t, nodes, links)) })
}

func largeExample(t *testing.T, nodes int, links edges) *example {
	return newExample(t, nodes, 1+20000/nodes, links)
}

func newExample(t *testing.T, nodes, stride int, links edges) *example {
	e, n := &example{t: t, stride: stride}, nodes*stride
	arcs := map[int]map[uint32]float64{}
	for pair, weight := range links {
		for i, u := range pair {
			if arcs[u*stride] == nil {
				arcs[u*stride] = map[uint32]float64{}
			}
			arcs[u*stride][uint32(pair[1-i]*stride)] = weight
		}
	}
	var rows csr.Rows
	ids := make([]uint64, n)
	for u := range n {
		for _, v := range slices.Sorted(maps.Keys(arcs[u])) {
			rows.Targets, rows.Weights = append(rows.Targets, v), append(rows.Weights, arcs[u][v])
		}
		rows.Ends, ids[u] = append(rows.Ends, uint32(len(rows.Targets))), uint64(u)
		e.p = csr.Partition{Labels: append(e.p.Labels, uint32(u)), Bound: n}
	}
	dir := filepath.Join(t.TempDir(), "graph")
	w, err := csr.Create(dir, false)
	e.must(err)
	e.must(errors.Join(w.WriteRows(rows), w.WriteIDs(ids)))
	_, err = w.Commit(csr.Origin{})
	e.must(err)
	g, err := csr.Open(dir)
	e.must(err)
	arena, err := storage.NewArena(32<<20, 0, 32<<20, dir)
	e.must(err)
	e.space = csr.NewWorkspace(arena, csr.Limits{Threads: 2})
	t.Cleanup(func() { e.space.Close(); arena.Close(); g.Close() })
	e.net, err = e.space.Network(t.Context(), g, csr.NetworkOptions{Sizes: true})
	e.must(err)
	e.mover, e.net.Pinned = moving.New(e.space), make([]bool, n)
	return e
}

func (e *example) must(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

func (e *example) label(u int) uint32     { return e.p.Labels[u*e.stride] }
func (e *example) together(u, v int) bool { return e.label(u) == e.label(v) }
func (e *example) put(u, with int)        { e.p.Labels[u*e.stride] = e.label(with) }

func (e *example) pin(nodes ...int) {
	for _, u := range nodes {
		e.net.Pinned[u*e.stride] = true
	}
}

func (e *example) move(h moving.Heuristic, hooks moving.Hooks) (moved bool) {
	e.t.Helper()
	moved, err := e.mover.Move(e.t.Context(), e.net, &e.p, h, hooks)
	e.must(err)
	return moved
}

// Every leaf of a star would gain by joining the hub while that is alone, so a batch proposes many
// such moves. With a link of 4 the leaves gain 3, 2, 1, 0, -1 and so on: only three may join.
func TestAMoveIsMadeOnlyIfItStillGains(t *testing.T) {
	const leaves, hub = 64, 64
	for name, link := range map[string]float64{"a tie": 4, "a loss": 3.5} {
		star := edges{}
		for leaf := range leaves {
			star[[2]int{leaf, hub}] = link
		}
		t.Run(name, func(t *testing.T) {
			inBothSizes(t, leaves+1, star, func(t *testing.T, e *example) {
				joined := func() (count int) {
					for leaf := range leaves {
						if e.together(leaf, hub) {
							count++
						}
					}
					return count
				}
				most := 0
				watch := func(*moving.Progress) error { most = max(most, joined()); return nil }
				e.pin(hub)
				e.move(moving.Heuristic{Scale: 1}, moving.Hooks{Between: watch})
				if most > 3 || joined() != 3 {
					t.Errorf("%d leaves are with the hub, and %d were; want 3", joined(), most)
				}
			})
		})
	}
}

// Each leaf prefers the hub, which has room for two, to a partner of its own.
func TestANodeThatComesTooLateTakesItsSecondChoice(t *testing.T) {
	const leaves, hub = 64, 128
	links := edges{}
	for leaf := range leaves {
		links[[2]int{leaf, hub}], links[[2]int{leaf, leaves + leaf}] = 3, 1.5
	}
	inBothSizes(t, hub+1, links, func(t *testing.T, e *example) {
		for u := leaves; u <= hub; u++ {
			e.pin(u)
		}
		e.move(moving.Heuristic{Scale: 1}, moving.Hooks{})
		for leaf := range leaves {
			if !e.together(leaf, hub) && !e.together(leaf, leaves+leaf) {
				t.Fatalf("leaf %d was left alone", leaf)
			}
		}
	})
}

func TestTwoSingletonsMeetAndDoNotSwapPlaces(t *testing.T) {
	const pairs = 200
	links := edges{}
	for u := range pairs {
		links[[2]int{u, pairs + u}] = 2
	}
	inBothSizes(t, 2*pairs, links, func(t *testing.T, e *example) {
		e.move(moving.Heuristic{Scale: 1, MinGain: math.Inf(1)}, moving.Hooks{})
		for u := range pairs {
			if !e.together(u, pairs+u) {
				t.Fatalf("after one sweep, pair %d is apart", u)
			}
		}
	})
}

// dominoes is a path whose links weaken along it. Node 0 is alone and the others are together, so
// each will move only once the one before it has.
func dominoes() (nodes int, links edges, arrange func(*example)) {
	const last = 20
	links = edges{}
	for u := range last {
		links[[2]int{u, u + 1}] = float64(last - u)
	}
	return last + 1, links, func(e *example) {
		for u := 1; u < last; u++ {
			e.put(u, last)
		}
		e.pin(0)
	}
}

func TestTheNeighboursOfANodeThatMovedAreVisitedAgain(t *testing.T) {
	nodes, links, arrange := dominoes()
	inBothSizes(t, nodes, links, func(t *testing.T, e *example) {
		arrange(e)
		e.move(moving.Heuristic{}, moving.Hooks{})
		for u := range nodes {
			if !e.together(u, 0) {
				t.Fatalf("node %d did not follow", u)
			}
		}
	})
}

func TestASweepThatGainsLittleIsTheLast(t *testing.T) {
	nodes, links, arrange := dominoes()
	e, sweeps := largeExample(t, nodes, links), 0
	arrange(e)
	count := func(now *moving.Progress) error { sweeps = now.Sweep + 1; return nil }
	moved := e.move(moving.Heuristic{MinGain: 1000}, moving.Hooks{Between: count})
	if !moved || sweeps != 1 {
		t.Errorf("moved is %v after %d sweeps, want true after 1", moved, sweeps)
	}
}

func TestAPinnedNodeStays(t *testing.T) {
	inBothSizes(t, 2, edges{{0, 1}: 5}, func(t *testing.T, e *example) {
		e.pin(0, 1)
		if e.move(moving.Heuristic{Scale: 1}, moving.Hooks{}) || e.together(0, 1) {
			t.Error("a pinned node moved")
		}
	})
}

// In floating point, 0.1 + 0.2 is more than 0.3.
func TestRoundingDoesNotTurnATieIntoAMove(t *testing.T) {
	links := edges{{0, 1}: 0.3, {0, 2}: 0.1, {0, 3}: 0.2}
	inBothSizes(t, 4, links, func(t *testing.T, e *example) {
		e.put(0, 1)
		e.put(2, 3)
		e.pin(1, 2, 3)
		if e.move(moving.Heuristic{}, moving.Hooks{}) {
			t.Error("node 0 moved")
		}
	})
}

// Two nodes of weight 1 gain link - 1 + the product of their skews by being together.
func TestDirectionCanDecideAMove(t *testing.T) {
	for name, c := range map[string]struct {
		link, skew    float64
		before, after bool
	}{
		"like skews join":   {0.5, 1, false, true},
		"unlike skews part": {1.5, -1, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			inBothSizes(t, 2, edges{{0, 1}: c.link}, func(t *testing.T, e *example) {
				e.net.Skews = make([]float64, e.net.Nodes())
				e.net.Skews[0], e.net.Skews[e.stride] = 1, c.skew
				if c.before {
					e.put(0, 1)
				}
				e.move(moving.Heuristic{Scale: 1}, moving.Hooks{})
				if e.together(0, 1) != c.after {
					t.Errorf("together is %v", !c.after)
				}
			})
		})
	}
}

// If a node moves only while it is alone, no community loses the node that it began with.
func TestMergeOnlyMovesANodeOnlyWhileItIsAlone(t *testing.T) {
	const nodes = 1000
	random, links := rand.New(rand.NewPCG(1, 1)), edges{}
	for u := range nodes / 2 {
		for range 4 {
			links[[2]int{u, nodes/2 + random.IntN(nodes/2)}] = 1 + random.Float64()
		}
	}
	inBothSizes(t, nodes, links, func(t *testing.T, e *example) {
		if !e.move(moving.Heuristic{Scale: 0.01, MergeOnly: true}, moving.Hooks{}) {
			t.Fatal("nothing moved")
		}
		for _, label := range e.p.Labels {
			if e.p.Labels[label] != label {
				t.Fatalf("node %d left a community that another had joined", label)
			}
		}
	})
}

// Progress that another revision of the algorithm saved cannot be used, but its moves were made.
func TestProgressThatDoesNotFitStillCountsAsMoved(t *testing.T) {
	e := largeExample(t, 2, edges{{0, 1}: 5})
	e.put(0, 1)
	for _, moved := range []bool{false, true} {
		hooks := moving.Hooks{Resume: &moving.Progress{Moved: moved}}
		if got := e.move(moving.Heuristic{Scale: 1}, hooks); got != moved {
			t.Errorf("resumed with moved %v, it is %v", moved, got)
		}
	}
}

func TestSplittingKeepsThePinnedNodesOfEachCommunityInOnePart(t *testing.T) {
	e := newExample(t, 6, 1, edges{{0, 3}: 5})
	e.p.Labels = []uint32{0, 0, 0, 1, 1, 1}
	e.pin(0, 2, 4, 5)
	split := e.mover.Splitter(moving.Heuristic{Scale: 1})
	reduction, err := e.space.Reduce(t.Context(), e.net, e.p, split, nil)
	e.must(err)
	if want := []uint32{0, 1, 0, 2, 3, 3}; !slices.Equal(reduction.Parts, want) {
		t.Errorf("the parts are %v, want %v", reduction.Parts, want)
	}
}
