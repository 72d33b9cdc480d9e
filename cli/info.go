package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

func infoCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "info",
		Usage:     "describe a graph, a checkpoint or a Slurm run",
		ArgsUsage: "GRAPH|CHECKPOINT",
		Description: `For a graph: its counts, and the memory and scratch space that clustering it needs.
For a checkpoint, live or stopped: its settings and progress. For the directory of slm slurm: the state of every task.

With -o, a checkpoint's best partition so far is written out. The run is not disturbed.`,
		UsageText: `slm info crawl.slm
slm info communities.tsv.checkpoint -o so-far.tsv`,
		Flags: append([]cli.Flag{jsonFlag(), outputFlag("write the checkpoint's best partition so far to `FILE`"), graphFlag()}, resourceFlags()...),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			facts, err := gatherFacts(con, c, c.Args().First())
			switch {
			case err != nil:
				return err
			case c.IsSet("output") && isStdout(c.String("output")):
				return nil // the partition has standard output to itself
			case c.Bool("json"):
				return writeJSON(con.stdout, facts)
			}
			return writeFacts(con.stdout, facts.lines())
		},
	}
}

// facts are what info prints: as they are in JSON, else as labelled lines.
type facts interface{ lines() [][2]string }

func writeFacts(w io.Writer, lines [][2]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		if line[1] != "" {
			fmt.Fprintf(table, "%s\t%s\n", line[0], text.Safe(line[1]))
		}
	}
	return table.Flush()
}

func gatherFacts(con *console, c *cli.Context, path string) (facts, error) {
	if c.IsSet("output") && (csr.IsGraph(path) || sweepPlanFile.in(path) || slurmPlanFile.in(path)) {
		return nil, usagef("-o writes the best partition of one run's checkpoint, and %s is not one", path)
	}
	switch {
	case csr.IsGraph(path):
		return graphFactsOf(c, path)
	case sweepPlanFile.in(path):
		return sweepFactsOf(path)
	case slurmPlanFile.in(path):
		return slurmFactsOf(con, c, path)
	}
	status, err := pipeline.Inspect(path)
	if err != nil {
		return nil, explainUnknown(path, err)
	}
	saved := reopen(path, placesOf(status))
	if c.IsSet("output") {
		err = writeBestSoFar(con, c, saved, status)
	}
	status.Graph = absolute(saved.graphPath())
	return checkpointFacts{"checkpoint", status, lastingPath(saved.filePath(outputKey))}, err
}

// explainUnknown rewords the error for a path that could have been a graph too.
func explainUnknown(path string, err error) error {
	if missing := checkInputs([]string{path}); missing != nil {
		return missing
	}
	switch {
	case !errors.Is(err, pipeline.ErrNotCheckpoint):
		return withRemedy(path, err)
	case storage.Locked(path) || storage.Locked(checkpointDir{path: path}.graphFolder()):
		return fmt.Errorf("the run in %s has not saved yet; try again later", path)
	}
	return fmt.Errorf("%s is not a graph, nor a checkpoint; make a graph from raw input with: slm ingest INPUT -o GRAPH", path)
}

type graphFacts struct {
	Kind string `json:"kind"`
	csr.Info
	pipeline.Needs
	Budget int64 `json:"memory_budget_bytes"`
}

func graphFactsOf(c *cli.Context, path string) (facts, error) {
	g, err := csr.Open(path)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	r := resourcesOf(c, "")
	options := pipeline.DefaultOptions()
	options.Threads = r.threads
	return graphFacts{"graph", g.Info(), pipeline.Estimate(g.Info(), options), r.memory}, nil
}

func (f graphFacts) lines() [][2]string {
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
	return [][2]string{
		{"graph", either(f.Directed, "directed", "undirected") + either(f.Weighted, ", weighted", ", unweighted") +
			either(f.Named, ", named nodes", ", integer ids") + either(f.NodeWeights, ", node weights", "")},
		{"nodes", units.Count(f.Nodes)},
		{"edges", units.Count(f.Edges)},
		{"loops", units.Count(f.Loops)},
		{"total weight", fmt.Sprintf("%.15g", f.TotalWeight)},
		{"ingested with", strings.Join(options, " ")},
		{"on disk", fmt.Sprintf("%s, format %d", storage.FormatSize(f.Bytes), f.Format)},
		{"fingerprint", f.Fingerprint},
		{"least memory", storage.FormatSize(roundedUp(f.LeastMemory)) + " of --memory, with about " + storage.FormatSize(f.Scratch) + " of scratch space"},
		{"comfortable memory", storage.FormatSize(f.ComfortableMemory) + ", which holds the graph too"},
		{"memory here", storage.FormatSize(f.Budget) + either(f.Budget < f.LeastMemory, ", which is too little", "")},
	}
}

// roundedUp keeps a least amount enough after it is printed to two digits.
func roundedUp(bytes int64) int64 { return bytes + bytes/16 }

type checkpointFacts struct {
	Kind string `json:"kind"`
	pipeline.Status
	Output string `json:"output,omitempty"`
}

func (f checkpointFacts) lines() [][2]string {
	lines := [][2]string{
		{"checkpoint", fmt.Sprintf("%s, format %d", stateOf(f.Running, f.Finished), f.Format)},
		{"saved", fmt.Sprintf("%s, after %s of work", f.Saved.Local().Format(time.DateTime), units.Seconds(f.Seconds))},
		{"position", f.Position},
		{"starts done", units.Count(f.StartsDone)},
		{"best quality", fmt.Sprintf("%.6f", f.Quality)},
		{"settings", describeSettings(f.Settings)},
		{"graph", f.Graph},
		{"fingerprint", f.Fingerprint},
		{"output", cmp.Or(f.Output, "standard output")},
	}
	if f.Settings.Evolve {
		lines = slices.Insert(lines, 4, [2]string{"generations", units.Count(f.Generations)})
	}
	return lines
}

func stateOf(running, finished bool) string {
	switch {
	case running:
		return "running"
	case finished:
		return "finished"
	}
	return "stopped"
}

func writeBestSoFar(con *console, c *cli.Context, saved savedRun, status pipeline.Status) (err error) {
	dir, path := saved.checkpointDir, saved.path
	r := newRun(con, c, status.Settings, dir, c.String("output"), "")
	if r.graph, err = saved.openGraph(c); err != nil {
		return err
	}
	defer r.graph.Close()
	if err := r.claimOutputs(r.graph.Dir(), path); err != nil {
		return err
	}
	r.options.Checkpoint = path
	result, err := pipeline.BestSoFar(c.Context, r.graph, r.options)
	if err != nil {
		return err
	}
	return r.deliver(c.Context, result)
}
