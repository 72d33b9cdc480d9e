package reader

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/ogb"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

// selection is the files to read, out of all that the inputs hold.
type selection struct {
	edges, nodes []*unpack.File
	properties   *unpack.File // of a BVGraph
	counts       *unpack.File // LDBC's properties
	dataset      *ogb.Dataset // nil unless the input is one of the Open Graph Benchmark
}

var (
	// paperwork is what publishers and tools leave beside data.
	paperwork = regexp.MustCompile(
		`(?i)^(readme|license|licence|copying|changelog|manifest|thumbs\.db|desktop\.ini|md5sums?|sha\d+sums?)($|[._-])|^citation(\.(cff|txt))?$|` +
			`\.(md|md5|md5sums?|sha\d+|crc|pdf|html?|png|jpe?g|bib|log|paths|properties|offsets|obl|ef|fcl|map|lmap|stats|urls|ids)$`,
	)
	// graphProperties is Netzschleuder's description of a network.
	graphProperties = regexp.MustCompile(`(^|_)gprops\.csv$`)
	// zippedFile is a zip archive by its content, but one file to its user.
	zippedFile = regexp.MustCompile(`\.(pt|npz|xlsx|docx|pptx|ods|odt)$`)
	nodeWord   = regexp.MustCompile(`(?i)^node(.list)?\.[a-z]+$|` +
		`(^|[^a-z])(vertices|vertex|nodes|nodelist|index)([^a-z]|$)`)
	nodeFolder = regexp.MustCompile(`(?i)(^|[a-z][-_.])(vertices|nodes)(\.[a-z]+)?$`)
	edgeWord   = regexp.MustCompile(`(?i)(^|[^a-z])(edges?|edgelist|arcs?|links)([^a-z]|$)`)
)

func baseName(f *unpack.File) string { return path.Base(unpack.PlainName(f.Name)) }

// choose lists the inputs and sorts their files into edges, vertices and neither. Only files met in
// folders and archives can be neither.
func (in *input) choose(ctx context.Context, inputs []string) (selection, error) {
	var chosen selection
	if !in.env.OwnNodes() {
		for _, name := range in.env.Vertices {
			files, err := in.list(name)
			if err != nil {
				return chosen, err
			}
			chosen.nodes = append(chosen.nodes, keepData(files)...)
		}
		if len(chosen.nodes) == 0 {
			return chosen, source.Errorf(in.env.Vertices[0], 0, "holds no file of vertices")
		}
	}
	listed, err := in.listAll(inputs)
	if err != nil {
		return chosen, err
	}
	all := slices.Concat(listed...)
	if chosen.dataset, err = ogb.Find(ctx, in.env, all); err != nil {
		return chosen, err
	} else if chosen.dataset != nil {
		chosen.edges = chosen.dataset.Edges()
		in.noteSkipped(chosen.edges, slices.DeleteFunc(slices.Clone(all), chosen.dataset.Holds))
		return chosen, refuseBeside(chosen.dataset, inputs, listed)
	}
	var tables, companions []*unpack.File
	for i, files := range listed {
		rest := without(files, chosen.nodes)
		data, nodes, err := in.dataFiles(ctx, inputs[i], rest)
		if err != nil {
			return chosen, err
		} else if len(data) == 0 && len(rest) == len(files) {
			return chosen, source.Errorf(inputs[i], 0, "holds no data files")
		}
		chosen.edges, tables = append(chosen.edges, data...), append(tables, nodes...)
	}
	if len(chosen.edges) > 1 { // a pattern such as * names it too
		chosen.edges = slices.DeleteFunc(chosen.edges, isGraphProperties)
	}
	if chosen.edges, companions = splitByName(in.distinct(chosen.edges)); len(companions) == 0 {
		companions = tables
	} else {
		in.noteSkipped(chosen.edges, tables)
	}
	if len(chosen.edges) == 0 {
		return chosen, source.Errorf(inputs[0], 0,
			"is given as vertices, which leaves no file of edges")
	}
	companions, err = in.addCompanions(&chosen, companions, all)
	if len(in.env.Vertices) == 0 {
		chosen.nodes = companions
	} else if len(companions) > 0 {
		in.env.Notef("--vertices is given, so what by its name holds vertices is skipped: %s", listFiles(companions))
	}
	return chosen, err
}

// listAll returns the files of each input.
func (in *input) listAll(inputs []string) (listed [][]*unpack.File, err error) {
	for _, name := range inputs {
		if csr.IsGraph(name) {
			return nil, source.Errorf(name, 0, "is a graph directory already, and needs no ingest")
		}
		files, err := in.list(graphFile(name))
		if err != nil {
			return nil, err
		}
		listed = append(listed, files)
	}
	return listed, nil
}

func (in *input) list(input string) ([]*unpack.File, error) {
	return in.files.Files(input, func(name string) bool {
		base, ok := strings.CutSuffix(name, ".graph") // a BVGraph's bits may start like anything
		named := name == input || strings.HasPrefix(input, name+"/")
		return ok && exists(base+".properties") || !named && zippedFile.MatchString(name)
	})
}

// refuseBeside refuses an input that is no part of an OGB dataset, and so would go unread.
func refuseBeside(dataset *ogb.Dataset, inputs []string, listed [][]*unpack.File) error {
	for i, files := range listed {
		if !slices.ContainsFunc(files, dataset.Holds) {
			return source.Errorf(inputs[i], 0, "cannot be joined with an OGB dataset, "+
				"which is a whole graph; give one of them")
		}
	}
	return nil
}

func isGraphProperties(f *unpack.File) bool { return graphProperties.MatchString(baseName(f)) }

// dataFiles returns the files of one input that hold edges or are named as vertices, and then any
// table of nodes that only its header gives away.
func (in *input) dataFiles(ctx context.Context, name string, files []*unpack.File) (
	data, tables []*unpack.File, err error,
) {
	if networks := keep(files, isGraphProperties); len(networks) > 1 {
		return nil, nil, source.Errorf(name, 0, "holds %d networks, each with its own numbers for "+
			"nodes; give one, such as %s", len(networks), path.Dir(networks[0].Name))
	}
	data, published := in.publishersChoice(files)
	if published {
		return data, nil, nil
	}
	edges, nodes := splitByName(data)
	if plain := slices.DeleteFunc(slices.Clone(nodes), namedAsAttributes); len(plain) > 0 {
		in.noteSkipped(edges, without(nodes, plain))
		nodes = plain
	}
	edges, tables, err = in.sortOut(ctx, name, edges)
	return append(edges, nodes...), tables, err
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// graphFile lets a BVGraph be named by its base name, as WebGraph's tools do, or by its properties.
func graphFile(name string) string {
	base := strings.TrimSuffix(name, ".properties")
	if (base != name || !exists(name)) && exists(base+".graph") && exists(base+".properties") {
		return base + ".graph"
	}
	return name
}

func identity(f *unpack.File) string {
	if absolute, err := filepath.Abs(f.Name); err == nil {
		return absolute
	}
	return f.Name
}

func without(files, others []*unpack.File) []*unpack.File {
	taken := map[string]bool{}
	for _, f := range others {
		taken[identity(f)] = true
	}
	return slices.DeleteFunc(slices.Clone(files),
		func(f *unpack.File) bool { return taken[identity(f)] })
}

// distinct drops a file that is given twice, whose weights would otherwise double.
func (in *input) distinct(files []*unpack.File) []*unpack.File {
	seen := map[string]*unpack.Origin{}
	return slices.DeleteFunc(files, func(f *unpack.File) bool {
		name := identity(f)
		if origin, ok := seen[name]; ok && (origin != f.Origin || !f.Found) {
			in.env.Notef("%s is given more than once, and is read once", f.Name)
			return true
		}
		seen[name] = f.Origin
		return false
	})
}

func keep(files []*unpack.File, wanted func(*unpack.File) bool) []*unpack.File {
	return slices.DeleteFunc(slices.Clone(files), func(f *unpack.File) bool { return !wanted(f) })
}

func keepData(files []*unpack.File) []*unpack.File {
	data := keep(files, func(f *unpack.File) bool {
		return !f.Found || !paperwork.MatchString(baseName(f)) && !isGraphProperties(f)
	})
	if len(data) > 0 || len(files) > 1 {
		return data
	}
	return keep(files, func(f *unpack.File) bool { return isNameList(f.Name) })
}

func isNameList(name string) bool {
	return slices.Contains([]string{".urls", ".ids"}, path.Ext(unpack.PlainName(name)))
}

// publishersChoice picks the graph out of a download that also holds metadata, reference results or
// other matrices, any of which could pass for edges. In any other it only drops the paperwork.
func (in *input) publishersChoice(files []*unpack.File) (data []*unpack.File, known bool) {
	names := map[string]bool{}
	for _, f := range files {
		names[f.Name] = true
	}
	data = keepData(files)
	for _, isGraph := range []func(*unpack.File) bool{
		func(f *unpack.File) bool { // a BVGraph, but not its transpose or a recompressed copy
			base, ok := strings.CutSuffix(f.Name, ".graph")
			original := strings.TrimSuffix(strings.TrimSuffix(base, "-t"), "-hc")
			return ok && names[base+".properties"] && (original == base || !names[original+".graph"])
		},
		func(f *unpack.File) bool { // KONECT
			name, ok := strings.CutPrefix(baseName(f), "out.")
			return ok && (names[path.Join(path.Dir(f.Name), "meta."+name)] || names[path.Join(path.Dir(f.Name), "README."+name)])
		},
		func(f *unpack.File) bool {
			return strings.HasSuffix(baseName(f), ".e") || strings.HasSuffix(f.Name, "-e.parquet")
		}, // LDBC
		func(f *unpack.File) bool { return baseName(f) == path.Base(path.Dir(f.Name))+".mtx" }, // SuiteSparse
		func(f *unpack.File) bool { return strings.HasSuffix(baseName(f), ".mtx") },
	} {
		if graph := keep(data, isGraph); len(graph) > 0 {
			in.noteSkipped(graph, without(data, graph))
			return graph, true
		}
	}
	if skipped := without(files, data); len(skipped) > 0 && len(data) > 0 {
		in.env.Notef("skipped what by its name holds no edges: %s", listFiles(skipped))
	}
	return data, false
}

func listFiles(files []*unpack.File) string {
	if len(files) == 1 {
		return files[0].Name
	}
	return fmt.Sprintf("%s and %d more", files[0].Name, len(files)-1)
}

// splitByName sets apart the files called vertices, nodes or index, if others are not.
func splitByName(files []*unpack.File) (edges, nodes []*unpack.File) {
	for _, f := range files {
		base, folder := baseName(f), path.Base(path.Dir(f.Name))
		byFolder := nodeFolder.MatchString(folder)
		if strings.HasSuffix(base, ".v") || strings.HasSuffix(base, "-v.parquet") ||
			!edgeWord.MatchString(base) && (nodeWord.MatchString(base) || byFolder) {
			nodes = append(nodes, f)
		} else {
			edges = append(edges, f)
		}
	}
	if len(edges) == 0 {
		return nodes, nil
	}
	return edges, nodes
}

// addCompanions finds the files that belong to a graph by its base name: the properties and names
// of a BVGraph, and LDBC's properties and vertices. It returns the files of vertices.
func (in *input) addCompanions(
	chosen *selection, nodes, all []*unpack.File,
) ([]*unpack.File, error) {
	graph := chosen.edges[0]
	name := unpack.PlainName(graph.Name)
	var wanted []string
	var err error
	if base, ok := strings.CutSuffix(graph.Name, ".graph"); ok &&
		(in.env.Format == "" || in.env.Format == source.BVGraph) {
		if chosen.properties, err = in.companion(all, base+".properties"); chosen.properties == nil {
			return nodes, err
		}
		// Each graph and its transpose share a numbering; the natural order has names of its own.
		base = strings.TrimSuffix(strings.TrimSuffix(base, "-t"), "-hc")
		wanted = []string{base + ".urls", base + ".ids"}
		given := keep(chosen.edges, func(f *unpack.File) bool { return isNameList(f.Name) })
		chosen.edges = keep(chosen.edges,
			func(f *unpack.File) bool { return f == graph || !paperwork.MatchString(baseName(f)) })
		nodes = append(nodes, given...)
	} else if base, ok := strings.CutSuffix(name, ".e"); ok && len(chosen.edges) == 1 {
		wanted = []string{base + ".v"}
		chosen.counts, err = in.companion(all, base+".properties")
	} else if base, ok := strings.CutSuffix(name, "-e.parquet"); ok && len(chosen.edges) == 1 {
		wanted = []string{base + "-v.parquet"}
		chosen.counts, err = in.companion(all, base+".properties")
	}
	if err != nil {
		return nil, err
	}
	for _, name := range wanted {
		if len(nodes) > 0 || len(in.env.Vertices) > 0 {
			break
		}
		f, err := in.companion(all, name)
		if err != nil {
			return nil, err
		}
		if f != nil {
			nodes = append(nodes, f)
		}
	}
	return nodes, nil
}

// companion finds a file, compressed or not, among those listed or on disk. It returns nil if there
// is none.
func (in *input) companion(listed []*unpack.File, name string) (*unpack.File, error) {
	for _, ending := range unpack.Endings {
		if i := slices.IndexFunc(listed, func(f *unpack.File) bool { return f.Name == name+ending }); i >= 0 {
			return listed[i], nil
		}
		if exists(name + ending) {
			files, err := in.list(name + ending)
			if err != nil || len(files) != 1 {
				return nil, err
			}
			return files[0], nil
		}
	}
	return nil, nil
}
