package reader

import (
	"bytes"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/slm/slm/ingest/internal/jsonl"
	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// foreign says what a file is, if it is something that could be split into rows but holds no edge
// list.
func foreign(sample *text.Sample) string {
	if cause := otherTools(sample); cause != "" {
		return cause
	}
	line := sample.FirstLine("#%")
	starts := func(prefixes ...string) bool {
		for _, prefix := range prefixes {
			if text.HasPrefixFold(line, prefix) {
				return true
			}
		}
		return false
	}
	nul, otherJSON := bytes.IndexByte(sample.Data, 0), jsonl.OtherJSON(sample)
	const convert = "; save the graph as an edge list, GraphML or GML"
	switch {
	case unpack.IsArchive(sample.Data) && zippedFile.MatchString(sample.File):
		return "slm does not read " + path.Ext(sample.File) + " files; save the edges as CSV"
	case unpack.IsArchive(sample.Data):
		return "this is an archive inside an archive; unpack it, " +
			"or give it a name that ends in .zip or .tar"
	case npy.Is(sample.Data):
		return "slm reads only edges from a NumPy array; save this one as text: " +
			`np.savetxt("nodes.txt", a, fmt="%s")`
	case nul >= 0 && strings.HasSuffix(sample.File, ".graph"):
		return "this is binary; if it is a BVGraph, its .properties file must be beside it"
	case nul >= 0:
		return fmt.Sprintf(
			"line %d holds a NUL byte, so this is not text, nor a binary format that slm knows; "+
				"if it is text, pass --encoding or remove the byte",
			bytes.Count(sample.Data[:nul], []byte("\n"))+1)
	case starts("<!doctype html", "<html"):
		return "this is a web page, which a failed download often leaves; download the file again"
	case starts("version https://git-lfs"):
		return "this is a Git LFS pointer, not the data; run git lfs pull"
	case starts("<?xml", "<gexf"):
		return "this is XML but not GraphML" + convert
	case otherJSON != "":
		return otherJSON
	case starts(`[[`, `["`):
		return "these are JSON arrays, and slm reads objects; make rows of them: jq -r '@csv'"
	case starts("graph ", "digraph ", "strict ", "graph{", "digraph{") &&
		bytes.HasSuffix(line, []byte("{")),
		starts("nodedef>", "dl n=", "dl n ="),
		strings.HasSuffix(unpack.PlainName(sample.File), ".lgl"):
		return "slm does not read Graphviz, GDF, UCINET or LGL files" + convert
	}
	return ""
}

// serializedByR matches what saveRDS and save write, in binary or in ASCII, under the compression.
var serializedByR = regexp.MustCompile(`^(RD[ABX][23]\n)?` +
	`([BX]\n(\x00{3}[\x02\x03]|[\x02\x03]\x00{3})|A\n[23]\n\d{6}\n\d{6}\n)`)

// otherTools knows the files of Python and R that slm does not read, and gives the line which saves
// a form that it does.
func otherTools(sample *text.Sample) string {
	head, name := string(sample.Data[:min(len(sample.Data), 64)]), sample.File
	if !sample.Binary && !strings.Contains(head, "\x00") && !serializedByR.MatchString(head) {
		return ""
	}
	const (
		python = ", which slm does not read; in Python: "
		inR    = ", which slm does not read; in R, for a data frame: "
		matrix = `; for a sparse matrix: Matrix::writeMM(%s, "graph.mtx")`
	)
	switch ending := strings.ToLower(path.Ext(unpack.PlainName(name))); {
	case strings.HasPrefix(head, "ARROW1"):
		return fmt.Sprintf("this is an Arrow (Feather) file"+python+
			`pyarrow.parquet.write_table(pyarrow.ipc.open_file(%q).read_all(), "edges.parquet")`, name)
	case strings.HasPrefix(head, "FEA1"):
		return fmt.Sprintf("this is a Feather file of version 1"+python+
			`pyarrow.parquet.write_table(pyarrow.feather.read_table(%q), "edges.parquet")`, name)
	case strings.HasPrefix(head, "\xff\xff\xff\xff") && strings.Index(head, "\x10\x00\x00\x00") == 8:
		return fmt.Sprintf("this is an Arrow stream"+python+
			`pyarrow.parquet.write_table(pyarrow.ipc.open_stream(%q).read_all(), "edges.parquet")`,
			name)
	case strings.HasPrefix(head, "\x89HDF") && ending == ".h5ad":
		return fmt.Sprintf("this is AnnData in HDF5"+python+
			`scipy.sparse.save_npz("graph.npz", anndata.read_h5ad(%q).obsp["connectivities"])`, name)
	case strings.HasPrefix(head, "\x89HDF"):
		return fmt.Sprintf("this is HDF5"+python+`numpy.save("edges.npy", h5py.File(%[1]q)["NAME"]), `+
			`or if pandas wrote it, pandas.read_hdf(%[1]q).to_csv("edges.csv", index=False)`, name)
	case strings.HasPrefix(head, "RD") && serializedByR.MatchString(head):
		return fmt.Sprintf("this is a workspace of R"+inR+
			`load(%q); write.csv(NAME, "edges.csv", row.names = FALSE)`+matrix, name, "NAME")
	case serializedByR.MatchString(head):
		return fmt.Sprintf("this is an RDS file"+inR+
			`x <- readRDS(%q); write.csv(x, "edges.csv", row.names = FALSE)`+matrix, name, "x")
	case len(head) > 1 && head[0] == 0x80 && head[1] >= 2 && head[1] <= 5:
		return "this is a Python pickle, which slm never loads; save a data frame with " +
			`df.to_csv("edges.csv", index=False), or a matrix with ` +
			`scipy.sparse.save_npz("graph.npz", a)`
	}
	return ""
}
