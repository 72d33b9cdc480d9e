package input

import (
	"fmt"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// ReadPrevious reads the file of --previous for a run with so many levels: the one that --column
// names, or those from --level on.
func ReadPrevious(c *flags.Call, g *csr.Graph, levels int) ([]pipeline.Partition, error) {
	path, pick := c.String("previous"), c.Pick("")
	if path == "" {
		return nil, nil
	}
	p, err := ReadEarlier(c, path, g, 0)
	if err != nil {
		return nil, err
	}
	if p.Missing == len(p.Labels) {
		return nil, fmt.Errorf("%s lists none of the graph's nodes; "+
			"its first column must hold their ids or names, spelled as in the graph", path)
	}
	first, found := max(pick.Level, 1), 1
	if pick.Column == "" {
		found = min(levels, p.Levels-first+1)
	}
	if found > 1 && files.ReadsOnce(path) {
		return nil, console.Usagef("--previous %s is read once for each level, "+
			"so it must be a file and not a stream", path)
	}
	if found < levels {
		c.Notef("%s gives %s for this run's %d; the coarser ones start afresh, with new numbers",
			path, units.Plural(found, "level"), levels)
	}
	if p.Levels > levels && pick == (flags.Pick{}) {
		c.Notef("%s has %d levels and this run %d, so the coarser ones are dropped; give a "+
			"--resolution for each, or pick one with --level", path, p.Levels, levels)
	}
	previous := []pipeline.Partition{Labelled(p)}
	for level := first + 1; level < first+found; level++ {
		opts := optionsOf(c, flags.Pick{Level: level})
		opts.Note, opts.CountUnknown = nil, true
		opts.Memory = max(1, opts.Memory-4*int64(len(previous)*len(p.Labels)))
		if p, err = ingest.ReadPartition(c.Context, path, g, opts); err != nil {
			return nil, err
		}
		previous = append(previous, Labelled(p))
	}
	return previous, nil
}

// Labelled returns a partition that has been read as package pipeline takes it.
func Labelled(p ingest.Partition) pipeline.Partition {
	return pipeline.Partition{Labels: p.Labels, Texts: p.Texts, UnknownByText: p.UnknownByText}
}
