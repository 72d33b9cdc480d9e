package cli

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

func optimizerCommand() *cli.Command {
	return &cli.Command{
		Name:      "modularity-optimizer",
		Usage:     "take the arguments of Waltman and van Eck's ModularityOptimizer",
		ArgsUsage: "INPUT OUTPUT FUNCTION RESOLUTION ALGORITHM STARTS ITERATIONS SEED PRINT",
		Description: `Stands in for the Java program that accompanies the SLM paper, with its nine \
arguments and its files.

  FUNCTION   1 modularity, 2 the alternative function (CPM)
  ALGORITHM  1 Louvain, 2 Louvain with multilevel refinement, 3 SLM
  PRINT      1 prints the counts and the quality, 0 nothing

INPUT has two ids from 0 on each line, and optionally a weight. Loops are dropped, repeated lines \
add their weights, and a pair listed both ways counts only from its lower id. OUTPUT has one \
community per line for every id from 0 to the largest, numbered from 0 by falling size; an unused \
id is a community of its own. The endings .parquet, .npy and .clu choose those formats.

One thing differs: the Java program silently drops a line whose first id is the higher, and slm \
keeps that edge unless the pair is also listed the other way. The random choices are slm's own, so \
a seed does not give the Java program's partition.`,
		UsageText: "slm modularity-optimizer network.txt communities.txt 1 1.0 3 10 10 0 1",
		Flags:     flags.Resource(),
		Action:    flags.Action(9, 9, runOptimizer),
	}
}

// optimizerSettings reads the seven arguments after the two files.
func optimizerSettings(args []string) (settings pipeline.Settings, verbose bool, err error) {
	integer := func(i int, name string, least, most int64) int64 {
		value, problem := strconv.ParseInt(args[i], 10, 64)
		if problem == nil && value >= least && value <= most {
			return value
		}
		if err == nil {
			err = console.Usagef("%s is %q; expected a whole number from %d to %d", name, args[i],
				least, most)
		}
		return least
	}
	settings = pipeline.DefaultOptions().Settings
	qualities := []pipeline.Quality{pipeline.Modularity, pipeline.CPM}
	algorithms := []pipeline.Algorithm{pipeline.Louvain, pipeline.LouvainRefined, pipeline.SLM}
	settings.Quality = qualities[integer(0, "FUNCTION", 1, 2)-1]
	settings.Algorithm = algorithms[integer(2, "ALGORITHM", 1, 3)-1]
	settings.Starts = int(integer(3, "STARTS", 1, math.MaxInt32))
	settings.Iterations = int(integer(4, "ITERATIONS", 1, math.MaxInt32))
	settings.Seed = uint64(integer(5, "SEED", math.MinInt64, math.MaxInt64))
	if verbose = integer(6, "PRINT", 0, 1) == 1; err != nil {
		return settings, false, err
	}
	if settings.Resolution, err = strconv.ParseFloat(args[1], 64); err != nil {
		return settings, false, console.Usagef("RESOLUTION is %q; expected a number, such as 1.0",
			args[1])
	}
	if err := settings.Validate(); err != nil {
		return settings, false, console.Usagef("%v", err)
	}
	return settings, verbose, nil
}

func runOptimizer(c *flags.Call) error {
	args := c.Args().Slice()
	source, path := args[0], args[1]
	settings, verbose, err := optimizerSettings(args[2:])
	if err != nil {
		return err
	}
	if err := files.Claim(c.Console, path, files.Partition, source); err != nil {
		return err
	}
	c.Quiet = c.Quiet || !verbose
	r := c.Resources(path)
	g, err := input.OpenTemporary(r.Scratch, func(dir string) error {
		return ingestAsOptimizer(c, source, dir, r)
	})
	if err != nil {
		return err
	}
	defer g.Close()
	largest, err := g.ID(uint32(g.Info().Nodes - 1))
	if err != nil {
		return err
	}
	if largest >= math.MaxInt32 {
		return fmt.Errorf("%s has the id %d, and this command writes a line for every id below "+
			"it; slm cluster takes ids with gaps", source, largest)
	}

	started := time.Now()
	debug.FreeOSMemory() // or what ingest took would add to the run's own memory
	result, err := pipeline.Cluster(c.Context, g, r.Options(c.Console, settings))
	if err != nil {
		return err
	}
	elapsed := time.Since(started)
	ids, err := g.IDs() // only now, when they can have the memory that the run has given back
	if err != nil {
		return err
	}
	if err := writeEveryID(c, path, ids, result, r); err != nil || !verbose {
		return err
	}
	return c.Print(optimizerSummary(g.Info(), int(largest)+1, result.Summary, elapsed))
}

// ingestAsOptimizer makes a graph in dir by the Java program's rules.
func ingestAsOptimizer(c *flags.Call, source, dir string, r flags.Resources) error {
	opts := ingest.Options{
		Format: "edgelist", Header: "no", Source: "1", Target: "2", IDs: "integer",
		Duplicates: ingest.Forward, DropLoops: true, Temporary: true,
		Stdin: c.Stdin, Threads: r.Threads, Memory: r.Memory, Scratch: r.Scratch,
	}
	// A third column is a weight whatever it looks like. A stream cannot be tried first, so there
	// the weight is left to detection.
	if !files.IsStream(source) {
		opts.Weight = "3"
		if _, err := ingest.Preview(c.Context, []string{source}, 1, opts); err != nil {
			opts.Weight = ""
		}
	}
	opts.Progress, opts.Note = c.Progress, c.Note
	_, err := input.Ingest(c.Context, c.Console, []string{source}, dir, opts)
	return err
}

// writeEveryID writes a community for each id up to the largest. Of the forms of a partition, only
// Parquet has the ids too.
func writeEveryID(
	c *flags.Call, path string, ids []uint64, result *pipeline.Result, r flags.Resources,
) error {
	nodes := files.Nodes{Count: int(ids[len(ids)-1]) + 1}
	if files.FormatOf(path) == files.Parquet {
		nodes.Names = func(lo, hi int, visit func(name []byte) bool) error {
			var digits []byte
			for id := lo; id < hi; id++ {
				if digits = strconv.AppendInt(digits[:0], int64(id), 10); !visit(digits) {
					break
				}
			}
			return nil
		}
	}
	columns := []files.Column{files.Communities(1, nodes.Count, communityByID(ids, result))}
	threads := files.WriterThreads(r.Threads, r.Memory)
	_, err := files.WriteByNode(c.Context, c.Console, path, nodes, columns, threads)
	return err
}

// communityByID also gives a community to the ids that are no nodes. Singletons are numbered last,
// in order of id, so unused ids take their places among them.
func communityByID(ids []uint64, result *pipeline.Result) func(id int) int64 {
	firstSingleton := uint32(result.Summary.Communities - result.Summary.Singletons)
	notAlone := make([]uint32, len(ids)+1) // by node, how many of the nodes before it
	for node, community := range result.Communities {
		if notAlone[node+1] = notAlone[node]; community < firstSingleton {
			notAlone[node+1]++
		}
	}
	return func(id int) int64 {
		node, isNode := slices.BinarySearch(ids, uint64(id))
		if isNode && result.Communities[node] < firstSingleton {
			return int64(result.Communities[node])
		}
		return int64(firstSingleton) + int64(id) - int64(notAlone[node])
	}
}

// optimizerSummary is the lines that scripts read from the Java program.
func optimizerSummary(info csr.Info, nodes int, s pipeline.Summary, elapsed time.Duration) string {
	unused, quality := nodes-info.Nodes, s.Quality
	if s.Settings.Quality == pipeline.CPM && info.TotalWeight > 0 {
		quality -= s.Settings.Resolution * float64(unused) / (2 * info.TotalWeight)
	}
	label := "Modularity"
	if s.Settings.Starts > 1 {
		label = fmt.Sprintf("Maximum modularity in %d random starts", s.Settings.Starts)
	}
	return fmt.Sprintf("Number of nodes: %d\nNumber of edges: %d\n\n"+
		"%s: %.4f\nNumber of communities: %d\nElapsed time: %.0f seconds\n",
		nodes, info.Edges, label, quality, s.Communities+unused, elapsed.Seconds())
}
