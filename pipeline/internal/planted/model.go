// Package planted fits the resolution to a graph. Newman (Physical Review E 94, 052315) shows that
// to maximise modularity at the right resolution is to find the likeliest planted partition: the
// model in which two nodes are linked ω_in times as often as by chance if they are in one group,
// and ω_out times as often if not.
//
//	model.go   the two rates, and the resolution that they imply
//	fit.go     estimating them and clustering, in turns
//
// Chance is whatever the quality function expects, so the same holds for directed modularity and
// for CPM. A fit holds one run of package levels.
package planted

import (
	"context"
	"math"

	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// A Graph is a problem whose resolution is still to be chosen.
type Graph struct {
	levels.Problem
	// ScalePerResolution turns a resolution into the problem's Scale.
	ScalePerResolution float64
	// Ordinary is the resolution at which chance accounts for just the weight that there is: 1 for
	// modularity, and the density for CPM.
	Ordinary float64
	Edges    uint64
}

// At returns the problem at a resolution.
func (g Graph) At(resolution float64) levels.Problem {
	pr := g.Problem
	pr.Scale = resolution * g.ScalePerResolution
	return pr
}

// WithoutLoops takes the loops out of the total weight and the density of a graph under CPM.
func (g Graph) WithoutLoops(ctx context.Context, o *levels.Optimizer) (Graph, error) {
	apart, err := o.Singletons(g.Net.Nodes())
	if err != nil {
		return g, err
	}
	defer o.Release(apart)
	cut, err := o.Space.Cut(ctx, g.Net, apart.Partition())
	if cut > 0 {
		g.Ordinary *= cut / 2 / g.TotalWeight
	} else {
		g.Ordinary = 1 // as for any graph with no weight
	}
	g.TotalWeight = cut / 2
	return g, err
}

// A Model is a partition seen as a planted one.
type Model struct {
	// Inside is the share of the weight that lies within communities, and Expected the share that
	// would by chance.
	Inside, Expected float64
}

// Estimate reads the graph to find the model of a partition.
func (g Graph) Estimate(
	ctx context.Context, o *levels.Optimizer, labels *levels.Labels,
) (Model, error) {
	defer o.Report.Time("measuring")()
	s := levels.Solution{Labels: labels}
	if err := o.Measure(ctx, g.At(g.Ordinary), &s); err != nil || g.TotalWeight == 0 {
		return Model{}, err
	}
	inside := 1 - s.Cut/float64(2*g.TotalWeight)
	return Model{Inside: inside, Expected: inside - s.Quality}, nil
}

// Assortative reports whether the communities hold more weight than by chance. Otherwise the model
// has no rates.
func (m Model) Assortative() bool {
	const rounding = 1e-9
	return m.Inside > m.Expected+rounding && m.Expected > 0
}

// rates returns ω_in and ω_out.
func (m Model) rates() (in, out float64) {
	return m.Inside / m.Expected, (1 - m.Inside) / (1 - m.Expected)
}

// Evidence returns ln ω_in − ln ω_out: how much one edge to a group adds to the log odds that a
// node belongs there. It is infinite if no edge joins two communities.
func (m Model) Evidence() float64 {
	in, out := m.rates()
	return math.Log(in / out)
}

// Resolution returns (ω_in − ω_out) / (ln ω_in − ln ω_out), as a multiple of the ordinary one.
func (m Model) Resolution() float64 {
	in, out := m.rates()
	return (in - out) / m.Evidence()
}

// compresses reports whether a partition with this model tells more about the edges than it
// takes to write down. The best partition of a random graph does not.
func (g Graph) compresses(
	ctx context.Context, o *levels.Optimizer, labels *levels.Labels, m Model,
) (bool, error) {
	sizes, err := o.Mover.Sizes(ctx, labels.Partition())
	defer storage.Release(o.Space.Arena(), sizes)
	cost, n := 0.0, float64(labels.Length)
	for _, size := range sizes {
		if size > 0 {
			cost += float64(size * math.Log(n/size))
		}
	}
	in, out := m.rates()
	perEdge := float64(m.Inside * math.Log(in))
	if out > 0 {
		perEdge += float64((1 - m.Inside) * math.Log(out))
	}
	return perEdge*float64(g.Edges) > cost, err
}
