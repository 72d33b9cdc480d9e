package facts

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

type graphFacts struct {
	Kind string `json:"kind"`
	csr.Info
	// BytesPerEdge is of the whole directory. It is 0 if there is no edge.
	BytesPerEdge float64 `json:"bytes_per_edge"`
	pipeline.Needs
	Budget int64 `json:"memory_budget_bytes"`
	*ingest.Structure
}

// historyKeys are the options that ingest records for a later ingest, and no user has chosen.
var historyKeys = strings.Fields(
	"weighted_input ids_named repeats rounded_sums rounded_pairs lost_loops unused_node_weights")

// Public returns info as commands print it, without the options that are ingest's own.
func Public(info csr.Info) csr.Info {
	info.Options = maps.Clone(info.Options)
	for _, key := range historyKeys {
		delete(info.Options, key)
	}
	return info
}

// OfGraph describes a graph, and what clustering it needs beside the call's threads and memory.
func OfGraph(c *flags.Call, path string) (Facts, error) {
	g, err := csr.Open(path)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	r, options := c.Resources(""), pipeline.DefaultOptions()
	options.Threads = r.Threads
	f := graphFacts{
		Kind: "graph", Info: Public(g.Info()), Needs: pipeline.Estimate(g.Info(), options),
		Budget: r.Memory,
	}
	if f.Edges > 0 {
		f.BytesPerEdge = float64(f.Bytes) / float64(f.Edges)
	}
	if !c.Bool("structure") {
		return f, nil
	}
	structure, err := ingest.MeasureStructure(c.Context, g, ingest.StructureOptions{
		Threads: r.Threads, Memory: r.Memory, Progress: c.Progress,
	})
	c.ClearProgress()
	f.Structure = &structure
	return f, err
}

func (f graphFacts) Lines() [][2]string {
	either := func(is bool, yes, no string) string {
		if is {
			return yes
		}
		return no
	}
	var options []string
	for _, name := range slices.Sorted(maps.Keys(f.Options)) {
		options = append(options, name+"="+f.Options[name])
	}
	return append([][2]string{
		{"graph", either(f.Directed, "directed", "undirected") +
			either(f.Weighted, ", weighted", ", unweighted") +
			either(f.Named, ", named nodes", ", integer ids") +
			either(f.NodeWeights, ", node weights", "")},
		{"directions", either(f.Directed && !f.Directions,
			"not kept for each edge, as in format 1; slm extract needs it ingested again", "")},
		{"nodes", units.Count(f.Nodes)},
		{"edges", units.Count(f.Edges)},
		{"loops", units.Count(f.Loops)},
		{"total weight", fmt.Sprintf("%.15g", f.TotalWeight)},
		{"ingested with", strings.Join(options, " ")},
		{"on disk", fmt.Sprintf("%s, format %d", storage.FormatSize(f.Bytes), f.Format)},
		{"layout", f.Layout},
		{"bytes per edge", either(f.Edges > 0, fmt.Sprintf("%.2f", f.BytesPerEdge), "")},
		{"fingerprint", f.Fingerprint},
		{"least memory", storage.FormatSize(units.RoundedUp(f.LeastMemory)) +
			" of --memory, with about " + storage.FormatSize(f.Scratch) + " of scratch space"},
		{"comfortable memory", storage.FormatSize(f.ComfortableMemory) +
			", which holds the graph too"},
		{"memory here", storage.FormatSize(f.Budget) +
			either(f.Budget < f.LeastMemory, ", which is too little", "")},
	}, f.structureLines()...)
}

func (f graphFacts) structureLines() [][2]string {
	s := f.Structure
	if s == nil {
		return nil
	}
	share := func(nodes int) string {
		return fmt.Sprintf("%s (%.1f%%)", units.Plural(nodes, "node"),
			100*float64(nodes)/float64(max(1, f.Nodes)))
	}
	lines := [][2]string{
		{"components", units.Count(s.Components)},
		{"largest component", share(s.LargestComponent)},
		{"isolated", share(s.Isolated)},
		{"max degree", units.Count(s.MaxDegree)},
	}
	var byLength [bits.UintSize]int // of the degree in bits, so each range is twice the last
	for _, count := range s.Degrees {
		byLength[bits.Len(uint(count.Degree))] += count.Nodes
	}
	for length := 1; length <= bits.Len(uint(s.MaxDegree)); length++ {
		least, most := 1<<(length-1), min(1<<length-1, s.MaxDegree)
		label := "degree " + units.Count(least)
		if most > least {
			label += " to " + units.Count(most)
		}
		lines = append(lines, [2]string{label, share(byLength[length])})
	}
	return lines
}
