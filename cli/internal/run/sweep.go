package run

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// Sweep carries out plan on the open graph, and writes its table as text or JSON.
func (r *Run) Sweep(plan pipeline.SweepPlan, json bool) error {
	options := r.Options
	input.NoteUnusedNodeWeights(r.c.Console, r.Graph, options.Quality)
	if r.Dir.Path != "" {
		unlock, err := r.Dir.ClaimSweep(r.c.Console, r.Graph, saved.Sweep{
			Settings: options.Settings, SweepPlan: plan, Every: options.CheckpointEvery,
			Output: files.Lasting(r.Output), JSON: json,
		})
		if err != nil {
			return err
		}
		defer unlock()
		options.Checkpoint = filepath.Join(r.Dir.Path, saved.RunsFolder)
	}
	table, err := pipeline.Sweep(r.c.Context, r.Graph, plan, options)
	return r.finish(err, func() error {
		err := files.Write(r.c.Console, r.Output, func(out *files.Output) error {
			if json {
				return console.WriteJSON(out, table)
			}
			return writeTable(out, table, files.IsStdout(r.Output) && r.c.Terminal)
		})
		if err == nil {
			r.tellBest(table, plan.Target)
			r.Dir.Remove(r.c.Console)
		}
		return err
	})
}

// tellBest names the resolution that a search for a number of communities has found.
func (r *Run) tellBest(table pipeline.SweepTable, target int) {
	if table.Best == nil {
		return
	}
	found := fmt.Sprintf("--resolution %g gives %s", table.Best.Resolution,
		units.Plural(table.Best.Communities, "community"))
	if *table.Reached {
		r.c.Sayf("%s.", found)
	} else {
		r.c.Notef("no resolution tried gives about %s; the nearest, %s", units.Count(target), found)
	}
}

// writeTable writes the rows under a header, separated as out's dialect has it or aligned in
// columns.
func writeTable(out *files.Output, t pipeline.SweepTable, aligned bool) error {
	optional := func(x *float64) string {
		if x == nil {
			return ""
		}
		return fmt.Sprintf("%.4f", *x)
	}
	rows := "resolution\tcommunities\tlargest\tmedian\tsingletons\tquality\tmodularity\tnmi\tari\n"
	for _, r := range t.Rows {
		rows += fmt.Sprintf("%g\t%d\t%d\t%d\t%d\t%.6f\t%.6f\t%s\t%s\n",
			r.Resolution, r.Communities, r.Largest, r.Median, r.Singletons, r.Quality, r.Modularity,
			optional(r.NMI), optional(r.ARI))
	}
	if !aligned {
		_, err := out.WriteString(strings.ReplaceAll(rows, "\t", string(rune(out.Separator()))))
		return err
	}
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	io.WriteString(columns, strings.ReplaceAll(rows, "\n", "\t\n"))
	return columns.Flush()
}
