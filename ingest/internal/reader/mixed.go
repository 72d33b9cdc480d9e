package reader

import (
	"context"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/arrays"
	"github.com/slm/slm/ingest/internal/columnar"
	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/jsonl"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

var (
	// attributeName ends in a word for facts about nodes, edges or the graph, as node_labels.txt
	// does.
	attributeName = regexp.MustCompile(`(?i)(^|[^a-z])((ego)?feat(ures?|names)?|labels?|attrs?|` +
		`attributes?|props|properties|meta(data)?|targets?|class(es)?|communit(y|ies)|cmty|` +
		`circles|clusters?|groups?|partitions?|membership|(ground.?)?truth|categories|names|` +
		`mapping|idx|indicator|content|embeddings?|coords?|coordinates|degrees?|info|notes|` +
		`description|schema|summary)[-_.\d]*(\.(csv|tsv|txt|dat|json|parquet|np[yz]|jsonl|ndjson))?$`)
	edgeFolder = regexp.MustCompile(`(?i)^(edges?|arcs|links|relationships)(\.[a-z]+)?$`)
	// partNumber is what tells the parts of one table apart: a folder such as day=Monday, a UUID, a
	// number, or the letters that split appends.
	partNumber = regexp.MustCompile(`=[^/]*/|[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}|\d+|` +
		`(^|/)x?[a-z]{1,2}$|[-_.][a-c][a-z]$`)
)

// series returns what a file's name shares with those of the other parts of its table.
func series(f *unpack.File) string {
	return partNumber.ReplaceAllString(unpack.PlainName(f.Name), "*")
}

// namedAsAttributes spares edges_with_labels.csv.
func namedAsAttributes(f *unpack.File) bool {
	name := baseName(f)
	if strings.HasPrefix(name, "part") && strings.ContainsAny(name, "0123456789") {
		name = path.Base(path.Dir(f.Name)) // Spark names only the folder
	}
	return attributeName.MatchString(name) && !strings.Contains(strings.ToLower(name), "with")
}

// candidate is a file in a folder or an archive, or a series of them, that may hold edges.
type candidate struct {
	edgelist.Contents
	files       []*unpack.File
	name        string // of the file that was looked at
	series      string
	attributes  bool // by its name
	complete    bool // the sample was all of it
	graphFormat bool // it is in a format that only graphs have
	// reserve is the format of a file that could hold edges, but as often holds facts about the
	// graph of another file. See callReserves.
	reserve string
}

// surelyEdges reports whether the file's format, header or name says that it holds edges.
func (c *candidate) surelyEdges() bool {
	inFolder := edgeFolder.MatchString(path.Base(path.Dir(c.name))) && !c.NamesID
	return c.graphFormat ||
		c.Table && !c.attributes && (c.NamesEnds || c.namedAsEdges() || inFolder)
}

func (c *candidate) namedAsEdges() bool { return edgeWord.MatchString(path.Base(c.name)) }

// How likely a candidate is to hold edges.
const (
	unlikely   = iota
	mixedKinds // numbers beside names, as in a table of ids and their names
	rowPerNode // as in a table of nodes and their classes
	likely
	certain
)

// likelihood ranks the candidates for the one with which the others are compared.
func (c *candidate) likelihood() int {
	switch {
	case c.surelyEdges():
		return certain
	case !c.Table || c.attributes || c.NamesID:
		return unlikely
	case c.Numeric[0] != c.Numeric[1]:
		return mixedKinds
	case c.RowPerNode:
		return rowPerNode
	}
	return likely
}

// role is what a candidate holds.
type role int

const (
	holdsEdges role = iota
	holdsNodes
	holdsNeither
	unclear
)

// roleBeside compares c with the candidate that is likeliest to hold edges.
func (c *candidate) roleBeside(edges *candidate) role {
	switch {
	case c.surelyEdges():
		return holdsEdges
	case c.attributes && c.series != edges.series:
		if c.rivals(edges) {
			return unclear
		}
		return holdsNeither
	case c.NamesID && !c.sharesHeader(edges):
		if edges.Numeric[0] && !c.NumericID {
			return holdsNeither
		}
		return holdsNodes
	case c.series == edges.series:
		return holdsEdges
	case !c.Table && (!c.namedAsEdges() || c.reserve == "" && edges.reserve == source.NumPy):
		return holdsNeither
	case !c.Table || edges.graphFormat:
		return unclear
	case c.Like(edges.Contents) && !c.listsNodesOf(edges):
		return holdsEdges
	case edges.surelyEdges() && c.Distinct && c.Numeric != edges.Numeric:
		return holdsNeither
	}
	return unclear
}

func (c *candidate) sharesHeader(other *candidate) bool {
	return c.Header != nil && slices.Equal(c.Header, other.Header)
}

// listsNodesOf reports whether c seems to have a row for each node, unlike the edges.
func (c *candidate) listsNodesOf(edges *candidate) bool {
	if c.Header != nil {
		return c.Distinct && edges.Header == nil
	}
	return c.RowPerNode && edges.likelihood() >= likely ||
		c.Distinct && edges.Repeats && !c.complete
}

// rivals reports whether c, for all that its name says, looks as much like edges as the other does.
func (c *candidate) rivals(edges *candidate) bool {
	if edges.surelyEdges() {
		return c.NamesEnds && c.sharesHeader(edges)
	}
	return c.NamesEnds || c.Table && !c.Distinct && edges.likelihood() < likely
}

// sortOut finds the files of edges in a folder or an archive that may hold other tables too, and
// the table of nodes if there is just one. A table of nodes can be read as edges without any error,
// so where it cannot tell, it refuses.
func (in *input) sortOut(ctx context.Context, name string, files []*unpack.File) (
	edges, nodes []*unpack.File, err error,
) {
	candidates, err := in.candidates(ctx, files)
	if err != nil || len(candidates) < 2 {
		return files, nil, err
	}
	if err := callReserves(name, candidates); err != nil {
		return nil, nil, err
	}
	likeliest := slices.MaxFunc(candidates, func(a, b *candidate) int {
		return a.likelihood() - b.likelihood()
	})
	if likeliest.likelihood() == unlikely {
		return files, nil, refuseUnlike(name, candidates)
	}
	var others []*unpack.File
	for _, c := range candidates {
		switch c.roleBeside(likeliest) {
		case unclear:
			return nil, nil, errUnclear(name, likeliest, c)
		case holdsEdges:
			if !c.surelyEdges() && c.series != likeliest.series && !c.sharesHeader(likeliest) {
				in.env.Notef("%s is laid out like %s, so both are read as edges; "+
					"if only one holds edges, give that one", c.name, likeliest.name)
			}
		case holdsNodes:
			nodes = append(nodes, c.files...)
		case holdsNeither:
			others = append(others, c.files...)
		}
	}
	edges = without(files, slices.Concat(nodes, others))
	otherTable := func(f *unpack.File) bool { return series(f) != series(nodes[0]) }
	if slices.ContainsFunc(nodes, otherTable) {
		nodes, others = nil, append(others, nodes...)
	}
	in.noteSkipped(edges, others)
	return edges, nodes, nil
}

// refuseUnlike is for files of which none looks like edges, which may still be parts of one table.
func refuseUnlike(name string, candidates []*candidate) error {
	if !slices.ContainsFunc(candidates, func(c *candidate) bool { return c.Table }) {
		return nil // reading the first will say what it is
	}
	first := candidates[0]
	for _, c := range candidates[1:] {
		if c.series != first.series && !c.sharesHeader(first) {
			return errUnclear(name, first, c)
		}
	}
	return nil
}

func errUnclear(name string, a, b *candidate) error {
	return source.Errorf(name, 0, "cannot tell whether both %s and %s hold edges; "+
		"give the files that do, by such paths, in place of %s", a.name, b.name, name)
}

func (in *input) noteSkipped(edges, skipped []*unpack.File) {
	if len(skipped) > 0 {
		in.env.Notef("reading the edges from %s, and not from %s", listFiles(edges),
			listFiles(skipped))
	}
}

// candidates looks into each of a few files, or into one of each series. It leaves out those that
// are empty, and does not look into a lone series of numbered parts.
func (in *input) candidates(ctx context.Context, files []*unpack.File) (all []*candidate, err error) {
	const few = 64
	lone := !slices.ContainsFunc(files, func(f *unpack.File) bool {
		return series(f) != series(files[0]) || !strings.ContainsAny(baseName(f), "0123456789")
	})
	if lone || len(files) < 2 {
		return nil, nil
	}
	bySeries := map[string]*candidate{}
	for _, f := range files {
		c := bySeries[series(f)]
		if c == nil || len(files) <= few {
			if c, err = in.lookInto(ctx, f); err != nil {
				return nil, err
			} else if c == nil {
				continue
			}
			all, bySeries[c.series] = append(all, c), c
		}
		c.files = append(c.files, f)
	}
	for _, f := range files {
		if err := f.Origin.Release(); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// lookInto returns nil for an empty file.
func (in *input) lookInto(ctx context.Context, f *unpack.File) (*candidate, error) {
	c := &candidate{name: f.Name, series: series(f), attributes: namedAsAttributes(f)}
	sample, err := text.Head(in.env, f)
	if err != nil || sample.Blank() {
		return nil, err
	}
	c.complete = sample.Complete
	format, err := in.formatOf(sample)
	// METIS has no signature, so a small table of numbers could pass for it.
	guessed := format == source.METIS &&
		!slices.Contains([]string{".graph", ".metis"}, path.Ext(baseName(f)))
	switch {
	case err != nil: // a format that slm does not read
	case format == source.Parquet && !c.attributes:
		t, err := columnar.Sample(in.env, f)
		if err != nil {
			return nil, err
		}
		c.Contents = edgelist.TableContents(in.env, t)
	case format == source.NumPy || format == source.SciPy:
		if format == source.NumPy && arrays.HoldsEdges(in.env, f) ||
			format == source.SciPy && arrays.HoldsMatrix(f) {
			c.reserve = format
		}
	case format == source.JSONLines:
		if jsonl.HoldsEdges(ctx, in.env, f) {
			c.reserve = format
		}
	case format == source.EdgeList || guessed:
		c.Contents = edgelist.TextContents(in.env, sample)
	default:
		c.graphFormat = format != source.Parquet && !c.attributes
	}
	return c, nil
}
