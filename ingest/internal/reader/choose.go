package reader

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

// selection is the files to read, out of all that the inputs hold.
type selection struct {
	edges, nodes []*unpack.File
	properties   *unpack.File // of a BVGraph
	counts       *unpack.File // LDBC's properties
}

var (
	// paperwork is what publishers and tools leave beside data.
	paperwork = regexp.MustCompile(`(?i)^(readme|license|licence|copying|changelog|manifest|thumbs\.db|desktop\.ini|md5sums?|sha\d+sums?)($|[._-])|^citation(\.(cff|txt))?$|` +
		`\.(md|md5|md5sums?|sha\d+|crc|pdf|html?|png|jpe?g|bib|log|paths|properties|offsets|obl|ef|fcl|map|lmap|stats|urls|ids)$`)
	nodeWord   = regexp.MustCompile(`(?i)(^|[^a-z])(vertices|vertex|nodes|nodelist|index)([^a-z]|$)`)
	nodeFolder = regexp.MustCompile(`(?i)(^|[a-z][-_.])(vertices|nodes)(\.[a-z]+)?$`)
	edgeWord   = regexp.MustCompile(`(?i)(^|[^a-z])(edges?|edgelist|arcs?|links)([^a-z]|$)`)
)

func baseName(f *unpack.File) string { return path.Base(unpack.PlainName(f.Name)) }

// choose lists the inputs and sorts their files into edges, vertices and neither. Only files met in
// folders and archives can be neither.
func (in *input) choose(inputs []string) (selection, error) {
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
	var all, companions []*unpack.File
	for _, name := range inputs {
		if csr.IsGraph(name) {
			return chosen, source.Errorf(name, 0, "is a graph directory already, and needs no ingest")
		}
		files, err := in.list(graphFile(name))
		if err != nil {
			return chosen, err
		}
		all = append(all, files...)
		data := in.publishersChoice(without(files, chosen.nodes))
		if len(data) == 0 && len(without(files, chosen.nodes)) == len(files) {
			return chosen, source.Errorf(name, 0, "holds no data files")
		}
		chosen.edges = append(chosen.edges, data...)
	}
	chosen.edges, companions = splitByName(in.distinct(chosen.edges))
	if len(chosen.edges) == 0 {
		return chosen, source.Errorf(inputs[0], 0, "is given as vertices, which leaves no file of edges")
	}
	companions, err := in.addCompanions(&chosen, companions, all)
	if len(in.env.Vertices) == 0 {
		chosen.nodes = companions
	} else if len(companions) > 0 {
		in.env.Notef("--vertices is given, so what by its name holds vertices is skipped: %s", listFiles(companions))
	}
	return chosen, err
}

func (in *input) list(name string) ([]*unpack.File, error) {
	return in.files.Files(name, func(name string) bool { // a BVGraph's bits may start like anything
		return strings.HasSuffix(name, ".graph") && exists(strings.TrimSuffix(name, ".graph")+".properties")
	})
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
	return slices.DeleteFunc(slices.Clone(files), func(f *unpack.File) bool { return taken[identity(f)] })
}

// distinct drops a file that is given twice, whose weights would otherwise double.
func (in *input) distinct(files []*unpack.File) []*unpack.File {
	seen := map[string]*unpack.Origin{}
	return slices.DeleteFunc(files, func(f *unpack.File) bool {
		name := identity(f)
		if origin, ok := seen[name]; ok && origin != f.Origin {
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
	if data := keep(files, func(f *unpack.File) bool { return !f.Found || !paperwork.MatchString(baseName(f)) }); len(data) > 0 || len(files) > 1 {
		return data
	}
	return keep(files, func(f *unpack.File) bool { return isNameList(f.Name) })
}

func isNameList(name string) bool {
	return slices.Contains([]string{".urls", ".ids"}, path.Ext(unpack.PlainName(name)))
}

// publishersChoice picks the graph out of a download that also holds metadata, reference results or
// other matrices, any of which could pass for edges.
func (in *input) publishersChoice(files []*unpack.File) []*unpack.File {
	names := map[string]bool{}
	for _, f := range files {
		names[f.Name] = true
	}
	data := keepData(files)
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
			if len(graph) < len(data) {
				in.env.Notef("reading the edges from %s, and not from %s", listFiles(graph), listFiles(without(data, graph)))
			}
			return graph
		}
	}
	if skipped := without(files, data); len(skipped) > 0 && len(data) > 0 {
		in.env.Notef("skipped what by its name holds no edges: %s", listFiles(skipped))
	}
	return data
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
		if strings.HasSuffix(base, ".v") || strings.HasSuffix(base, "-v.parquet") || !edgeWord.MatchString(base) && (nodeWord.MatchString(base) || byFolder) {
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

// addCompanions finds the files that belong to a graph by its base name: the properties and names of a
// BVGraph, and LDBC's properties and vertices. It returns the files of vertices.
func (in *input) addCompanions(chosen *selection, nodes, all []*unpack.File) ([]*unpack.File, error) {
	graph := chosen.edges[0]
	name := unpack.PlainName(graph.Name)
	var wanted []string
	var err error
	if base, ok := strings.CutSuffix(graph.Name, ".graph"); ok && (in.env.Format == "" || in.env.Format == source.BVGraph) {
		if chosen.properties, err = in.companion(all, base+".properties"); chosen.properties == nil {
			return nodes, err
		}
		// Each graph and its transpose share a numbering; the natural order has names of its own.
		base = strings.TrimSuffix(strings.TrimSuffix(base, "-t"), "-hc")
		wanted = []string{base + ".urls", base + ".ids"}
		given := keep(chosen.edges, func(f *unpack.File) bool { return isNameList(f.Name) })
		chosen.edges = keep(chosen.edges, func(f *unpack.File) bool { return f == graph || !paperwork.MatchString(baseName(f)) })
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

// companion finds a file, compressed or not, among those listed or on disk. It returns nil if there is none.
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
