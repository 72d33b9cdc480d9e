package report

import (
	"fmt"
	"math"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// A figure is one of the headline numbers.
type figure struct{ Value, Label, Detail string }

func (p *Page) figures() []figure {
	g, s := p.Graph, p.Scores
	nodes := float64(max(g.Nodes, 1))
	kind, weight := "undirected", "edges"
	if g.Directed {
		kind = "directed"
	}
	if g.Weighted {
		kind, weight = kind+", weighted", "edge weight"
	}
	connected := "all connected"
	if s.Disconnected > 0 {
		connected = units.Count(s.Disconnected) + " disconnected"
	}
	return []figure{
		{units.Count(g.Nodes), "Nodes", units.Plural(s.Singletons, "singleton")},
		{units.Count(g.Edges), "Edges", kind},
		{units.Count(s.Communities), "Communities", connected},
		{fmt.Sprintf("%.4f", s.Modularity), "Modularity", "at resolution 1"},
		{percent(s.Coverage), "Inside communities", "of all " + weight},
		{units.Count(s.Largest), "Largest community", percent(float64(s.Largest)/nodes) +
			" of all nodes"},
	}
}

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		return "<0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// Level returns which level of the run the partition is, from 1 for the finest, or 0 if none.
func (p *Page) Level() int {
	if p.Run == nil {
		return 0
	}
	const rounding = 1e-6
	same := func(o pipeline.Outcome) bool {
		return math.Abs(o.Modularity-p.Scores.Modularity) <= rounding
	}
	for i, level := range p.Run.Levels {
		if same(level.Outcome) && level.Communities == p.Scores.Communities {
			return i + 1
		}
	}
	if same(p.Run.Outcome) {
		return 1
	}
	return 0
}

func levelLine(run *pipeline.Summary, number int) string {
	s, level := run.Settings, run.Levels[number-1]
	return fmt.Sprintf("Level %d of %d. Algorithm %s, %s at resolution %g, seed %d: quality %.6f.",
		number, len(run.Levels), s.Algorithm, s.Quality, level.Resolution, s.Seed, level.Quality)
}

func runLine(run *pipeline.Summary) string {
	s := run.Settings
	line := fmt.Sprintf("Algorithm %s, %s at resolution %g, seed %d", s.Algorithm, s.Quality,
		s.Resolution, s.Seed)
	if run.Generations > 0 {
		line += ", " + units.Plural(run.Generations, "generation")
	} else if s.Starts > 1 {
		line += ", best of " + units.Plural(s.Starts, "start")
	}
	return line + "."
}

// solidity counts the solid communities of the finest level, and the nodes that are unsure.
type solidity struct{ communities, nodes, unsure int }

func (s *solidity) add(c Community) {
	if s.unsure += int(c.Confidence.unsure); c.Confidence.Mean() >= Solid {
		s.communities, s.nodes = s.communities+1, s.nodes+c.Nodes
	}
}

func (p *Page) solidityLine() string {
	s, nodes := p.solidity, float64(max(p.Graph.Nodes, 1))
	return fmt.Sprintf("Solid, with a mean confidence of %g or more: %s of %s, with %s of the "+
		"nodes. Unsure, with less than that: %s (%s).", Solid, units.Count(s.communities),
		units.Plural(p.Scores.Communities, "community"), percent(float64(s.nodes)/nodes),
		units.Plural(s.unsure, "node"), percent(float64(s.unsure)/nodes))
}
