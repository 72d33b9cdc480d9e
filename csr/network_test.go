package csr

import (
	"slices"
	"testing"
)

// Modularity weighs a node by its degree, with a loop counted twice, and heeds direction. CPM
// weighs it by its size, and does not.
func TestANetworkWeighsItsNodesAsTheQualityFunctionDoes(t *testing.T) {
	looped := pathSample
	looped.rows.Loops = []float64{1, 0, 0}
	for name, c := range map[string]struct {
		graph          sample
		sizes          bool
		weights, skews []float64
	}{
		"degrees":      {pathSample, false, []float64{1, 2, 1}, nil},
		"with a loop":  {looped, false, []float64{3, 2, 1}, nil},
		"directed":     {fullSample, false, []float64{2, 3.5, 7.5, 0}, fullSample.rows.Skews},
		"sizes of one": {looped, true, []float64{1, 1, 1}, nil},
		"given sizes":  {fullSample, true, fullSample.nodeWeights, nil},
	} {
		g, err := Open(c.graph.store(t))
		mustDo(t, err)
		t.Cleanup(func() { g.Close() })
		net, err := networkOf(t, g, c.sizes)
		mustDo(t, err)
		var weights []float64
		for u := range uint32(net.Nodes()) {
			weights = append(weights, net.NodeWeight(u))
		}
		if !slices.Equal(weights, c.weights) || !slices.Equal(net.Skews, c.skews) {
			t.Errorf("%s: got %v and skews %v, want %v and %v",
				name, weights, net.Skews, c.weights, c.skews)
		}
	}
}
