package report

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// OpenSource opens the file of --labels. Without one it returns the domains of g, or nil if its
// nodes have none.
func OpenSource(c *flags.Call, g *csr.Graph, resources flags.Resources) (*Source, error) {
	if !c.IsSet("labels") {
		domains, err := ingest.DetectDomains(c.Context, g)
		if domains == nil {
			return nil, err
		}
		return &Source{domains: domains}, nil
	}
	file, err := input.OpenLabels(c, g, resources)
	if err != nil {
		return nil, err
	}
	check := func(counts ingest.LabelCounts) error { return input.CheckLabels(c, g, counts) }
	return &Source{File: file, Check: check}, nil
}

// Close may be called on nil.
func (s *Source) Close() {
	if s != nil && s.File != nil {
		s.File.Close() // it was only read
	}
}

// Load reads the partition at path with its levels, and the files of --previous and --confidence.
// It leaves the rest of the resources to Run.
func (r *Reporter) Load(c *flags.Call, path string, resources flags.Resources) error {
	p, err := input.ReadWhole(c, path, r.Graph)
	if err != nil {
		return err
	}
	finest, err := rankedLevel(c, p, resources)
	if err != nil {
		return err
	}
	r.Ranks, r.Levels = p.Labels, []Level{finest}
	if c.IsSet("previous") {
		if err := r.loadHistory(c, p, resources.Memory); err != nil {
			return err
		}
	}
	if r.Page != nil && c.Pick("") == (flags.Pick{}) && p.Levels > 1 {
		if err := r.loadLevels(c, path, p.Levels, resources); err != nil {
			return err
		}
	}
	if c.IsSet("confidence") {
		held := input.Bytes(p.Partition) + r.held()
		r.Confidence, err = input.ReadConfidence(c, c.String("confidence"), r.Graph, held)
		if err != nil {
			return err
		}
	}
	r.Options, err = p.ScoreOptionsBeside(c.Console, resources, r.held())
	return err
}

// rankedLevel numbers a partition's communities by size. The Level does not keep its labels alive.
func rankedLevel(c *flags.Call, p input.Partition, resources flags.Resources) (Level, error) {
	err := p.RankBySize(c.Context, resources.Threads)
	p.Labels = nil
	return Level{Communities: len(p.Texts) + p.Missing, NameOf: p.NameOf}, err
}

// loadLevels reads the file again for each coarser level, so that only two are held at a time.
func (r *Reporter) loadLevels(c *flags.Call, path string, count int, res flags.Resources) error {
	if files.ReadsOnce(path) {
		c.Notef("the partition has %d levels, but can be read only once, so the page shows the "+
			"finest; give it as a file to see all", count)
		return nil
	}
	if need := 8 * int64(len(r.Ranks)); need >= res.Memory {
		return input.MemoryNeeded("two levels of the partition", need+need/4)
	}
	for number := 2; number <= count; number++ {
		p, err := input.ReadLevel(c, path, r.Graph, number)
		if err != nil {
			return err
		}
		level, err := rankedLevel(c, p, res)
		if err != nil {
			return err
		}
		if !r.nest(level, p.Labels) {
			c.Notef("%s: level %d splits a community of level %d, so the page leaves it out; "+
				"--level %[2]d shows it alone", path, number, number-1)
			break
		}
	}
	return nil
}

func (r *Reporter) loadHistory(c *flags.Call, now input.Partition, memory int64) error {
	path, held := c.String("previous"), input.Bytes(now.Partition)
	before, err := input.ReadEarlier(c, path, r.Graph, held)
	if err != nil {
		return err
	}
	if before.Missing == len(before.Labels) {
		return fmt.Errorf("%s lists no node of this graph, so nothing flows from it", path)
	}
	// Each unlisted node is a community, with a name and an entry in the account of changes.
	const communityBytes = 200
	communities := len(before.Texts) + len(now.Texts) + now.Missing
	if need := held + input.Bytes(before) + communityBytes*int64(communities); need > memory {
		return input.MemoryNeeded("the changes since "+path, need)
	}
	texts := slices.Grow(slices.Clip(now.Texts), now.Missing)
	for range now.Missing {
		texts = append(texts, now.NameOf(uint32(len(texts))))
	}
	changes, err := pipeline.TrackChanges(input.Labelled(before),
		pipeline.Partition{Labels: now.Labels, Texts: texts})
	if err != nil {
		return err
	}
	r.Page.History = newHistory(filepath.Base(path), changes)
	if pick := c.Pick(""); pick.Column == "" && max(before.Levels, now.Levels) > 1 {
		r.Page.History.Level = max(1, pick.Level)
	}
	return nil
}
