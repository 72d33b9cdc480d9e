package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:      "compare",
		Usage:     "measure how alike two partitions are",
		ArgsUsage: "PARTITION PARTITION",
		Description: `Matches the nodes of two partitions by name, in any row order, and gives \
their normalised mutual information (NMI) and adjusted Rand index (ARI). Both are 1 for equal \
partitions. Nodes that only one file has are counted and left out.

--changes says what became of each community of the first file in the second. They are matched by \
the nodes that they share, so the labels need not agree.

Two files that hold only labels, as .npy and .clu do, are matched by row. To compare such a file \
with one that names its nodes, give the --graph whose node order it follows.`,
		UsageText: `slm compare march.tsv april.tsv.gz --changes changes.csv
slm compare levels.tsv planted.tsv --first-level 2 --json`,
		Flags: append([]cli.Flag{
			flags.String("first-column",
				"read the first file's communities from `COLUMN`, a name or a number from 1"),
			flags.String("second-column", "read the second file's communities from `COLUMN`"),
			flags.OptionalInt("level", "read level `N` of both files", "1, the finest"),
			flags.OptionalInt("first-level", "read level `N` of the first file", "--level"),
			flags.OptionalInt("second-level", "read level `N` of the second file", "--level"),
			flags.String("graph",
				"compare only the nodes of `GRAPH`, whose order unnamed rows follow"),
			flags.Changes(),
			flags.JSON(),
		}, flags.Resource()...),
		Action: flags.Action(2, 2, runCompare),
	}
}

// compareSides start the names of the flags for each file.
var compareSides = [2]string{"first-", "second-"}

// A comparison is what slm compare finds. Totals and changes are nil without --changes.
type comparison struct {
	pipeline.Comparison
	Totals  *pipeline.ChangeTotals `json:"changes,omitempty"`
	changes *pipeline.Changes
}

func runCompare(c *flags.Call) error {
	paths, table := c.Args().Slice(), c.String("changes")
	if err := cmp.Or(files.CheckInputs(paths), input.RefuseGraphs(paths...)); err != nil {
		return err
	}
	tableOnly := c.IsSet("changes") && files.IsStdout(table)
	if tableOnly && c.Bool("json") {
		return console.Usagef("the changes and the JSON cannot both go to standard output; " +
			"give --changes FILE")
	}
	err := files.Claim(c.Console, table, files.Table, paths[0], paths[1], c.String("graph"))
	if err != nil {
		return err
	}
	compare := compareByName
	if c.IsSet("graph") {
		compare = compareByGraph
	}
	found, err := compare(c, paths)
	switch {
	case err != nil:
		return err
	case found.Nodes == 0:
		return fmt.Errorf("%s and %s have no node in common; check that they spell names alike",
			paths[0], paths[1])
	case found.changes != nil:
		noteFinestOnly(c, paths)
		found.Totals = &found.changes.Totals
		if err := files.WriteChanges(c.Console, table, found.changes); err != nil || tableOnly {
			return err
		}
	}
	if c.Bool("json") {
		return console.WriteJSON(c.Stdout, found)
	}
	return console.WriteFacts(c.Stdout, found.facts())
}

// noteFinestOnly is for those who expect every level's changes, as slm cluster writes them.
func noteFinestOnly(c *flags.Call, paths []string) {
	for side, path := range paths {
		if c.Pick(compareSides[side]) == (flags.Pick{}) && input.IsHierarchy(c, path) {
			c.Notef("%s has several levels, and the changes are of level 1 only; "+
				"--level picks another", path)
			return
		}
	}
}

func (found comparison) facts() [][2]string {
	communities := units.Count(found.Communities[0]) + " and " + units.Count(found.Communities[1])
	if found.OnlyFirst+found.OnlySecond > 0 {
		communities += ", among the nodes in both"
	}
	facts := [][2]string{
		{"NMI", fmt.Sprintf("%.6f", found.NMI)},
		{"ARI", fmt.Sprintf("%.6f", found.ARI)},
		{"communities", communities},
		{"nodes in both", units.Count(found.Nodes)},
		{"only in first", units.Count(found.OnlyFirst)},
		{"only in second", units.Count(found.OnlySecond)},
	}
	if t := found.Totals; t != nil {
		facts = append(facts, [2]string{"changes", run.DescribeCommunities(*t)},
			[2]string{"nodes", run.DescribeNodes(*t)})
	}
	return facts
}

func compareByGraph(c *flags.Call, paths []string) (found comparison, err error) {
	g, err := csr.Open(c.String("graph"))
	if err != nil {
		return found, err
	}
	defer g.Close()
	var read [2]ingest.Partition
	err = checkCompareMemory(c, g.Info().Nodes)
	for side := 0; side < len(read) && err == nil; side++ {
		held := input.Bytes(read[0]) // nothing while the first is being read
		read[side], err = input.Read(c, paths[side], g, c.Pick(compareSides[side]), held)
		if !c.IsSet("changes") {
			read[side].Texts = nil // only the changes spell labels
		}
	}
	if err == nil && c.IsSet("changes") {
		found.changes, err = pipeline.TrackChanges(input.Labelled(read[0]), input.Labelled(read[1]))
	}
	if err != nil {
		return found, err
	}
	first, second := read[0].Labels[:0], read[1].Labels[:0] // the nodes in both move to the front
	for node, a := range read[0].Labels {
		switch b := read[1].Labels[node]; {
		case a != pipeline.Unassigned && b != pipeline.Unassigned:
			first, second = append(first, a), append(second, b)
		case a != pipeline.Unassigned:
			found.OnlyFirst++
		case b != pipeline.Unassigned:
			found.OnlySecond++
		}
	}
	if len(first) > 0 {
		c.Progress("comparing", 0, 0)
		found.Agreement, err = pipeline.Compare(first, second)
	}
	return found, err
}

// compareByName names the rows of a file with one label per line by their numbers.
func compareByName(c *flags.Call, paths []string) (found comparison, err error) {
	var rows [2]int
	var unnamed [2]bool
	rowsOf := func(side int) pipeline.PartitionRows {
		scan := func(row func(name, label []byte) error) error {
			if rows[side] > 0 && files.ReadsOnce(paths[side]) {
				return io.EOF // a pipe cannot be scanned again
			}
			var number []byte
			pick := c.Pick(compareSides[side])
			err := input.Scan(c, paths[side], pick, func(name, label []byte) error {
				if rows[side]++; name == nil {
					number = strconv.AppendInt(number[:0], int64(rows[side]), 10)
					name, unnamed[side] = number, true
				}
				return row(name, label)
			})
			if err != nil || side == 0 {
				return err
			}
			return cmp.Or(checkMatchable(paths, rows, unnamed),
				checkCompareMemory(c, min(rows[0], rows[1])))
		}
		return pipeline.PartitionRows{Name: paths[side], Scan: scan}
	}
	r := c.Resources("")
	opts := pipeline.ScoreOptions{Memory: r.Memory, Scratch: r.Scratch, Progress: c.Progress}
	ctx, a, b := c.Context, rowsOf(0), rowsOf(1)
	if c.IsSet("changes") {
		found.Comparison, found.changes, err = pipeline.TrackChangesByName(ctx, a, b, opts)
	} else {
		found.Comparison, err = pipeline.CompareByName(ctx, a, b, opts)
	}
	return found, err
}

func checkMatchable(paths []string, rows [2]int, unnamed [2]bool) error {
	switch {
	case unnamed[0] != unnamed[1]:
		return console.Usagef("only one of %s and %s names its nodes; add --graph GRAPH, "+
			"whose node order the other follows", paths[0], paths[1])
	case unnamed[0] && rows[0] != rows[1]:
		return fmt.Errorf("%s has %s and %s has %s, and neither names its nodes, "+
			"so they cannot be matched",
			paths[0], units.Plural(rows[0], "label"), paths[1], units.Count(rows[1]))
	}
	return nil
}

func checkCompareMemory(c *flags.Call, nodes int) error {
	const nodeBytes = 16 // two labels, and both again in pipeline.Compare
	if need := nodeBytes * int64(nodes); need > c.Resources("").Memory {
		return input.MemoryNeeded("comparing "+units.Plural(nodes, "node"), need)
	}
	return nil
}
