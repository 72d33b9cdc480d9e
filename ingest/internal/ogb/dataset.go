// Package ogb reads a download of the Open Graph Benchmark, which spreads a graph over many files:
//
//	raw/edge.csv.gz            source,target: numbers from 0
//	raw/edge_weight.csv.gz     a weight for each of those lines, if there are any
//	raw/num-node-list.csv.gz   the number of nodes, on a line for each graph of the dataset
//	raw/num-edge-list.csv.gz   likewise the number of edges
//	mapping/nodeidx2*.csv.gz   number,name
//
// Where nodes have types, raw/num-node-dict.csv.gz has a column of counts for each type, the files
// of edges are in raw/relations/SOURCETYPE___RELATION___TARGETTYPE, and the names are in
// mapping/TYPE_entidx2name.csv.gz. Numbers start again from 0 for each type and each graph, so
// they are shifted here to keep the nodes apart.
//
// Memory: 8 bytes for each graph and type or relation, and a bit for each node while it is named.
package ogb

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

var (
	nodeCounts = regexp.MustCompile(`^num-node-(list|dict)\.csv$`)
	// binaryGraph is where the largest datasets keep their edges.
	binaryGraph = regexp.MustCompile(
		`(^|/)(raw/(data|edge_index_dict)\.npz|processed/\w+___\w+___\w+/edge_index\.npy)$`)
	release = regexp.MustCompile(`^RELEASE_v\d+\.txt$`)
)

// Dataset is the files of a download, and the counts that they declare.
type Dataset struct {
	env       *source.Env
	files     []*unpack.File
	raw       string // the folder
	types     []*nodeType
	relations []*relation
	used      []*unpack.File // all but the files of edges
	nodes     uint64
}

// nodeType is a set of nodes with numbers of their own. Without types there is one, with no name.
type nodeType struct {
	name   string
	starts []uint64 // the id of the first node of each graph, and then the id after the last node
	names  *unpack.File
}

// relation is a file of edges.
type relation struct {
	edges, weights *unpack.File
	ends           [2]*nodeType
	counts         []uint64 // of each graph's edges; nil if they are not declared
}

// Find returns the dataset that is among files, or nil if there is none.
func Find(ctx context.Context, env *source.Env, files []*unpack.File) (*Dataset, error) {
	d := &Dataset{env: env, files: files}
	var counts *unpack.File
	for _, f := range files {
		if !nodeCounts.MatchString(path.Base(unpack.PlainName(f.Name))) {
			continue
		}
		if counts == nil {
			counts, d.raw = f, path.Dir(f.Name)
		} else if path.Dir(f.Name) != d.raw {
			return nil, source.Errorf(f.Name, 0, "there is another OGB dataset in %s; "+
				"give the folder or the archive of one", d.raw)
		}
	}
	if counts == nil {
		return nil, refuseOtherForms(files)
	}
	if err := d.readTypes(ctx, counts); err != nil {
		return nil, err
	}
	if err := d.findRelations(ctx); err != nil {
		return nil, err
	}
	d.findNames()
	d.noteUnread()
	return d, nil
}

// refuseOtherForms knows the downloads with no edges in CSV, whose other tables could pass for
// edges.
func refuseOtherForms(files []*unpack.File) error {
	released := slices.ContainsFunc(files, func(f *unpack.File) bool {
		return release.MatchString(path.Base(f.Name))
	})
	for _, f := range files {
		if f.Found && binaryGraph.MatchString(f.Name) {
			return source.Errorf(f.Name, 0, "this OGB dataset keeps its edges in NumPy's format; "+
				"unpack the download and give the array of edges, such as raw/data.npz/edge_index.npy")
		}
		if released && strings.HasSuffix(unpack.PlainName(f.Name), "raw/data.csv") {
			return source.Errorf(f.Name, 0, "this OGB dataset lists molecules, and holds no edges")
		}
	}
	return nil
}

// find returns a file of the dataset, compressed or not, or nil.
func (d *Dataset) find(folder, name string) *unpack.File {
	for _, f := range d.files {
		if path.Clean(unpack.PlainName(f.Name)) == path.Join(folder, name) {
			return f
		}
	}
	return nil
}

func (d *Dataset) readTypes(ctx context.Context, f *unpack.File) error {
	names, counts, err := d.readCounts(ctx, f, strings.Contains(path.Base(f.Name), "dict"))
	if err != nil {
		return err
	}
	for i, name := range names {
		t := &nodeType{name: name, starts: []uint64{d.nodes}}
		for _, count := range counts[i] {
			if d.nodes += count; d.nodes > source.MaxNodes {
				return source.Errorf(f.Name, 0, "declares more than %d nodes, which is the limit",
					source.MaxNodes)
			}
			t.starts = append(t.starts, d.nodes)
		}
		d.types = append(d.types, t)
	}
	return nil
}

func (d *Dataset) typed() bool { return d.types[0].name != "" }

func (d *Dataset) graphs() int { return len(d.types[0].starts) - 1 }

func (d *Dataset) findRelations(ctx context.Context) error {
	for _, f := range d.files {
		folder := path.Dir(f.Name)
		ends, ok := d.endsOf(folder)
		if !ok || f != d.find(folder, "edge.csv") {
			continue
		}
		r := &relation{edges: f, ends: ends}
		if err := d.addCounts(ctx, r, folder); err != nil {
			return err
		}
		if d.env.Weight != source.None {
			attribute := cmp.Or(d.env.Weight, "weight")
			r.weights = cmp.Or(d.find(folder, "edge_"+attribute+".csv"),
				d.find(folder, "edge-"+attribute+".csv"))
		}
		if r.weights != nil {
			d.used = append(d.used, r.weights)
		}
		d.relations = append(d.relations, r)
	}
	switch {
	case len(d.relations) == 0:
		return source.Errorf(d.raw, 0, "this OGB dataset has no edge.csv.gz; download it again")
	case source.Chosen(d.env.Weight) && !d.weighted():
		return source.Errorf(d.raw, 0, "--weight %s: this OGB dataset has no file edge_%s.csv.gz",
			source.Quote(d.env.Weight), d.env.Weight)
	}
	return d.checkRelations(ctx)
}

// endsOf returns the types that the edges in a folder join, or false if it is no folder of edges.
func (d *Dataset) endsOf(folder string) (ends [2]*nodeType, ok bool) {
	if !d.typed() {
		return [2]*nodeType{d.types[0], d.types[0]}, folder == d.raw
	}
	for _, t := range d.types {
		if strings.HasPrefix(path.Base(folder), t.name+"___") {
			ends[0] = t
		}
		if strings.HasSuffix(folder, "___"+t.name) {
			ends[1] = t
		}
	}
	isRelation := path.Dir(folder) == path.Join(d.raw, "relations")
	return ends, isRelation && ends[0] != nil && ends[1] != nil
}

func (d *Dataset) addCounts(ctx context.Context, r *relation, folder string) error {
	if f := d.find(folder, "num-edge-list.csv"); f != nil {
		_, counts, err := d.readCounts(ctx, f, false)
		if err != nil {
			return err
		}
		r.counts = counts[0]
	}
	if len(r.counts) != d.graphs() && (r.counts != nil || d.graphs() > 1) {
		return source.Errorf(folder, 0, "num-edge-list.csv.gz counts the edges of %d graphs, "+
			"but the dataset has %d; download it again", len(r.counts), d.graphs())
	}
	return nil
}

// checkRelations refuses a dataset that lacks a relation which it lists.
func (d *Dataset) checkRelations(ctx context.Context) error {
	list := d.find(d.raw, "triplet-type-list.csv")
	if list == nil {
		return nil
	}
	return eachRow(d.env.Survey(ctx, list.Name), list, func(line int64, fields []string) error {
		folder := path.Join(d.raw, "relations", strings.Join(fields, "___"))
		if _, ok := d.endsOf(folder); !ok || d.find(folder, "edge.csv") == nil {
			return source.Errorf(list.Name, line, "the edges of %s, or the counts of its nodes, "+
				"are missing; download the dataset again", source.Quote(path.Base(folder)))
		}
		return nil
	})
}

func (d *Dataset) findNames() {
	if !d.env.OwnLabels() {
		return
	}
	for _, t := range d.types {
		prefix := "nodeidx2"
		if d.typed() {
			prefix = t.name + "_entidx2"
		}
		for _, f := range d.files {
			inMapping := path.Dir(f.Name) == path.Join(d.raw, "..", "mapping")
			if inMapping && t.names == nil && strings.HasPrefix(path.Base(f.Name), prefix) {
				t.names, d.used = f, append(d.used, f)
			}
		}
	}
}

// noteUnread speaks of the files that a user might expect to be part of the graph.
func (d *Dataset) noteUnread() {
	if d.graphs() > 1 {
		d.env.Notef("%s holds %d graphs, which are read side by side: "+
			"each one's nodes are numbered on from the last one's", d.raw, d.graphs())
	}
	if f := d.find(d.raw, "edge-feat.csv"); f != nil && !d.weighted() && d.env.Weight == "" {
		d.env.Notef("%s holds features of the edges, which are not taken for weights", f.Name)
	}
	if slices.ContainsFunc(d.files, func(f *unpack.File) bool {
		return path.Base(f.Name) == "test.pt"
	}) {
		d.env.Notef("%s: the edges that OGB holds out for validation and testing are not read",
			d.raw)
	}
}

func (d *Dataset) weighted() bool {
	return slices.ContainsFunc(d.relations, func(r *relation) bool { return r.weights != nil })
}

// Edges returns the files of edges. Reading the first also declares the nodes.
func (d *Dataset) Edges() (files []*unpack.File) {
	for _, r := range d.relations {
		files = append(files, r.edges)
	}
	return files
}

// Companions returns the files of counts, weights and names.
func (d *Dataset) Companions() []*unpack.File { return d.used }

// Shape describes the input.
func (d *Dataset) Shape() source.Shape {
	layout := source.Layout{Format: source.EdgeList, Weighted: d.weighted(), Closed: true}
	layout.Description = fmt.Sprintf("Open Graph Benchmark, %d nodes, %s",
		d.nodes, source.Weighting(layout.Weighted))
	switch names := d.types[0].names; {
	case d.typed() && d.env.OwnNodes():
		layout.Labelled = true
		layout.Description += fmt.Sprintf(", %d types of node, named TYPE:NAME", len(d.types))
	case names != nil:
		layout.Labelled = true
		layout.Description += ", named by " + path.Base(names.Name)
	}
	return source.Shape{Layout: layout, Nodes: int64(d.nodes)}
}

// Holds reports whether a file is in the dataset's folder.
func (d *Dataset) Holds(f *unpack.File) bool {
	folder, folderErr := filepath.Abs(path.Join(d.raw, ".."))
	name, nameErr := filepath.Abs(f.Name)
	inside, err := filepath.Rel(folder, name)
	return cmp.Or(folderErr, nameErr, err) == nil && filepath.IsLocal(inside)
}
