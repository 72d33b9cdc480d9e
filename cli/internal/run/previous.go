package run

import (
	"fmt"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// readPrevious reads --previous, and finds out now if the output cannot hold its labels.
func (r *Run) readPrevious() (err error) {
	r.Options.Previous, err = input.ReadPrevious(r.c, r.Graph, 1+len(r.Options.Coarser))
	for _, p := range r.Options.Previous {
		if err := files.CheckLabels(r.Output, p.Texts); err != nil {
			return err
		}
	}
	return err
}

// tellChanges says what has become of the previous partition.
func (r *Run) tellChanges(s pipeline.Summary) {
	if s.Changes == nil {
		return
	}
	if s.BestStart > 0 {
		r.c.Sayf("The previous partition had become a poor one, so a fresh start took its place.")
	}
	r.c.Sayf("Communities: %s.", DescribeCommunities(*s.Changes))
	r.c.Sayf("Nodes: %s.", DescribeNodes(*s.Changes))
}

// DescribeCommunities words the totals of the communities' changes.
func DescribeCommunities(t pipeline.ChangeTotals) string {
	return fmt.Sprintf("%s continued, %s new, %s split off, %s merged, %s ended",
		units.Count(t.Continued), units.Count(t.New), units.Count(t.Split), units.Count(t.Merged),
		units.Count(t.Ended))
}

// DescribeNodes words the totals of the nodes' changes. The share is of those in both partitions.
func DescribeNodes(t pipeline.ChangeTotals) string {
	// Rounded down, so that 100% means all.
	perMille := 1000 * t.NodesKept / max(1, t.NodesKept+t.NodesMoved)
	return fmt.Sprintf("%s stayed (%.1f%%), %s moved, %s added, %s removed",
		units.Count(t.NodesKept), float64(perMille)/10, units.Count(t.NodesMoved),
		units.Count(t.NodesAdded), units.Count(t.NodesRemoved))
}
