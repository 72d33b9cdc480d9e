package flags

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// Method returns the flags of the settings that every clustering command shares.
func Method() []cli.Flag {
	defaults := pipeline.DefaultOptions()
	return []cli.Flag{
		Choice("algorithm", string(defaults.Algorithm),
			"the `NAME` of the algorithm: slm, leiden, louvain or louvain-refined"),
		Choice("quality", string(defaults.Quality),
			"the `NAME` of the quality function: modularity or cpm"),
		Int("iterations", defaults.Iterations, "run `N` iterations, "+
			"each from the last one's result; 0 means until one changes nothing"),
		&cli.Uint64Flag{
			Name: "seed", Usage: "the `N` that decides all random choices, 0 unless given",
		},
	}
}

// HierarchyUsage explains --resolution where a list makes a hierarchy.
const HierarchyUsage = "a higher `R` gives more, smaller communities; " +
	"a list such as 4,1,0.25 gives a nested hierarchy"

// Levels are --resolution, whose meaning for a list differs by command, and --min-size.
func Levels(resolutionUsage string) []cli.Flag {
	return []cli.Flag{
		Optional("resolution", resolutionUsage, "1; cpm needs one"),
		String("min-size", "communities of fewer than `N` nodes join their best neighbour; "+
			"a list gives each resolution its own"),
	}
}

func Starts() cli.Flag {
	return Int("starts", pipeline.DefaultOptions().Starts,
		"make `N` independent runs and keep the best; "+
			"with --evolve they are the population, and 1 means a size that suits the graph")
}

func Generations() cli.Flag {
	return OptionalInt("generations", "recombine for `N` generations",
		"until the time limit, or else until nothing improves")
}

// Search returns the flags that say what a search starts from and how many starts it makes.
func Search() []cli.Flag {
	return []cli.Flag{
		Starts(),
		Bool("evolve", "recombine the starts' results; --generations implies it"),
		Generations(),
		String("initial",
			"start from the partition in `FILE`, which may lack nodes or have others"),
		String("fixed", "the nodes in the partition `FILE` keep their grouping, "+
			"and its communities never merge"),
		Column(), Level(),
	}
}

// Guides returns the files named by --initial, --fixed and --previous.
func (c *Call) Guides() []string {
	var paths []string
	for _, name := range []string{"initial", "fixed", "previous"} {
		if path := c.String(name); path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

// Settings reads whichever settings flags the command has, and puts levels in
// as a nested hierarchy, the finest first.
func (c *Call) Settings(levels ...pipeline.Level) (pipeline.Settings, error) {
	s := pipeline.DefaultOptions().Settings
	s.Algorithm = pipeline.Algorithm(strings.ToLower(c.String("algorithm")))
	s.Quality = pipeline.Quality(strings.ToLower(c.String("quality")))
	s.Seed = c.Uint64("seed")
	s.Evolve = c.Bool("evolve") || c.IsSet("generations")
	if err := cmp.Or(c.readVoting(&s), c.checkPrevious(s)); err != nil {
		return s, err
	}
	s.Resolution, s.MinSize = levels[0].Resolution, levels[0].MinSize
	if len(levels) > 1 {
		s.Coarser = levels[1:]
	}
	return c.Extended(s)
}

// Extended applies the flags that a resumed run may raise.
func (c *Call) Extended(s pipeline.Settings) (pipeline.Settings, error) {
	fields := map[string]*int{
		"iterations": &s.Iterations, "starts": &s.Starts, "generations": &s.Generations,
	}
	for name, field := range fields {
		if c.IsSet(name) {
			*field = c.Int(name)
		}
	}
	if c.IsSet("generations") && !s.Evolve {
		return s, console.Usagef("--generations extends a run that was started with --evolve, " +
			"and this one was not; slm combine recombines finished results")
	}
	if err := s.Validate(); err != nil {
		return s, console.Usagef("%v", err)
	}
	return s, nil
}

// Levels pairs the lists in --resolution and --min-size, in the order given.
func (c *Call) Levels() ([]pipeline.Level, error) {
	resolutions := []float64{pipeline.DefaultOptions().Resolution}
	var err error
	switch {
	case c.fitsResolution(): // the default stands in for it
	case c.IsSet("resolution"):
		resolutions, err = ParseResolutions(c.String("resolution"))
	case strings.EqualFold(c.String("quality"), string(pipeline.CPM)):
		err = console.Usagef("--quality cpm needs --resolution, " +
			"the least density of a community; slm sweep --quality cpm helps to choose one")
	}
	if err != nil {
		return nil, err
	}
	sizes := strings.Split(cmp.Or(c.String("min-size"), "0"), ",")
	if len(sizes) != 1 && len(sizes) != len(resolutions) {
		return nil, console.Usagef("--min-size has %d values for %s; give one, or one for each",
			len(sizes), units.Plural(len(resolutions), "resolution"))
	}
	levels := make([]pipeline.Level, len(resolutions))
	for i, resolution := range resolutions {
		field := sizes[i%len(sizes)]
		size, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil || size < 0 {
			return nil, console.Usagef("--min-size %q: expected a whole number of nodes", field)
		}
		levels[i] = pipeline.Level{Resolution: resolution, MinSize: size}
	}
	return levels, nil
}

// ParseResolutions reads a list such as 4,1,0.25.
func ParseResolutions(list string) ([]float64, error) {
	var resolutions []float64
	for field := range strings.SplitSeq(list, ",") {
		resolution, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if isAuto(list) {
			return nil, console.Usagef("--resolution auto is for slm cluster; " +
				"run that first, and give the value that it finds")
		}
		if isAuto(field) {
			return nil, console.Usagef("--resolution auto cannot be in a list; " +
				"cluster with auto alone first, and list the value that it finds")
		}
		if err != nil || !(resolution >= 0) || math.IsInf(resolution, 0) {
			return nil, console.Usagef("--resolution %q: expected a number, 0 or more, such as 0.5",
				field)
		}
		if slices.Contains(resolutions, resolution) {
			return nil, console.Usagef("--resolution lists %s twice", field)
		}
		resolutions = append(resolutions, resolution)
	}
	return resolutions, nil
}

// NestedSettings reads a list of resolutions as the levels of one hierarchy.
func (c *Call) NestedSettings() (pipeline.Settings, error) {
	levels, err := c.Levels()
	if err != nil {
		return pipeline.Settings{}, err
	}
	finestFirst := func(a, b pipeline.Level) int { return cmp.Compare(b.Resolution, a.Resolution) }
	if !slices.IsSortedFunc(levels, finestFirst) {
		slices.SortFunc(levels, finestFirst)
		var order []string
		for _, level := range levels {
			order = append(order, fmt.Sprintf("%g", level.Resolution))
		}
		c.Note("the levels of a hierarchy run finest first, so the columns are for resolutions " +
			strings.Join(order, ", then "))
	}
	return c.Settings(levels...)
}
