package input

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/ingest"
)

const previewRows = 10

// Preview is ingest --dry-run. It shows the rows before a bad one too, since they may explain it.
func Preview(c *flags.Call, inputs []string, opts ingest.Options) error {
	opts.Detected, opts.Scratch = nil, c.String("scratch")
	sample, err := ingest.Preview(c.Context, inputs, previewRows, opts)
	if sample.Input == "" {
		return ingestError(err)
	}
	if sample.Files == 0 { // graph directories have no rows to misread
		_, err := fmt.Fprintf(c.Stdout, "input: %s\n", text.Safe(sample.Input))
		return err
	}
	table := tabwriter.NewWriter(c.Stdout, 0, 0, 2, ' ', 0)
	row := func(a, b, weight string, weighted bool) {
		if fmt.Fprintf(table, "%s\t%s", a, b); weighted {
			fmt.Fprintf(table, "\t%s", weight)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintf(table, "input: %s\n%s, of which the first rows are read as:\n",
		text.Safe(sample.Input), units.Plural(sample.Files, "file"))
	if len(sample.Edges) > 0 {
		row("\nsource", "target", "weight", sample.Weighted)
	}
	for _, edge := range sample.Edges {
		row(previewName(edge.Source), previewName(edge.Target), fmt.Sprint(edge.Weight),
			sample.Weighted)
	}
	if len(sample.Vertices) > 0 {
		row("\nvertex", "name", "weight", sample.NodeWeights)
	}
	for _, vertex := range sample.Vertices {
		row(previewName(vertex.ID), previewName(cmp.Or(vertex.Name, vertex.ID)),
			fmt.Sprint(vertex.Weight), sample.NodeWeights)
	}
	return cmp.Or(table.Flush(), ingestError(err))
}

// previewName quotes a name if that shows something the eye would miss.
func previewName(name string) string {
	if quoted := strconv.Quote(name); quoted[1:len(quoted)-1] != name ||
		strings.Contains(name, " ") {
		return quoted
	}
	return name
}
