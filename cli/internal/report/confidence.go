package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

const (
	// Solid is the least confidence of a node that is surely in its community, and the least mean
	// of a solid community.
	Solid = 0.75
	// betweenNodes is the number of unsure nodes that the page lists.
	betweenNodes = 20
)

// A Confidence adds up that of a community's members.
type Confidence struct {
	sum           float64
	nodes, unsure uint32
}

// Add takes a member's confidence.
func (c *Confidence) Add(value float64) {
	c.sum, c.nodes = c.sum+value, c.nodes+1
	if value < Solid {
		c.unsure++
	}
}

// Mean has four decimals, as the nodes' own values do. It is NaN if no member has a confidence.
func (c Confidence) Mean() float64 { return math.Round(c.sum/float64(c.nodes)*1e4) / 1e4 }

// addUpConfidence returns that of each community, by number, or nil.
func (r *Reporter) addUpConfidence() []Confidence {
	if r.Confidence == nil {
		return nil
	}
	totals := make([]Confidence, r.number(len(r.Levels), 0))
	for node, rank := range r.Ranks {
		if value, ok := r.Confidence.Of(uint32(node)); ok {
			totals[rank].Add(value)
		}
	}
	for child, parent := range r.parents() {
		c, p := totals[child], &totals[parent]
		*p = Confidence{p.sum + c.sum, p.nodes + c.nodes, p.unsure + c.unsure}
	}
	return totals
}

// A Pull is how the weight of a node's edges is shared between its own community and the other
// one that has the most of it.
type Pull struct {
	Other                uint32
	OwnShare, OtherShare float64
}

// PullOn reports false if a node has no neighbour in another community. Of equals it takes the
// lowest label.
func PullOn(node uint32, n *csr.Node, labels []uint32) (Pull, bool) {
	weights, total, own := map[uint32]float64{}, 0.0, labels[node]
	for i, neighbour := range n.Neighbours {
		weights[labels[neighbour]] += n.ArcWeight(i)
		total += n.ArcWeight(i)
	}
	other, most := uint32(0), 0.0
	for label, weight := range weights {
		if label != own && label != pipeline.Unassigned &&
			(weight > most || weight == most && label < other) {
			other, most = label, weight
		}
	}
	return Pull{other, weights[own] / total, most / total}, most > 0
}

// A betweenNode is an unsure node with neighbours in another community.
type betweenNode struct {
	Member
	Pull
	node, own          uint32
	confidence, degree float64
}

// compareBetween puts the least sure first, and of those the best connected.
func compareBetween(a, b betweenNode) int {
	return cmp.Or(cmp.Compare(a.confidence, b.confidence), cmp.Compare(b.degree, a.degree),
		cmp.Compare(a.node, b.node))
}

// findBetween gives the page the least sure of the nodes that lie between two communities.
func (r *Reporter) findBetween(ctx context.Context) error {
	if r.Page == nil || r.Confidence == nil {
		return nil
	}
	found := make([][]betweenNode, r.Options.Threads) // each is in order
	scan := func(ctx context.Context, worker int, from, to uint32) error {
		return r.Graph.Stream(ctx, from, to, func(node uint32, n *csr.Node) error {
			value, ok := r.Confidence.Of(node)
			if !ok || value >= Solid {
				return nil
			}
			next := betweenNode{node: node, own: r.Ranks[node], confidence: value, degree: n.Degree}
			at, _ := slices.BinarySearchFunc(found[worker], next, compareBetween)
			if at == betweenNodes {
				return nil
			}
			if next.Pull, ok = PullOn(node, n, r.Ranks); ok {
				list := slices.Insert(found[worker], at, next)
				found[worker] = list[:min(len(list), betweenNodes)]
			}
			return nil
		})
	}
	err := r.eachRange(ctx, len(found), "finding unsure nodes", scan)
	all := slices.Concat(found...)
	slices.SortFunc(all, compareBetween)
	r.Page.between = all[:min(len(all), betweenNodes)]
	for _, b := range r.Page.between {
		r.about.wantTitle(b.node)
	}
	return err
}
