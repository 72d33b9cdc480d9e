package lookup

import (
	"fmt"
	"math"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/csr"
)

func (q *Query) confidenceOf(node uint32) (float64, bool) {
	if q.Confidence == nil {
		return 0, false
	}
	return q.Confidence.Of(node)
}

// solidityOf returns the mean confidence in a node's community.
func (q *Query) solidityOf(node uint32) (float64, bool) {
	if _, size := q.communityOf(node); size == 0 || q.solidity == nil {
		return 0, false
	}
	mean := q.solidity[q.partition.Labels[node]].Mean()
	return mean, !math.IsNaN(mean)
}

// otherCommunity returns the label of the one, apart from its own, that has the most of a node's
// edges. It is "" if there is none, and without Confidence.
func (q *Query) otherCommunity(node uint32, n *csr.Node) (string, report.Pull) {
	if _, size := q.communityOf(node); size > 0 && q.solidity != nil {
		if pull, ok := report.PullOn(node, n, q.partition.Labels); ok {
			return q.partition.Texts[pull.Other], pull
		}
	}
	return "", report.Pull{}
}

// describeSolidity returns the words that follow the size of a node's community.
func (q *Query) describeSolidity(node uint32) string {
	mean, ok := q.solidityOf(node)
	switch {
	case !ok:
		return ""
	case mean < report.Solid:
		return fmt.Sprintf("; not solid, with a mean confidence of %g", mean)
	}
	return fmt.Sprintf("; solid, with a mean confidence of %g", mean)
}

func (q *Query) describeConfidence(out *files.Output, node uint32, n *csr.Node) string {
	value, ok := q.confidenceOf(node)
	if !ok {
		return "none: the file does not list it"
	}
	other, pull := q.otherCommunity(node, n)
	if value >= report.Solid || other == "" {
		return string(report.AppendNumber(nil, value))
	}
	own, _ := q.communityOf(node)
	return fmt.Sprintf("%g, between %s (%.0f%% of its edges) and %s (%.0f%%)", value,
		out.AppendField(nil, []byte(own)), 100*pull.OwnShare,
		out.AppendField(nil, []byte(other)), 100*pull.OtherShare)
}
