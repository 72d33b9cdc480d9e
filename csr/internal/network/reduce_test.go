package network

import (
	"context"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func testWorkspace(t *testing.T, threads int, memory, stage int64) *Workspace {
	t.Helper()
	scratch := t.TempDir()
	arena, err := storage.NewArena(memory, memory/2, 512<<20, scratch)
	mustDo(t, err)
	w := NewWorkspace(arena, Limits{Threads: threads, Stage: stage, Scratch: scratch})
	t.Cleanup(func() { w.Close(); arena.Close() })
	return w
}

// randomNetwork has whole weights, so that sums are exact in any order. Node 0 is a hub.
func randomNetwork(random *rand.Rand, nodes, edges int, weighted bool) *Network {
	rows, weights := make([][]uint32, nodes), make([][]float64, nodes)
	for i := range edges {
		u, v, weight := random.IntN(nodes)*min(i%4, 1), random.IntN(nodes), float64(1+random.IntN(5))
		if u != v {
			rows[u], weights[u] = append(rows[u], uint32(v)), append(weights[u], weight)
			rows[v], weights[v] = append(rows[v], uint32(u)), append(weights[v], weight)
		}
	}
	net := &Network{targets: slices.Concat(rows...)}
	for u, row := range rows {
		net.begin = append(net.begin, net.arcs)
		net.arcs += uint64(len(row))
		net.end = append(net.end, net.arcs)
		if weighted {
			net.nodeWeights = append(net.nodeWeights, float64(len(row)+1))
			net.Skews, net.Pinned = append(net.Skews, float64(u%5-2)), append(net.Pinned, u%97 == 0)
		}
	}
	if weighted {
		net.weights, net.kind = slices.Concat(weights...), floatWeights
	}
	return net
}

// links sums the arcs between different parts, each node being its own if parts is nil.
func links(net *Network, parts []uint32) (sums map[[2]uint32]float64, arcs int) {
	sums = map[[2]uint32]float64{}
	for u := range uint32(net.Nodes()) {
		for i, v := range net.Targets(u) {
			pair := [2]uint32{u, v}
			if parts != nil {
				pair = [2]uint32{parts[u], parts[v]}
			}
			if arcs++; pair[0] != pair[1] {
				sums[pair] += net.ArcWeight(u, i)
			}
		}
	}
	return sums, arcs
}

// splitModulo divides a community by the remainders of its nodes.
func splitModulo(parts uint32) Splitter {
	return func(_ context.Context, sub Subnetworks, labels []uint32) (int, error) {
		for c, end := range sub.Starts[1:] {
			for i := sub.Starts[c]; i < end; i++ {
				labels[i] = uint32(c)*parts + sub.Members[i]%parts
			}
		}
		return len(sub.Starts) * int(parts), nil
	}
}

func checkReduction(t *testing.T, net *Network, labels []uint32, parts uint32, r *Reduction) {
	t.Helper()
	n := r.Network.Nodes()
	weights, skews, pinned := make([]float64, n), make([]float64, n), make([]bool, n)
	partOf, parentOf := map[[2]uint32]uint32{}, map[uint32]uint32{}
	for u, part := range r.Parts {
		key := [2]uint32{labels[u], uint32(u) % parts}
		if known, ok := partOf[key]; ok && (known != part || parentOf[labels[u]] != r.Parents.Labels[part]) {
			t.Fatalf("node %d is apart from its part or its community", u)
		}
		partOf[key], parentOf[labels[u]] = part, r.Parents.Labels[part]
		weights[part] += net.NodeWeight(uint32(u))
		if net.Skews != nil {
			skews[part] += net.Skews[u]
			pinned[part] = pinned[part] || net.Pinned[u]
		}
	}
	wantEqual(t, "parts and communities", []int{n, r.Parents.Bound}, []int{len(partOf), len(parentOf)})
	if !slices.Equal(weights, r.Network.nodeWeights) || net.Skews != nil && (!slices.Equal(skews, r.Network.Skews) || !slices.Equal(pinned, r.Network.Pinned)) {
		t.Error("the attributes of the parts are not the sums of their members'")
	}
	want, _ := links(net, r.Parts)
	if got, arcs := links(r.Network, nil); !maps.Equal(got, want) || arcs != len(want) || r.Network.arcs != uint64(arcs) {
		t.Errorf("the reduced network has %d arcs between %d pairs, and differs from the %d expected", arcs, len(got), len(want))
	}
}

func rowsOf(net *Network) (targets []uint32, weights []float64) {
	for u := range uint32(net.Nodes()) {
		targets = append(append(targets, net.Targets(u)...), u)
		for i := range net.Targets(u) {
			weights = append(weights, net.ArcWeight(u, i))
		}
	}
	return targets, weights
}

func TestReduceAgreesWithTheOracleInEveryWorkspace(t *testing.T) {
	for name, c := range map[string]struct {
		nodes, edges int
		label        func(u uint32) uint32
		parts        uint32
	}{
		"tiny":                    {9, 12, func(u uint32) uint32 { return u % 3 * 2 }, 2},
		"scattered":               {20000, 60000, func(u uint32) uint32 { return u * 7 % 301 }, 5},
		"contiguous":              {20000, 60000, func(u uint32) uint32 { return u / 60 }, 1},
		"parts in several chunks": {30000, 300000, func(u uint32) uint32 { return min(u%10, 1) }, 2},
		"giant":                   {200000, 500000, func(u uint32) uint32 { return max(u, 190000) / 100 }, 7},
	} {
		t.Run(name, func(t *testing.T) {
			for _, weighted := range []bool{false, true} {
				net := randomNetwork(rand.New(rand.NewPCG(1, 1)), c.nodes, c.edges, weighted)
				p := Partition{Labels: make([]uint32, c.nodes), Bound: c.nodes}
				for u := range p.Labels {
					p.Labels[u] = c.label(uint32(u))
				}
				first, err := testWorkspace(t, 1, 192<<20, 0).Reduce(t.Context(), net, p, splitModulo(c.parts), nil)
				mustDo(t, err)
				checkReduction(t, net, p.Labels, c.parts, first)

				net.onDisk = true
				second, err := testWorkspace(t, 3, 0, 100<<10).Reduce(t.Context(), net, p, splitModulo(c.parts), nil)
				mustDo(t, err)
				targets, weights := rowsOf(first.Network)
				if t2, w2 := rowsOf(second.Network); !slices.Equal(targets, t2) || !slices.Equal(weights, w2) || !second.Network.OnDisk() {
					t.Error("three threads without memory did not give the same rows, on disk")
				}

				// A reduced network holds its rows in another form, and is reduced in turn.
				above := Partition{Labels: make([]uint32, second.Network.Nodes()), Bound: 50}
				for u := range above.Labels {
					above.Labels[u] = uint32(u / 2 % 50)
				}
				third, err := testWorkspace(t, 2, 0, 20<<10).Reduce(t.Context(), second.Network, above, splitModulo(3), nil)
				if mustDo(t, err); third != nil {
					checkReduction(t, second.Network, above.Labels, 3, third)
				}
			}
		})
	}
}

func TestSubnetworksHoldExactlyTheInnerArcs(t *testing.T) {
	net := randomNetwork(rand.New(rand.NewPCG(2, 2)), 500, 4000, true)
	p := Partition{Labels: make([]uint32, 500), Bound: 500}
	for u := range p.Labels {
		p.Labels[u] = uint32(u % 6)
	}
	want, _ := links(net, nil)
	maps.DeleteFunc(want, func(pair [2]uint32, _ float64) bool { return p.Labels[pair[0]] != p.Labels[pair[1]] })
	got := map[[2]uint32]float64{}
	_, err := testWorkspace(t, 1, 64<<20, 0).Reduce(t.Context(), net, p, func(ctx context.Context, sub Subnetworks, labels []uint32) (int, error) {
		inner, _ := links(sub.Network, sub.Members)
		maps.Copy(got, inner)
		for i, u := range sub.Members {
			wantEqual(t, "a member's weight", sub.Network.NodeWeight(uint32(i)), net.NodeWeight(u))
		}
		return splitModulo(1)(ctx, sub, labels)
	}, nil)
	mustDo(t, err)
	wantEqual(t, "inner arcs", got, want)
}

// The rows lie past arc 2^32 in a mapping whose earlier pages are never touched.
func TestKernelsReadRowsPast32Bits(t *testing.T) {
	const skipped = 1<<32 + 5
	net := randomNetwork(rand.New(rand.NewPCG(3, 3)), 3000, 9000, false)
	space, err := unix.Mmap(-1, 0, 4*(skipped+len(net.targets)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err != nil {
		t.Skipf("this system cannot reserve 16 GiB of addresses: %v", err)
	}
	defer unix.Munmap(space)
	targets := viewAs[uint32](space)
	copy(targets[skipped:], net.targets)
	p := Partition{Labels: make([]uint32, net.Nodes()), Bound: 40}
	for u := range p.Labels {
		p.Labels[u] = uint32(u % 40)
		net.begin[u] += skipped
		net.end[u] += skipped
	}
	net.targets, net.onDisk = targets, true
	r, err := testWorkspace(t, 2, 64<<20, 20<<10).Reduce(t.Context(), net, p, splitModulo(3), nil)
	mustDo(t, err)
	checkReduction(t, net, p.Labels, 3, r)
}

func TestCountsGiveWayToWeightsBeforeTheyCouldOverflow(t *testing.T) {
	for arcs, want := range map[uint64]weightKind{1<<32 - 1: countWeights, 1 << 32: floatWeights} {
		wantEqual(t, "the kind of weights", new(Network).reducedKind(arcs), want)
	}
	// Each count fits and their sum does not, so the next reduction must not count.
	net := randomNetwork(rand.New(rand.NewPCG(5, 5)), 3000, 9000, true)
	for i := range net.weights {
		net.weights[i] *= 1 << 20
	}
	net.countable = true
	w := testWorkspace(t, 2, 64<<20, 0)
	for _, step := range []struct {
		communities int
		want        weightKind
	}{{400, countWeights}, {2, floatWeights}} {
		p := Partition{Labels: make([]uint32, net.Nodes()), Bound: step.communities}
		for u := range p.Labels {
			p.Labels[u] = uint32(u % step.communities)
		}
		r, err := w.Reduce(t.Context(), net, p, nil, nil)
		mustDo(t, err)
		wantEqual(t, "the kind of weights", r.Network.kind, step.want)
		checkReduction(t, net, p.Labels, 1, r)
		net = r.Network
	}
}

// The sort by community has only a few bits for a degree when labels are many.
func TestGroupingCountsTheWholeDegreeOfAHub(t *testing.T) {
	net := &Network{begin: []uint64{0, 0, 0}, end: []uint64{20e6, 255, 256}}
	g, err := testWorkspace(t, 1, 128<<20, 0).sortByCommunity(t.Context(), net, Partition{Labels: []uint32{1<<23 + 1, 7, 7}, Bound: 1<<23 + 2}, nil)
	mustDo(t, err)
	wantEqual(t, "costs", g.cost, []uint64{255 + 256 + 2*nodeCost, 20e6 + nodeCost})
}

func TestComponentsAndCutAgreeWithASearch(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	net := randomNetwork(random, 40000, 70000, false)
	p := Partition{Labels: make([]uint32, net.Nodes()), Bound: 3}
	for u := range p.Labels {
		p.Labels[u] = uint32(random.IntN(3))
	}
	want, pieces, cut := slices.Repeat([]uint32{^uint32(0)}, net.Nodes()), uint32(0), 0.0
	for root := range want {
		if want[root] < pieces {
			continue
		}
		want[root] = pieces
		for stack := []uint32{uint32(root)}; len(stack) > 0; {
			u := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, v := range net.Targets(u) {
				if p.Labels[v] != p.Labels[u] {
					cut++
				} else if want[v] != pieces {
					want[v], stack = pieces, append(stack, v)
				}
			}
		}
		pieces++
	}
	w := testWorkspace(t, 4, 64<<20, 0)
	got, err := w.Cut(t.Context(), net, p)
	mustDo(t, err)
	wantEqual(t, "cut", got, cut)
	mustDo(t, w.Components(t.Context(), net, &p))
	if !slices.Equal(p.Labels, want) || p.Bound != int(pieces) {
		t.Errorf("found %d pieces, which are not the %d of the search", p.Bound, pieces)
	}
}
