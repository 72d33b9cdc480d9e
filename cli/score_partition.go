package cli

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// refuseGraphs catches arguments given in the wrong order.
func refuseGraphs(partitions ...string) error {
	if i := slices.IndexFunc(partitions, csr.IsGraph); i >= 0 {
		return usagef("%s is a graph, where a partition file was expected", partitions[i])
	}
	return nil
}

// A wholePartition gives every node a community. The nodes that the file leaves
// out stand alone, under the labels that follow the file's own.
type wholePartition struct{ ingest.Partition }

func readWholePartition(con *console, c *cli.Context, path string, g *csr.Graph) (wholePartition, error) {
	if labels := 4 * int64(g.Info().Nodes); labels >= resourcesOf(c, "").memory {
		return wholePartition{}, memoryNeeded("the partition", labels+labels/4)
	}
	p, err := readPartition(con, c, path, g, c.String("column"))
	if err != nil {
		return wholePartition{}, err
	}
	if p.Missing > 0 && p.Missing == len(p.Labels) {
		return wholePartition{}, fmt.Errorf("%s lists no node of this graph; is it a partition of another one?", path)
	}
	noteUnknownNodes(con, path, p)
	if p.Missing > 0 {
		con.note(fmt.Sprintf("%s leaves out %s of the graph; each counts as a community of its own", path, units.Plural(p.Missing, "node")))
	}
	next := uint32(len(p.Texts))
	for node, label := range p.Labels {
		if label == pipeline.Unassigned {
			p.Labels[node] = next
			next++
		}
	}
	return wholePartition{p}, nil
}

func noteUnknownNodes(con *console, path string, p ingest.Partition) {
	if p.Unknown > 0 {
		con.note(fmt.Sprintf("%s: ignored %s that the graph does not have, such as %.100q", path, units.Plural(p.Unknown, "node"), p.FirstUnknown))
	}
}

func (p wholePartition) labelCount() int { return len(p.Texts) + p.Missing }

// nameOf returns a label as the file spells it.
func (p wholePartition) nameOf(label uint32) string {
	if int(label) < len(p.Texts) {
		return p.Texts[label]
	}
	return fmt.Sprintf("(unlisted %d)", int(label)-len(p.Texts)+1)
}

// rankBySize renumbers communities by falling size, ties by first node.
func (p wholePartition) rankBySize() {
	sizes, order := make([]uint32, p.labelCount()), make([]uint32, 0, len(p.Texts))
	for _, label := range p.Labels {
		// Unlisted nodes are alone, so they can keep their places at the end.
		if sizes[label]++; sizes[label] == 1 && int(label) < len(p.Texts) {
			order = append(order, label)
		}
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(sizes[b], sizes[a]) })
	ranks, texts := sizes, slices.Clone(p.Texts)
	for rank, label := range order {
		ranks[label], p.Texts[rank] = uint32(rank), texts[label]
	}
	for node, label := range p.Labels {
		if int(label) < len(p.Texts) {
			p.Labels[node] = ranks[label]
		}
	}
}

// scoreOptions gives Score the resources that the partition itself leaves.
func (p wholePartition) scoreOptions(con *console, r resources) (pipeline.ScoreOptions, error) {
	const textBytes = 48 // a label of up to 8 bytes, and its share of rankBySize's arrays
	held := 4*int64(len(p.Labels)) + textBytes*int64(len(p.Texts))
	for _, text := range p.Texts {
		held += int64(max(0, len(text)-8))
	}
	if held >= r.memory {
		return pipeline.ScoreOptions{}, memoryNeeded("the partition", held+held/4)
	}
	// Score maps up to half of its memory, which the collector does not see; some of the rest is the program's.
	left := r.memory - held
	left -= min(left/4, 16<<20)
	limitHeap(held + left/2)
	debug.FreeOSMemory()
	return pipeline.ScoreOptions{Threads: r.threads, Memory: left, Scratch: r.scratch, Progress: con.progress}, nil
}

func memoryNeeded(what string, bytes int64) error {
	return fmt.Errorf("%w for %s; give --memory %dMiB or more", storage.ErrMemory, what, bytes>>20+1)
}
