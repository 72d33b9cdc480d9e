package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// shownNeighbours keeps a hub from flooding the terminal.
const shownNeighbours = 20

func lookupCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "lookup",
		Usage:     "show a node, the names with a prefix, or a community's members",
		ArgsUsage: "GRAPH [NAME...]",
		Description: `Shows each named node's degree and neighbours and, with --partition, their communities. With --prefix or --community it lists nodes instead, one to a row: name, degree and, with --partition, community.

Names are found through the graph's index, so the size of the graph hardly matters. A partition is text, and is read whole.

The exit status is 1 if a name is not found or nothing matches. Put -- before a name that starts with a dash.`,
		UsageText: `slm lookup graph com.example.www --partition communities.tsv
slm lookup graph --prefix com.example. --limit 10
slm lookup graph --partition communities.tsv --community 3 -o members.csv`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "partition", Usage: "also show the communities in `FILE`"},
			columnFlag(),
			&cli.StringFlag{Name: "prefix", Usage: "list the nodes whose names start with `TEXT`"},
			&cli.StringFlag{Name: "community", Usage: "list the members of the community `LABEL`; needs --partition"},
			&cli.IntFlag{Name: "limit", Usage: "show at most `N` rows, or neighbours of each node; 0 shows all", DefaultText: "20 neighbours in text, else all"},
			outputFlag("write to `FILE`"), jsonFlag(), threadsFlag(), quietFlag(),
		},
		Action: func(c *cli.Context) error { return runLookup(con, c) },
	}
}

// A lookup answers questions about one graph and, if it has labels, one partition.
type lookup struct {
	c         *cli.Context
	g         *csr.Graph
	partition ingest.Partition
	sizes     []uint32
	limit     int
}

func checkLookupUsage(con *console, c *cli.Context, listing bool) error {
	switch err := needArgs(c, 1, -1); {
	case err != nil:
		return err
	case listing && c.NArg() > 1:
		return usagef("give either names, or --prefix or --community")
	case !listing && c.NArg() == 1:
		return usagef("give a NAME to look up, or --prefix or --community")
	case c.IsSet("community") && !c.IsSet("partition"):
		return usagef("--community needs the --partition that it is in")
	case !listing && formatEnding(c.String("output")) == ".csv":
		return usagef("only --prefix and --community give rows for a CSV file; for named nodes, use --json")
	case c.Int("limit") < 0:
		return usagef("--limit %d: expected 1 or more, or 0 for all", c.Int("limit"))
	}
	written := formatText
	if listing {
		written = formatRows
	}
	return con.claimRowsOrJSON(c.String("output"), c.Bool("json"), written, c.Args().First(), c.String("partition"))
}

func runLookup(con *console, c *cli.Context) error {
	listing := c.IsSet("prefix") || c.IsSet("community")
	if err := checkLookupUsage(con, c, listing); err != nil {
		return err
	}
	g, err := csr.Open(c.Args().First())
	if err != nil {
		return err
	}
	defer g.Close()
	l := &lookup{c: c, g: g, limit: c.Int("limit")}
	if !c.IsSet("limit") && !listing && !c.Bool("json") {
		l.limit = shownNeighbours
	} else if l.limit == 0 {
		l.limit = math.MaxInt
	}
	if listing {
		return l.list(con)
	}
	return l.show(con, c.Args().Tail())
}

func (l *lookup) readPartition(con *console) (err error) {
	if !l.c.IsSet("partition") {
		return nil
	}
	if l.partition, err = readPartition(con, l.c, l.c.String("partition"), l.g, l.c.String("column")); err != nil {
		return err
	}
	noteUnknownNodes(con, l.c.String("partition"), l.partition)
	l.sizes = make([]uint32, len(l.partition.Texts))
	for _, label := range l.partition.Labels {
		if label != pipeline.Unassigned {
			l.sizes[label]++
		}
	}
	return nil
}

// communityOf returns a node's label as the file spells it, and its community's
// size, which is 0 if there is none.
func (l *lookup) communityOf(node uint32) (label string, size int) {
	if l.sizes == nil || l.partition.Labels[node] == pipeline.Unassigned {
		return "", 0
	}
	at := l.partition.Labels[node]
	return l.partition.Texts[at], int(l.sizes[at])
}

// show describes the nodes that it finds, and then fails if some were not found.
func (l *lookup) show(con *console, names []string) error {
	var nodes []uint32
	var absent error
	for _, name := range names {
		node, found, err := l.g.Lookup(name)
		if err != nil {
			return err
		} else if found {
			nodes = append(nodes, node)
		} else {
			absent = errors.Join(absent, l.absentError(name))
		}
	}
	if len(nodes) == 0 {
		return absent
	}
	if err := l.readPartition(con); err != nil {
		return err
	}
	describe := l.describeAsText
	if l.c.Bool("json") {
		describe = l.describeAsJSON
	}
	return errors.Join(con.writeOutput(l.c.String("output"), func(out *output) error {
		return l.writeEach(out, "\n", func(write func(uint32) error) error {
			for _, node := range nodes {
				if err := write(node); err != nil {
					return err
				}
			}
			return nil
		}, describe)
	}), absent)
}

// absentError suggests a longer name, or the same host written from its other end.
func (l *lookup) absentError(name string) error {
	labels := strings.Split(name, ".")
	slices.Reverse(labels)
	for _, prefix := range []string{name, strings.Join(labels, ".")} {
		var guess []byte
		// A suggestion is not worth an error of its own.
		_ = l.g.Prefix(prefix, func(node uint32) bool {
			guess, _ = l.g.AppendName(nil, node)
			return false
		})
		if guess != nil && l.g.Info().Named {
			return fmt.Errorf("%s has no node %q; did you mean %.200q?", l.g.Dir(), name, guess)
		}
	}
	return fmt.Errorf("%s has no node %q", l.g.Dir(), name)
}

// list writes a row for each node that --prefix and --community select.
func (l *lookup) list(con *console) error {
	if err := l.readPartition(con); err != nil {
		return err
	}
	wanted := slices.Index(l.partition.Texts, l.c.String("community"))
	if l.c.IsSet("community") && wanted < 0 {
		return fmt.Errorf("%s has no community %q among its %s", l.c.String("partition"), l.c.String("community"), units.Count(len(l.sizes)))
	}
	selected := func(node uint32) bool { return true }
	if l.c.IsSet("community") {
		selected = func(node uint32) bool { return l.partition.Labels[node] == uint32(wanted) }
	}
	return con.writeOutput(l.c.String("output"), func(out *output) error {
		row := l.rowAsText
		if l.c.Bool("json") {
			row = l.rowAsJSON
		} else {
			l.writeHeader(out)
		}
		return l.writeEach(out, "", func(write func(uint32) error) error { return l.eachSelected(selected, write) }, row)
	})
}

func (l *lookup) eachSelected(selected func(node uint32) bool, visit func(node uint32) error) error {
	var visited int
	var visitErr error
	consider := func(node uint32) bool {
		if selected(node) {
			visited, visitErr = visited+1, visit(node)
		}
		return visitErr == nil && visited < l.limit
	}
	var err error
	if l.c.IsSet("prefix") {
		err = l.g.Prefix(l.c.String("prefix"), consider)
	} else { // the same order, without reading any names
		for node := 0; node < len(l.partition.Labels) && consider(uint32(node)); node++ {
		}
	}
	if err == nil && visited == 0 {
		return fmt.Errorf("no node of %s matches; names are compared byte for byte", l.g.Dir())
	}
	return errors.Join(err, visitErr)
}
