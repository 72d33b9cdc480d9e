package input

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// ReadLabels reads a partition that guides the run, and says how well it fits the graph. The words
// in unlisted say what happens to the nodes that it leaves out.
func ReadLabels(c *flags.Call, g *csr.Graph, path, unlisted string) ([]uint32, error) {
	if path == "" {
		return nil, nil
	}
	partition, err := read(c, path, g, optionsOf(c, c.Pick("")), 0)
	if err != nil {
		return nil, err
	}
	nodes := len(partition.Labels)
	if partition.Missing == nodes {
		return nil, fmt.Errorf("%s lists none of the graph's nodes; "+
			"its first column must hold their ids or names", path)
	}
	noteUnknownNodes(c.Console, path, partition)
	if partition.Missing > 0 {
		c.Sayf("%s lists %s of the graph's %s; the others %s.", path,
			units.Count(nodes-partition.Missing), units.Plural(nodes, "node"), unlisted)
	}
	return partition.Labels, nil
}

// ReadGuides fills in options from --initial and --fixed.
func ReadGuides(c *flags.Call, g *csr.Graph, options *pipeline.Options) (err error) {
	if options.Initial, err = ReadLabels(c, g, c.String("initial"), "start alone"); err == nil {
		options.Fixed, err = ReadLabels(c, g, c.String("fixed"), "are free")
	}
	return err
}

// A Partition gives every node a community. The nodes that the file leaves
// out stand alone, under the labels that follow the file's own.
type Partition struct{ ingest.Partition }

// ReadWhole reads a partition of g from the --column or --level of path, and completes it.
func ReadWhole(c *flags.Call, path string, g *csr.Graph) (Partition, error) {
	if labels := 4 * int64(g.Info().Nodes); labels >= c.Resources("").Memory {
		return Partition{}, MemoryNeeded("the partition", labels+labels/4)
	}
	p, err := read(c, path, g, optionsOf(c, c.Pick("")), 0)
	if err != nil {
		return Partition{}, err
	}
	if p.Missing > 0 && p.Missing == len(p.Labels) {
		return Partition{},
			fmt.Errorf("%s lists no node of this graph; is it a partition of another one?", path)
	}
	noteUnknownNodes(c.Console, path, p)
	if p.Missing > 0 {
		c.Notef("%s leaves out %s of the graph; each counts as a community of its own", path,
			units.Plural(p.Missing, "node"))
	}
	return complete(p), nil
}

// ReadLevel reads another level of a file that ReadWhole has read, and repeats none of its notes.
func ReadLevel(c *flags.Call, path string, g *csr.Graph, level int) (Partition, error) {
	opts := optionsOf(c, flags.Pick{Level: level})
	opts.Note, opts.Memory = nil, max(1, opts.Memory-4*int64(g.Info().Nodes))
	p, err := ingest.ReadPartition(c.Context, path, g, opts)
	return complete(p), err
}

func complete(p ingest.Partition) Partition {
	for node, done := 0, 0; done < p.Missing; node++ {
		if p.Labels[node] == pipeline.Unassigned {
			p.Labels[node] = uint32(len(p.Texts) + done)
			done++
		}
	}
	return Partition{p}
}

// NameOf returns a label as the file spells it.
func (p Partition) NameOf(label uint32) string {
	if int(label) < len(p.Texts) {
		return p.Texts[label]
	}
	return fmt.Sprintf("(unlisted %d)", int(label)-len(p.Texts)+1)
}

// RankBySize renumbers communities by falling size, ties by first node. Unlisted nodes are alone,
// so they keep their places at the end.
func (p Partition) RankBySize(ctx context.Context, threads int) error {
	sizes, err := p.sizes(ctx, threads)
	if err != nil {
		return err
	}
	order := make([]uint32, len(sizes)) // the labels already rise with their first nodes
	for label := range order {
		order[label] = uint32(label)
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(sizes[b], sizes[a]) })
	ranks, texts := sizes, slices.Clone(p.Texts)
	for rank, label := range order {
		ranks[label], p.Texts[rank] = uint32(rank), texts[label]
	}
	return p.eachBlock(ctx, threads, func(_ int, labels []uint32) {
		for i, label := range labels {
			if int(label) < len(ranks) {
				labels[i] = ranks[label]
			}
		}
	})
}

// sizes counts the nodes under each of the file's labels. Each worker has counts of its own, so
// there are only as many workers as take half a byte for each node.
func (p Partition) sizes(ctx context.Context, threads int) ([]uint32, error) {
	const padding = 16 // keeps two workers' counts off one cache line
	counts := make([][]uint32, max(1, min(threads, len(p.Labels)/8/(len(p.Texts)+padding))))
	for worker := range counts {
		counts[worker] = make([]uint32, len(p.Texts), len(p.Texts)+padding)
	}
	err := p.eachBlock(ctx, len(counts), func(worker int, labels []uint32) {
		own := counts[worker]
		for _, label := range labels {
			if int(label) < len(own) {
				own[label]++
			}
		}
	})
	for _, more := range counts[1:] {
		for label, count := range more {
			counts[0][label] += count
		}
	}
	return counts[0], err
}

// eachBlock calls do in parallel for blocks that cover the labels.
func (p Partition) eachBlock(
	ctx context.Context, workers int, do func(worker int, labels []uint32),
) error {
	blocks := slices.Collect(slices.Chunk(p.Labels, 64<<10))
	task := func(_ context.Context, worker, i int) error {
		do(worker, blocks[i])
		return nil
	}
	return storage.Parallel(ctx, workers, len(blocks), task)
}

// ScoreOptions gives Score the resources that the partition itself leaves.
func (p Partition) ScoreOptions(
	con *console.Console, r flags.Resources,
) (pipeline.ScoreOptions, error) {
	return p.ScoreOptionsBeside(con, r, 0)
}

// ScoreOptionsBeside is ScoreOptions for a caller that holds so many bytes more on the heap.
func (p Partition) ScoreOptionsBeside(
	con *console.Console, r flags.Resources, held int64,
) (pipeline.ScoreOptions, error) {
	if held += Bytes(p.Partition); held >= r.Memory {
		return pipeline.ScoreOptions{}, MemoryNeeded("the partition", held+held/4)
	}
	// Some memory is set aside for the program itself. Score maps up to half of what it is given
	// outside Go's heap, so the heap's limit covers only the other half.
	left := r.Memory - held
	left -= min(left/4, 16<<20)
	flags.LimitHeap(held + left/2)
	debug.FreeOSMemory()
	return pipeline.ScoreOptions{
		Threads: r.Threads, Memory: left, Scratch: r.Scratch, Progress: con.Progress,
	}, nil
}

// Bytes returns about how much memory a partition holds.
func Bytes(p ingest.Partition) int64 {
	const textBytes = 48 // a label of up to 8 bytes, and its share of RankBySize's arrays
	bytes := 4*int64(len(p.Labels)) + textBytes*int64(len(p.Texts))
	for _, text := range p.Texts {
		bytes += int64(max(0, len(text)-8))
	}
	return bytes
}

// MemoryNeeded returns the error for a --memory that is below the bytes that something takes.
func MemoryNeeded(what string, bytes int64) error {
	return fmt.Errorf("%w for %s; give --memory %dMiB or more", storage.ErrMemory, what,
		bytes>>20+1)
}
