package ingest

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
)

// graphInput is a graph directory among the inputs.
type graphInput struct {
	*csr.Graph
	history
}

// openGraphs opens the inputs that are graph directories, and returns the others. If there are no
// others, the options on which the graphs agree need not be given again.
func (j *job) openGraphs(inputs []string) (files []string, err error) {
	var seen []os.FileInfo
	for _, path := range inputs {
		if !csr.IsGraph(path) {
			files = append(files, path)
			continue
		}
		stat, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(stat, other) }) {
			j.Note(path + " is given twice, and is read once")
			continue
		}
		g, err := csr.Open(path)
		if err != nil {
			return nil, err
		}
		seen, j.graphs = append(seen, stat), append(j.graphs, graphInput{g, historyOf(g.Info())})
	}
	if len(files) > 0 || len(j.graphs) == 0 {
		return files, nil
	}
	first := j.graphs[0]
	j.Directed = j.Directed || first.Info().Directed
	j.DropLoops = j.DropLoops || !j.anyGraph(func(g graphInput) bool { return !g.dropLoops })
	otherRule := func(g graphInput) bool { return g.duplicates != first.duplicates }
	if _, known := rules[first.duplicates]; known && j.Duplicates == "" && !j.anyGraph(otherRule) {
		j.Duplicates = first.duplicates
	}
	return nil, j.refuseReadingOptions()
}

func (j *job) anyGraph(is func(graphInput) bool) bool { return slices.ContainsFunc(j.graphs, is) }

func (j *job) closeGraphs() {
	for _, g := range j.graphs {
		g.Close()
	}
}

// refuseReadingOptions fails on an option that could only be ignored, since no file is parsed.
func (j *job) refuseReadingOptions() error {
	given := [][2]string{
		{"format", j.Format}, {"separator", j.Separator}, {"source", j.Source}, {"target", j.Target},
		{"weight", j.Weight}, {"header", j.Header}, {"quotes", j.Quotes}, {"ids", j.IDs},
		{"comments", j.Comments}, {"vertices", strings.Join(j.Vertices, "")},
		{"node-weight-column", j.NodeWeightColumn},
	}
	if j.NodeWeights == "" {
		given = append(given, [2]string{"encoding", j.Encoding}, [2]string{"decimal", j.Decimal})
	}
	for _, option := range given {
		if option[1] != "" {
			return fmt.Errorf("%w: --%s says how to read files, but %s is a graph directory",
				ErrOptions, option[0], j.graphs[0].Dir())
		}
	}
	return j.validate()
}

// withGraphs adds the graphs to the layout of the files, if there are any.
func (j *job) withGraphs(layout source.Layout) source.Layout {
	if len(j.graphs) == 0 {
		return layout
	}
	info := j.graphs[0].Info()
	description := fmt.Sprintf("graph directory of format %d, %d nodes, %d edges", info.Format,
		info.Nodes, info.Edges)
	if len(j.graphs) > 1 {
		description = fmt.Sprintf("%d graph directories", len(j.graphs))
	}
	if layout.Description == "" {
		layout.Weighted = j.anyGraph(func(g graphInput) bool { return g.weighted })
	} else {
		description += "; and " + layout.Description
	}
	layout.Description, layout.StatedNodes = description, 0
	return layout
}

// checkGraphs refuses a graph that has lost what the other inputs or the options would need of its
// files. The builder refuses the rest, which shows only in the nodes or the edges.
func (j *job) checkGraphs(layout source.Layout) error {
	rule := j.duplicates(layout.Weighted)
	for _, g := range j.graphs {
		nameless, err := hasEmptyName(g.Graph)
		if err != nil {
			return err
		}
		var reason, remedy string
		switch info := g.Info(); {
		case info.Directed && !info.Directions:
			reason = "it began as format 1, which does not keep the directions of edges"
		case nameless:
			reason = "one of its nodes has an empty name, which no input may have"
		case info.Directed && !j.Directed:
			reason, remedy = "it is directed, and the new graph would not be", "pass --directed"
		case !info.Directed && j.Directed:
			reason = "it is undirected, and cannot tell which way its edges ran"
		case g.weighted && !layout.Weighted:
			reason = "its input had weights and the files have none, and the two do not mix"
		case !g.weighted && layout.Weighted && !g.weightsUnknown:
			reason = "its input had no weights and the other input has, and the two do not mix"
			if !j.anyGraph(func(g graphInput) bool { return g.weighted }) {
				remedy = "pass --weight none"
			}
		case g.LostLoops && !j.DropLoops:
			reason, remedy = "its loops were dropped", "pass --loops drop"
		// Without weights, once and max ask only whether there is an edge.
		case g.Repeats && g.duplicates != rule && (g.weighted || rule == Sum || rule == Forward):
			reason = fmt.Sprintf("its repeated edges were merged by --duplicates %s, and it cannot "+
				"tell what %s would make of them", g.duplicates, rule)
			remedy = "pass --duplicates " + string(g.duplicates)
		default:
			continue
		}
		return build.CannotMerge(g.Graph, reason, remedy)
	}
	return nil
}

// hasEmptyName reports whether g has a name that the builder cannot sort. Only a program with a
// csr.Writer of its own can store one.
func hasEmptyName(g *csr.Graph) (bool, error) {
	if g.Info().Nodes == 0 {
		return false, nil
	}
	first, err := g.Name(0)
	return first == "", err
}

// checkIDs refuses files of bare ids beside a graph that has exchanged its ids for names.
func (j *job) checkIDs(layout source.Layout, files build.Part) error {
	for _, g := range j.graphs {
		if g.idsNamed && !layout.Labelled && files.Edges > 0 && len(files.Segments) == 0 {
			return build.CannotMerge(g.Graph, "files of vertices named its nodes, and it has not "+
				"kept the ids that the new edges use", "give --vertices again")
		}
	}
	return nil
}

func (j *job) storedGraphs(layout source.Layout) (stored []build.Stored) {
	for _, g := range j.graphs {
		byName := g.Info().Named || g.idsNamed || !namesIDs(layout)
		stored = append(stored, build.Stored{Graph: g.Graph, Facts: g.Facts, ByName: byName})
	}
	return stored
}

// joinGraphs makes the graph of inputs that are all graph directories.
func (j *job) joinGraphs(ctx context.Context, w *csr.Writer) error {
	layout := j.withGraphs(source.Layout{})
	j.Detected(layout.Description)
	g, info := j.graphs[0], j.graphs[0].Info()
	if len(j.graphs) == 1 && j.NodeWeights == "" && j.Directed == info.Directed &&
		j.DropLoops == g.dropLoops && j.Duplicates == g.duplicates {
		if info.Directed && !info.Directions {
			j.Note(g.Dir() + " began as format 1, which does not keep the directions of edges; " +
				"to add to it or cut it, ingest its files again")
		}
		counts, err := j.newBuilder(layout, nil).Convert(ctx, g.Graph, w)
		if err != nil {
			return err
		}
		return j.commit(ctx, w, counts, info.Options)
	}
	if err := j.checkGraphs(layout); err != nil {
		return err
	}
	store, err := j.newStore()
	if err != nil {
		return err
	}
	defer store.Close()
	return j.finish(ctx, w, layout, store,
		func(*build.Builder) (build.Part, error) { return build.Part{}, nil })
}
