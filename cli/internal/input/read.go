package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/storage"
)

func optionsOf(c *flags.Call, pick flags.Pick) ingest.PartitionOptions {
	r := c.Resources("")
	return ingest.PartitionOptions{
		Column: pick.Column, Level: pick.Level, SkipBadLines: c.Bool("skip-bad-lines"),
		Threads: r.Threads, Memory: r.Memory,
		Stdin: c.Stdin, Progress: c.Progress, Note: c.Note,
	}
}

// readByNode reads a file that gives the nodes of g a value each. Held is the bytes of the budget
// that the files read before it take.
func readByNode(
	c *flags.Call, path string, g *csr.Graph, opts ingest.PartitionOptions, held int64,
) (ingest.Partition, error) {
	if need := held + 4*int64(g.Info().Nodes); held > 0 && need >= opts.Memory {
		return ingest.Partition{}, MemoryNeeded(path+" beside the other files", need+need/4)
	}
	opts.Memory -= held
	p, err := ingest.ReadPartition(c.Context, path, g, opts)
	if held > 0 && errors.Is(err, storage.ErrMemory) {
		err = fmt.Errorf("%w, and %dMiB on top for the other files", err, held>>20+1)
	}
	return p, fitAdvice(c, err)
}

// read is readByNode for any tool's partition.
func read(
	c *flags.Call, path string, g *csr.Graph, opts ingest.PartitionOptions, held int64,
) (ingest.Partition, error) {
	p, err := readByNode(c, path, g, opts, held)
	var labels shares
	for _, text := range p.Texts {
		labels.add([]byte(text))
	}
	labels.warn(c.Console, path)
	return p, err
}

// Read reads a partition of g, and notes the nodes in it that g does not have.
func Read(
	c *flags.Call, path string, g *csr.Graph, pick flags.Pick, held int64,
) (ingest.Partition, error) {
	p, err := read(c, path, g, optionsOf(c, pick), held)
	if err == nil {
		noteUnknownNodes(c.Console, path, p)
	}
	return p, err
}

// ReadEarlier reads a partition of an earlier graph, and counts the nodes that have left it.
func ReadEarlier(c *flags.Call, path string, g *csr.Graph, held int64) (ingest.Partition, error) {
	opts := optionsOf(c, c.Pick(""))
	opts.CountUnknown = true
	p, err := read(c, path, g, opts, held)
	if used := len(p.Labels) - p.Missing + p.Unknown; err == nil && p.BadLines > int64(used) {
		err = fmt.Errorf("%s is no partition: most of its rows are bad or repeat a node, "+
			"as those of an edge list do", path)
	}
	return p, err
}

// ChosenCommunities says of each label of p, which was read from path, whether a --community names it.
func ChosenCommunities(c *flags.Call, path string, p ingest.Partition) ([]bool, error) {
	chosen := make([]bool, len(p.Texts))
	for _, text := range c.StringSlice("community") {
		label := slices.Index(p.Texts, text)
		if label < 0 {
			return nil, fmt.Errorf("%s has no community %q among the %s that it gives this graph's nodes",
				path, text, units.Count(len(p.Texts)))
		}
		chosen[label] = true
	}
	return chosen, nil
}

// Scan calls row for each row of a partition file, as ingest.ScanPartition does.
func Scan(c *flags.Call, path string, pick flags.Pick, row func(name, label []byte) error) error {
	opts := ingest.PartitionOptions{
		Column: pick.Column, Level: pick.Level, Stdin: c.Stdin, Progress: c.Progress, Note: c.Note,
	}
	var labels shares
	err := ingest.ScanPartition(c.Context, path, opts, func(name, label []byte) error {
		labels.add(label)
		return row(name, label)
	})
	if err == nil {
		labels.warn(c.Console, path)
	}
	return fitAdvice(c, err)
}

// IsHierarchy reports whether path has a second level. The reader takes any further column for one,
// but then says so. A stream cannot be tried.
func IsHierarchy(c *flags.Call, path string) bool {
	if files.ReadsOnce(path) {
		return false
	}
	doubt := false
	note := func(text string) { doubt = doubt || strings.Contains(text, " for level 2;") }
	opts := ingest.PartitionOptions{Level: 2, Threads: 1, Note: note}
	err := ingest.ScanPartition(c.Context, path, opts, func(_, _ []byte) error { return errEnough })
	return errors.Is(err, errEnough) && !doubt
}

// errEnough ends a scan that has seen what it needs.
var errEnough = errors.New("seen enough")

func noteUnknownNodes(con *console.Console, path string, p ingest.Partition) {
	if p.Unknown > 0 {
		con.Notef("%s: ignored %s that the graph does not have, such as %.100q", path,
			units.Plural(p.Unknown, "node"), p.FirstUnknown)
	}
}

// fitAdvice keeps a reader's error from advising --skip-bad-lines to a command that lacks the flag.
func fitAdvice(c *flags.Call, err error) error {
	if err == nil || c.Has("skip-bad-lines") {
		return err
	}
	return unskippable{err}
}

type unskippable struct{ error }

func (e unskippable) Unwrap() error { return e.error }

func (e unskippable) Error() string {
	return strings.NewReplacer(" (--skip-bad-lines skips such lines)", "",
		", or pass --skip-bad-lines to read it as it is", "").Replace(e.error.Error())
}
