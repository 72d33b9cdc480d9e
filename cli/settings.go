package cli

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// methodFlags are the settings that every clustering command shares.
func methodFlags() []cli.Flag {
	defaults := pipeline.DefaultOptions()
	return []cli.Flag{
		&cli.StringFlag{Name: "algorithm", Value: string(defaults.Algorithm), Usage: "the `NAME` of the algorithm: slm, leiden, louvain or louvain-refined"},
		&cli.StringFlag{Name: "quality", Value: string(defaults.Quality), Usage: "the `NAME` of the quality function: modularity or cpm"},
		&cli.IntFlag{Name: "iterations", Value: defaults.Iterations, Usage: "run `N` iterations, each from the last one's result; 0 means until one changes nothing"},
		&cli.Uint64Flag{Name: "seed", Usage: "the `N` that decides all random choices, 0 unless given"},
	}
}

func levelFlags(resolutionUsage string) []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "resolution", Usage: resolutionUsage, DefaultText: "1; cpm needs one"},
		&cli.StringFlag{Name: "min-size", Usage: "communities of fewer than `N` nodes join their best neighbour; a list gives each resolution its own"},
	}
}

func startsFlag() cli.Flag {
	return &cli.IntFlag{Name: "starts", Value: pipeline.DefaultOptions().Starts, Usage: "make `N` independent runs and keep the best; with --evolve they are the population, and 1 means a size that suits the graph"}
}

func generationsFlag() cli.Flag {
	return &cli.IntFlag{Name: "generations", Usage: "recombine for `N` generations", DefaultText: "until the time limit, or else until nothing improves"}
}

// searchFlags say where a search starts and how wide it is.
func searchFlags() []cli.Flag {
	return []cli.Flag{
		startsFlag(),
		&cli.BoolFlag{Name: "evolve", Usage: "recombine the starts' results; --generations implies it"},
		generationsFlag(),
		&cli.StringFlag{Name: "initial", Usage: "start from the partition in `FILE`, which may lack nodes or have others"},
		&cli.StringFlag{Name: "fixed", Usage: "the nodes in the partition `FILE` keep their grouping, and its communities never merge"},
		columnFlag(),
	}
}

// settingsOf reads whichever settings flags the command has, and puts levels in
// as a nested hierarchy, the finest first.
func settingsOf(c *cli.Context, levels ...pipeline.Level) (pipeline.Settings, error) {
	s := pipeline.DefaultOptions().Settings
	s.Algorithm = pipeline.Algorithm(strings.ToLower(c.String("algorithm")))
	s.Quality = pipeline.Quality(strings.ToLower(c.String("quality")))
	s.Seed = c.Uint64("seed")
	s.Evolve = c.Bool("evolve") || c.IsSet("generations")
	s.Resolution, s.MinSize = levels[0].Resolution, levels[0].MinSize
	if len(levels) > 1 {
		s.Coarser = levels[1:]
	}
	return withEffort(c, s)
}

// withEffort applies the flags that a resumed run may raise.
func withEffort(c *cli.Context, s pipeline.Settings) (pipeline.Settings, error) {
	for name, field := range map[string]*int{"iterations": &s.Iterations, "starts": &s.Starts, "generations": &s.Generations} {
		if c.IsSet(name) {
			*field = c.Int(name)
		}
	}
	if c.IsSet("generations") && !s.Evolve {
		return s, usagef("--generations extends a run that was started with --evolve, and this one was not; slm combine recombines finished results")
	}
	if err := s.Validate(); err != nil {
		return s, usagef("%v", err)
	}
	return s, nil
}

// levelsOf pairs the lists in --resolution and --min-size, in the order given.
func levelsOf(c *cli.Context) ([]pipeline.Level, error) {
	resolutions := []float64{pipeline.DefaultOptions().Resolution}
	var err error
	if c.IsSet("resolution") {
		resolutions, err = parseResolutions(c.String("resolution"))
	} else if strings.EqualFold(c.String("quality"), string(pipeline.CPM)) {
		err = usagef("--quality cpm needs --resolution, the least density of a community; slm sweep --quality cpm helps to choose one")
	}
	if err != nil {
		return nil, err
	}
	sizes := strings.Split(cmp.Or(c.String("min-size"), "0"), ",")
	if len(sizes) != 1 && len(sizes) != len(resolutions) {
		return nil, usagef("--min-size has %d values for %s; give one, or one for each", len(sizes), units.Plural(len(resolutions), "resolution"))
	}
	levels := make([]pipeline.Level, len(resolutions))
	for i, resolution := range resolutions {
		field := sizes[i%len(sizes)]
		size, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil || size < 0 {
			return nil, usagef("--min-size %q: expected a whole number of nodes", field)
		}
		levels[i] = pipeline.Level{Resolution: resolution, MinSize: size}
	}
	return levels, nil
}

func parseResolutions(list string) ([]float64, error) {
	var resolutions []float64
	for field := range strings.SplitSeq(list, ",") {
		resolution, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !(resolution >= 0) || math.IsInf(resolution, 0) {
			return nil, usagef("--resolution %q: expected a number, 0 or more, such as 0.5", field)
		}
		if slices.Contains(resolutions, resolution) {
			return nil, usagef("--resolution lists %s twice", field)
		}
		resolutions = append(resolutions, resolution)
	}
	return resolutions, nil
}

// nestedSettingsOf reads a list of resolutions as the levels of one hierarchy.
func nestedSettingsOf(con *console, c *cli.Context) (pipeline.Settings, error) {
	levels, err := levelsOf(c)
	if err != nil {
		return pipeline.Settings{}, err
	}
	finestFirst := func(a, b pipeline.Level) int { return cmp.Compare(b.Resolution, a.Resolution) }
	if !slices.IsSortedFunc(levels, finestFirst) {
		slices.SortFunc(levels, finestFirst)
		var order []string
		for _, level := range levels {
			order = append(order, formatResolution(level.Resolution))
		}
		con.note("the levels of a hierarchy run finest first, so the columns are for resolutions " + strings.Join(order, ", then "))
	}
	return settingsOf(c, levels...)
}

func formatResolution(resolution float64) string {
	return strconv.FormatFloat(resolution, 'g', -1, 64)
}

// describeSettings writes settings as the flags that choose them.
func describeSettings(s pipeline.Settings) string {
	var resolutions, sizes []string
	for _, level := range append([]pipeline.Level{{Resolution: s.Resolution, MinSize: s.MinSize}}, s.Coarser...) {
		resolutions = append(resolutions, formatResolution(level.Resolution))
		sizes = append(sizes, strconv.Itoa(level.MinSize))
	}
	words := []string{
		"--algorithm", string(s.Algorithm), "--quality", string(s.Quality), "--resolution", strings.Join(resolutions, ","),
		"--iterations", strconv.Itoa(s.Iterations), "--starts", strconv.Itoa(s.Starts), "--seed", strconv.FormatUint(s.Seed, 10),
	}
	if slices.ContainsFunc(sizes, func(size string) bool { return size != "0" }) {
		words = append(words, "--min-size", strings.Join(sizes, ","))
	}
	if s.Evolve {
		words = append(words, "--evolve")
	}
	if s.Generations > 0 {
		words = append(words, "--generations", strconv.Itoa(s.Generations))
	}
	return strings.Join(words, " ")
}
