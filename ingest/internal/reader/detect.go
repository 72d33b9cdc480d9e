package reader

import (
	"bytes"
	"context"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/slm/slm/ingest/internal/adjacency"
	"github.com/slm/slm/ingest/internal/arrays"
	"github.com/slm/slm/ingest/internal/bvgraph"
	"github.com/slm/slm/ingest/internal/columnar"
	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/jsonl"
	"github.com/slm/slm/ingest/internal/markup"
	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/pajek"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// signatures are tried in order; what matches none is an edge list.
var signatures = []struct {
	format  string
	matches func(*text.Sample) bool
}{
	{source.Parquet, columnar.IsParquet},
	{source.NumPy, func(sample *text.Sample) bool { return npy.Is(sample.Data) }},
	{source.SciPy, arrays.IsArchive},
	{source.MatrixMarket, edgelist.IsMatrixMarket},
	{source.KONECT, edgelist.IsKONECT},
	{source.Pajek, pajek.Is},
	{source.GraphML, markup.IsGraphML},
	{source.GML, markup.IsGML},
	{source.DIMACS, adjacency.IsDIMACS},
	{source.GraphText, adjacency.IsGraphText},
	{source.METIS, adjacency.IsMETIS},
	{source.AdjList, adjacency.IsAdjList},
	{source.JSONLines, jsonl.Is},
}

var colourCode = regexp.MustCompile(`\x1b\[[0-9;]*m`)

func isBinary(format string) bool {
	return format == source.Parquet || format == source.NumPy || format == source.SciPy
}

// formatOf names the format of a file that is not a BVGraph.
func (in *input) formatOf(sample *text.Sample) (string, error) {
	if in.env.Format != "" && (isBinary(in.env.Format) || bytes.IndexByte(sample.Data, 0) < 0) {
		return in.env.Format, nil
	}
	if line := sample.FirstLine(""); colourCode.Match(line) && !sample.Binary &&
		!columnar.IsParquet(sample) {
		return "", source.Errorf(sample.File, sample.LineOf(line),
			"the line holds terminal colour codes, which hide the format; remove them, or pass "+
				"--format if they are part of names")
	}
	if cause := otherTools(sample); cause != "" {
		return "", source.Errorf(sample.File, 0, "%s", cause)
	}
	for _, signature := range signatures {
		// METIS has no signature, so a small shard of an edge list could pass for it.
		if guess := signature.format == source.METIS && in.shape.Format == source.EdgeList; !guess &&
			signature.matches(sample) {
			return signature.format, nil
		}
	}
	if path.Ext(unpack.PlainName(sample.File)) == ".mtx" && edgelist.IsBareMatrix(sample) {
		return source.MatrixMarket, nil
	}
	if cause := foreign(sample); cause != "" {
		return "", source.Errorf(sample.File, 0, "%s", cause)
	}
	return source.EdgeList, nil
}

// detectEdges detects the layout from the first file that has rows.
func (in *input) detectEdges(ctx context.Context, chosen selection) error {
	if chosen.dataset != nil {
		return in.useDataset(chosen)
	}
	first, sample, format, err := in.firstWithRows(chosen)
	if err != nil {
		return err
	}
	if err := in.checkOptions(format, chosen); err != nil {
		return err
	}
	rest := chosen.edges[slices.Index(chosen.edges, first):]
	switch format {
	case source.BVGraph:
		in.edges, err = bvgraph.Detect(chosen.properties)
	case source.Parquet:
		in.edges, err = columnar.Detect(in.env, rest)
	case source.JSONLines:
		in.edges, err = jsonl.Detect(ctx, in.env, rest)
	case source.NumPy:
		in.edges, err = arrays.DetectEdges(in.env, rest)
	case source.SciPy:
		in.edges, err = arrays.DetectMatrix(ctx, in.env, first)
	case source.Pajek:
		in.edges, err = pajek.Detect(ctx, in.env, first)
	case source.GML, source.GraphML:
		in.edges, err = markup.Detect(ctx, in.env, format, first)
	case source.METIS, source.AdjList, source.GraphText, source.DIMACS:
		in.edges, err = adjacency.Detect(in.env, format, sample)
	default:
		in.edges, err = edgelist.Detect(in.env, format, sample)
	}
	if err != nil {
		return err
	}
	in.shape = in.edges.Shape()
	if sample != nil {
		in.compression = sample.Compression
		in.noteEncoding(sample)
		for _, fact := range []string{sample.Encoding, sample.Compression} {
			if fact != "" {
				in.shape.Description += ", " + fact
			}
		}
	}
	if len(chosen.edges) > 1 {
		in.shape.Description += fmt.Sprintf(", %d files", len(chosen.edges))
		in.shape.StatedNodes = 0 // it may be one file's or the whole's
	}
	return first.Origin.Release()
}

// useDataset takes the layout of an OGB dataset, which leaves nothing to detect.
func (in *input) useDataset(chosen selection) error {
	switch env, name := in.env, chosen.edges[0].Name; {
	case env.Source != "" || env.Target != "" || env.Format != "" && env.Format != source.EdgeList:
		return source.Errorf(name, 0, "this is an OGB dataset, whose layout is fixed; "+
			"leave out --format, --source and --target")
	case source.Chosen(env.NodeWeight) && len(chosen.nodes) == 0:
		return errNeedsVertices(name)
	}
	in.edges, in.shape = chosen.dataset, chosen.dataset.Shape()
	in.dataset, in.compression = chosen.dataset, "gzip"
	return nil
}

func errNeedsVertices(name string) error {
	return source.Errorf(name, 0,
		"--node-weight-column names a column of the vertices, so it needs --vertices")
}

// noteEncoding warns of a legacy code page, whose names match no name in a UTF-8 file.
func (in *input) noteEncoding(sample *text.Sample) {
	lines := sample.Data[:bytes.LastIndexByte(sample.Data, '\n')+1]
	if in.env.Encoding == "" && !utf8.Valid(lines) && !sample.Binary &&
		!columnar.IsParquet(sample) && !markup.IsGraphML(sample) {
		in.env.Notef(
			"%s is not UTF-8, and its names keep their bytes; --encoding converts them, for "+
				"example from windows-1252", sample.File)
	}
}

func (in *input) firstWithRows(chosen selection) (*unpack.File, *text.Sample, string, error) {
	first := chosen.edges[0]
	if chosen.properties != nil {
		return first, nil, source.BVGraph, nil
	}
	if in.env.Format == source.BVGraph {
		return nil, nil, "", source.Errorf(first.Name, 0,
			"a BVGraph is NAME.graph with NAME.properties beside it")
	}
	cause := "is empty: there are no edges"
	for _, f := range chosen.edges {
		sample, err := text.Head(in.env, f)
		if err != nil {
			return nil, nil, "", err
		}
		if sample.Blank() {
			continue
		}
		format, err := in.formatOf(sample)
		if err != nil || format != source.EdgeList || edgelist.HasRows(in.env, sample) {
			return f, sample, format, err
		}
		first, cause = f, "holds no edges, only comments or a header"
	}
	return nil, nil, "", source.Errorf(first.Name, 0, "%s", cause)
}

// checkOptions refuses what the format would otherwise silently ignore.
func (in *input) checkOptions(format string, chosen selection) error {
	env, name := in.env, chosen.edges[0].Name
	tabular := slices.Contains(
		[]string{source.EdgeList, source.Parquet, source.JSONLines, source.NumPy}, format)
	attributed := tabular || format == source.GML || format == source.GraphML
	switch {
	case len(chosen.edges) > 1 && !tabular && format != source.AdjList:
		return source.Errorf(name, 0,
			"a %s file holds a whole graph, and cannot be joined with %s; give one of them", format,
			chosen.edges[1].Name)
	case !tabular && (env.Source != "" || env.Target != ""):
		return source.Errorf(name, 0,
			"this is %s, which has no columns for --source and --target to choose; see --format",
			format)
	case source.Chosen(env.Weight) && !attributed && format != source.KONECT && format != source.MatrixMarket && format != source.DIMACS:
		return source.Errorf(name, 0,
			"this is %s, which has no column for --weight to choose; only --weight none applies",
			format)
	case source.Chosen(env.Weight) && format == source.DIMACS && env.Weight != "4":
		return source.Errorf(name, 0,
			"this is DIMACS, whose weights can only be in column 4; pass --weight 4 or --weight "+
				"none")
	case env.IDs == "integer" && (format == source.AdjList || format == source.GML || format == source.GraphML):
		return source.Errorf(name, 0,
			"this is %s, whose ids are taken as they are written; leave out --ids integer", format)
	case source.Chosen(env.NodeWeight) && len(chosen.nodes) == 0 && (tabular || !attributed):
		return errNeedsVertices(name)
	}
	return nil
}

// detectNodes detects the layout of the files of vertices, and adds it to that of the edges.
func (in *input) detectNodes(ctx context.Context, chosen selection) error {
	for _, f := range chosen.nodes {
		sample, err := text.Head(in.env, f)
		if err != nil {
			return err
		}
		if sample.Blank() {
			continue
		}
		if in.nodes, err = in.nodeParser(ctx, f, sample, chosen); err != nil {
			return err
		}
		in.noteEncoding(sample)
		columns := in.nodes.Columns()
		if columns.ID < 0 && len(chosen.nodes) > 1 {
			return source.Errorf(f.Name, 0,
				"names with no ids are numbered by line, so they must be one file; join the "+
					"files in order")
		}
		in.shape.Closed, in.shape.Labelled, in.shape.NodeWeights = true, columns.Label >= 0, columns.Weight >= 0
		in.shape.Description += "; vertices: " + in.nodes.Description()
		return f.Origin.Release()
	}
	if len(chosen.nodes) > 0 {
		return source.Errorf(chosen.nodes[0].Name, 0, "the file of vertices is empty")
	}
	return nil
}

func (in *input) nodeParser(
	ctx context.Context, f *unpack.File, sample *text.Sample, chosen selection,
) (nodeParser, error) {
	if columnar.IsParquet(sample) {
		return columnar.DetectVertices(in.env, f, in.shape)
	}
	if jsonl.Is(sample) && !isNameList(f.Name) {
		return jsonl.DetectVertices(ctx, in.env, f, in.shape)
	}
	if cause := foreign(sample); cause != "" && !isNameList(f.Name) {
		return nil, source.Errorf(f.Name, 0, "%s", cause)
	}
	natural := func(f *unpack.File) bool { return strings.Contains(baseName(f), "-nat") }
	if graph := chosen.edges[0]; chosen.properties != nil && isNameList(f.Name) &&
		natural(f) != natural(graph) {
		return nil, source.Errorf(f.Name, 0,
			"these names are in another order than the nodes of %s: a -nat graph goes with -nat "+
				"names, and only with those", graph.Name)
	}
	return edgelist.DetectVertices(in.env, sample, in.shape, isNameList(f.Name) && !in.shape.Names)
}
