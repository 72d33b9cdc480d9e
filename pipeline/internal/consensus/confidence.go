package consensus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/overlap"
	"github.com/slm/slm/storage"
)

// trust is the share of the model's evidence for an edge that is believed. The model takes the
// neighbours' communities for certain and their edges for independent, and neither is so.
const trust = 1.0 / 3

// Agreement returns the mean adjusted Rand index of each ballot with the next. There must be two.
func (e *Election) Agreement(ctx context.Context) (float64, error) {
	return e.agreement(ctx, e.At.Cast())
}

func (e *Election) agreement(ctx context.Context, ballots []*Ballot) (float64, error) {
	defer e.Main.Report.Time("agreement")()
	arena := e.Main.Space.Arena()
	last, sum := ballots[0].Partition(arena, 0), 0.0
	defer func() { storage.Release(arena, last.Labels) }()
	for _, b := range ballots[1:] {
		if err := cmp.Or(ctx.Err(), arena.Err()); err != nil {
			return 0, err
		}
		next := b.Partition(arena, 0)
		sum += overlap.AdjustedRand(arena, last, next)
		storage.Release(arena, last.Labels)
		last = next
	}
	return max(0, sum/float64(len(ballots)-1)), nil
}

// Confidence returns for each node how steadily the voters put it with its community, times the
// chance that its edges do. The voters alone are too sure of a node that one edge holds in place,
// since they all see that edge.
func (e *Election) Confidence(ctx context.Context, result *levels.Labels) ([]float32, error) {
	o := e.Main
	model, err := e.Graph.Estimate(ctx, o, result)
	if err != nil {
		return nil, err
	}
	defer o.Report.Time("confidence")()
	o.Space.Arena().Shed() // the result is on the heap
	confidence := make([]float32, result.Length)
	if err := e.addSteadiness(ctx, result.Partition(), confidence); err != nil {
		return nil, err
	}
	evidence := 0.0
	if model.Inside >= 1 { // no edge leaves a community, even if there is only one
		evidence = math.Inf(1)
	} else if model.Assortative() {
		evidence = trust * model.Evidence()
	}
	net := e.Graph.Net
	return confidence, o.Space.ReadRows(ctx, net, func(lo, hi int) {
		var t tally
		for u := uint32(lo); u < uint32(hi); u++ {
			if lead, contested := t.lead(net, result.Words, u); contested {
				odds := 1.0 // against; a lead of 0 leaves them even at any evidence
				if lead != 0 {
					odds = math.Exp(-evidence * lead)
				}
				confidence[u] = float32(float64(confidence[u]) / (1 + odds))
			}
			confidence[u] = min(confidence[u], 1)
		}
	})
}

// addSteadiness adds, as a mean over the voters, the share of a node's companions that it has both
// in the result and with the voter. It is a share of the smaller of the two communities, so a voter
// that only divides the community, or joins it whole to another, does not count against the node.
func (e *Election) addSteadiness(ctx context.Context, result csr.Partition, sums []float32) error {
	arena, ballots := e.Main.Space.Arena(), e.At.Cast()
	groups := overlap.Group(arena, result)
	defer groups.Release()
	for i, b := range ballots {
		e.Main.Report.Progress("working out the confidence", int64(i), int64(len(ballots)))
		runs := max(b.Runs, 1)
		vote := 1 / float32(len(ballots)*runs)
		for run := range runs {
			if err := cmp.Or(ctx.Err(), arena.Err()); err != nil {
				return err
			}
			p := b.Partition(arena, run)
			groups.Compare(p, func(u uint32, c overlap.Companions) {
				if fewer := min(c.Here, c.There); fewer > 0 {
					sums[u] += vote * float32(c.Both) / float32(fewer)
				} else if c.Here == c.There { // alone in both
					sums[u] += vote
				}
			})
			storage.Release(arena, p.Labels)
		}
	}
	return nil
}

// A tally is room to sum one node's links by community.
type tally struct {
	row    csr.Row
	others []link
}

type link struct {
	community uint32
	weight    float64
}

// lead returns by how many of its mean edges u is linked more to its own community than to any
// other. It is contested unless u has no edge.
func (t *tally) lead(net *csr.Network, labels []uint32, u uint32) (lead float64, contested bool) {
	var own, all float64
	t.others = t.others[:0]
	for targets, weights := range t.row.Of(net, u) {
		for i, v := range targets {
			weight := 1.0
			if weights != nil {
				weight = weights[i]
			}
			if all += weight; labels[v] == labels[u] {
				own += weight
			} else {
				t.others = append(t.others, link{labels[v], weight})
			}
		}
	}
	slices.SortFunc(t.others, func(a, b link) int { return cmp.Compare(a.community, b.community) })
	var rival, sum float64
	for i, l := range t.others {
		if i > 0 && l.community != t.others[i-1].community {
			sum = 0
		}
		sum += l.weight
		rival = max(rival, sum)
	}
	return (own - rival) / all * float64(net.Degree(u)), all > 0
}
