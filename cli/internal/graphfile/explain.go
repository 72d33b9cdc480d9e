package graphfile

import (
	"context"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/ingest"
)

// explain says what the file does not hold, and how to read it back if that takes flags.
func (e *export) explain(ctx context.Context) error {
	if err := e.noteLosses(); err != nil {
		return err
	}
	var usual []string
	if e.info.Directed {
		usual = append(usual, "--directed")
	}
	listed := e.NodeList != "" && e.format != files.GraphML && !files.IsStream(e.NodeList)
	if listed {
		usual = append(usual, "--vertices", e.NodeList)
	}
	if e.info.NodeWeights && (listed || e.format == files.GraphML) {
		usual = append(usual, "--node-weight-column", "weight")
	}
	input, special := e.Path, e.flagsAgainstMisreading(ctx)
	if files.IsStream(input) {
		input = "-"
	}
	command := text.Shell(slices.Concat([]string{"slm", "ingest", input}, usual, special)...)
	if special != nil {
		e.con.Notef("slm ingest could misread some of these rows, so read them back with: %s", command)
	} else if usual != nil {
		e.con.Sayf("to read it back: %s", command)
	}
	return nil
}

func (e *export) noteLosses() error {
	if e.format == files.GraphML {
		if names := e.traits[notXML]; names > 0 {
			e.con.Notef(`XML cannot hold the control codes or stray bytes in %s, so they are `+
				`spelt out, as \x1b; Parquet (.parquet) keeps names exact`, units.Plural(names, "name"))
		}
		return nil
	}
	if e.NodeList != "" {
		return nil
	}
	format, lost := "an edge list", []string(nil)
	if e.format == files.MatrixMarket {
		format = "Matrix Market"
		if kept, err := e.namesAreRowNumbers(); err != nil {
			return err
		} else if !kept {
			lost = append(lost, "the nodes' names (rows count from 1 in node order)")
		}
	} else if e.isolated > 0 {
		lost = append(lost, "the "+units.Plural(e.isolated, "node")+" with no edge")
	}
	if e.info.NodeWeights {
		lost = append(lost, "the node weights")
	}
	if lost != nil {
		e.con.Notef("%s cannot hold %s; to keep them, add --node-list FILE, or write GraphML or a "+
			"graph directory", format, strings.Join(lost, " or "))
	}
	return nil
}

// flagsAgainstMisreading returns the flags without which ingest would read another graph from an
// edge list. With no header it has to guess, and may take weights for years or ids for row numbers.
func (e *export) flagsAgainstMisreading(ctx context.Context) (flags []string) {
	if e.format == files.MatrixMarket || e.format == files.GraphML {
		return nil
	}
	var guessing ingest.Options
	if e.traits[passesForNumber] > 0 && e.traits[integer]+e.traits[passesForNumber] > 1 {
		guessing.IDs, flags = "name", []string{"--ids", "name"}
	}
	if e.format == files.Parquet || files.IsStream(e.Path) {
		return flags
	}
	told := ingest.Options{
		Format: "edgelist", Separator: "tab", Header: "no", Quotes: "yes", Comments: "none",
		Source: "1", Target: "2", Weight: "none", IDs: guessing.IDs,
	}
	if files.Ending(e.Path) == ".csv" {
		told.Separator, told.Header = "comma", "yes"
	}
	if e.weighted {
		told.Weight = "3"
	}
	if e.readsAlike(ctx, guessing, told) {
		return flags
	}
	return append(flags, "--format", told.Format, "--separator", told.Separator,
		"--header", told.Header, "--quotes", told.Quotes, "--comments", told.Comments,
		"--source", told.Source, "--target", told.Target, "--weight", told.Weight)
}

// readsAlike reports whether both options give the same first edges.
func (e *export) readsAlike(ctx context.Context, a, b ingest.Options) bool {
	const rows = 1000
	first, errA := ingest.Preview(ctx, []string{e.Path}, rows, a)
	second, errB := ingest.Preview(ctx, []string{e.Path}, rows, b)
	return errB != nil || errA == nil && slices.Equal(first.Edges, second.Edges)
}
