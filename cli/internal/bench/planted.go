package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"sort"
)

// A plantedGraph has groups of 20 to 200 nodes and a mean degree near 20, both by power laws.
type plantedGraph struct {
	random  *rand.Rand
	groups  [][]int // their members
	labels  []uint32
	degrees []float64
	edges   map[[2]int]bool
	order   [][2]int // the edges as they were made
}

// generators are two ways to draw the edges, of which the share mixing is to leave their group.
var generators = []struct {
	name string
	draw func(g *plantedGraph, mixing float64)
}{{"block model", (*plantedGraph).drawEnds}, {"LFR", (*plantedGraph).pairStubs}}

func newPlantedGraph(nodes, seed int) *plantedGraph {
	random := rand.New(rand.NewPCG(uint64(nodes), uint64(seed)))
	g := &plantedGraph{random: random, labels: make([]uint32, nodes), edges: map[[2]int]bool{}}
	for left := random.Perm(nodes); len(left) > 0; {
		size := int(g.powerLaw(20, 200, 1.5))
		if len(left) < size+20 {
			size = len(left)
		}
		for _, u := range left[:size] {
			g.labels[u] = uint32(len(g.groups))
		}
		g.groups, left = append(g.groups, left[:size]), left[size:]
	}
	for range nodes {
		g.degrees = append(g.degrees, g.powerLaw(9.5, 100, 2.5))
	}
	return g
}

func (g *plantedGraph) powerLaw(least, most, exponent float64) float64 {
	low, high := math.Pow(least, 1-exponent), math.Pow(most, 1-exponent)
	return math.Pow(low+g.random.Float64()*(high-low), 1/(1-exponent))
}

// add adds an edge unless it is a loop or is there already, and reports whether it did.
func (g *plantedGraph) add(u, v int) bool {
	edge := [2]int{min(u, v), max(u, v)}
	if u == v || g.edges[edge] {
		return false
	}
	g.edges[edge], g.order = true, append(g.order, edge)
	return true
}

// drawEnds is the degree-corrected block model: the ends of each edge are drawn by their degrees,
// so a node may by chance have few edges in its group or none.
func (g *plantedGraph) drawEnds(mixing float64) {
	var nodes []int
	upTo := []float64{0} // the degrees before each of the nodes, which are in order of group
	starts := []int{0}
	for _, members := range g.groups {
		for _, u := range members {
			nodes, upTo = append(nodes, u), append(upTo, upTo[len(upTo)-1]+g.degrees[u])
		}
		starts = append(starts, len(nodes))
	}
	draw := func(lo, hi int) int {
		x := upTo[lo] + g.random.Float64()*(upTo[hi]-upTo[lo])
		return nodes[max(lo, sort.SearchFloat64s(upTo[:hi], x)-1)]
	}
	for range int(upTo[len(nodes)] / 2) {
		u, lo, hi := draw(0, len(nodes)), 0, len(nodes)
		if group := g.labels[u]; g.random.Float64() >= mixing {
			lo, hi = starts[group], starts[group+1]
		}
		g.add(u, draw(lo, hi))
	}
}

// pairStubs follows Lancichinetti, Fortunato and Radicchi: every node has the same share of its
// edges in its group, as far as that has room.
func (g *plantedGraph) pairStubs(mixing float64) {
	var outer []int
	for _, members := range g.groups {
		var inner []int
		for _, u := range members {
			inside := min(int(g.degrees[u]*(1-mixing)+g.random.Float64()), len(members)-1)
			for range inside {
				inner = append(inner, u)
			}
			for range int(g.degrees[u]*mixing + g.random.Float64()) {
				outer = append(outer, u)
			}
		}
		g.pair(inner, true)
	}
	g.pair(outer, false)
}

// pair joins stubs at random, within groups or between them, and tries again with those left.
func (g *plantedGraph) pair(stubs []int, within bool) {
	for range 10 {
		g.random.Shuffle(len(stubs), func(i, j int) { stubs[i], stubs[j] = stubs[j], stubs[i] })
		var left []int
		for i := 1; i < len(stubs); i += 2 {
			u, v := stubs[i-1], stubs[i]
			if (g.labels[u] == g.labels[v]) != within || !g.add(u, v) {
				left = append(left, u, v)
			}
		}
		stubs = left
	}
}

// write writes the edges. A node that has none first gets one, so that ids count the nodes.
func (g *plantedGraph) write(path string) {
	linked := make([]bool, len(g.labels))
	for _, edge := range g.order {
		linked[edge[0]], linked[edge[1]] = true, true
	}
	for u := range linked {
		for members := g.groups[g.labels[u]]; !linked[u]; {
			linked[u] = g.add(u, members[g.random.IntN(len(members))])
		}
	}
	file := must(os.Create(path))
	out := bufio.NewWriter(file)
	for _, edge := range g.order {
		fmt.Fprintf(out, "%d\t%d\n", edge[0], edge[1])
	}
	check(out.Flush())
	check(file.Close())
}
