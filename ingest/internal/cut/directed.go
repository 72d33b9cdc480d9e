package cut

import (
	"context"
	"errors"
	"math"

	"github.com/slm/slm/csr"
)

// inWeight returns the weight of the edge from Neighbours[i] to the node. See HasExactWeights.
func inWeight(n *csr.Node, i int) float64 { return n.ArcWeight(i) - n.OutWeight(i) }

// isWhole reports whether no node and no edge but loops has been cut.
func (s *Selection) isWhole() bool { return s.count == s.info.Nodes && s.MinWeight == 0 }

// HasExactWeights reports whether MinWeight and Write can work on the rows as they are.
//
// A row of a directed graph has each pair's outgoing weight, and the sum of both directions. With
// fractions that sum is rounded, so the difference is not quite the incoming weight, and the two
// rows of an edge could disagree on whether it is cut. A Merger reads outgoing weights only.
func (s *Selection) HasExactWeights(ctx context.Context) (bool, error) {
	if !s.info.Directed || !s.info.Weighted || s.isWhole() {
		return true, nil
	}
	errRounded := errors.New("rounded")
	checkRow := func(_ uint32, n *csr.Node) error {
		for i, sum := range n.Weights {
			if out := n.OutWeight(i); 0 < out && out < sum && (out != math.Trunc(out) || sum >= 1<<53) {
				return errRounded
			}
		}
		return nil
	}
	err := s.eachSpan(ctx, "checking weights", usualSpanArcs,
		func(ctx context.Context, _ int, nodes span) error {
			return s.scan(ctx, s.kept, nodes, checkRow)
		})
	if err == errRounded {
		return false, nil
	}
	return true, err
}
