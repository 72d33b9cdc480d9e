package reader_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
)

func npyFile(descr, shape string, data []byte) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + string(data)
}

func ints(shape string, values ...int32) string {
	return npyFile("'<i4'", shape, must(binary.Append(nil, binary.LittleEndian, values)))
}

func floats(shape string, values ...float64) string {
	return npyFile("'>f8'", shape, must(binary.Append(nil, binary.BigEndian, values)))
}

func fortran(array string) string { return strings.Replace(array, "False", "True ", 1) }

func indices(values ...int32) string { return ints(fmt.Sprint(len(values), ","), values...) }

func values(values ...float64) string { return floats(fmt.Sprint(len(values), ","), values...) }

const fourEdges = "0>1|1>2|2>3|3>4"

var (
	edgeRows    = ints("4, 2", 0, 1, 1, 2, 2, 3, 3, 4)
	edgeColumns = ints("2, 4", 0, 1, 2, 3, 1, 2, 3, 4)
	edgeTriples = floats("4, 3", 0, 1, .5, 1, 2, 2, 2, 3, 1, 3, 4, 1)
	wideArray   = ints("4, 4", 9, 0, 1, 5, 9, 1, 2, 5, 9, 2, 3, 5, 9, 3, 4, 5)
)

var npyExamples = []example{
	{name: "rows", text: edgeRows, want: fourEdges, note: "-"},
	{name: "columns", text: edgeColumns, want: fourEdges, note: "-"},
	{name: "rows in Fortran's order", text: fortran(ints("4, 2", 0, 1, 2, 3, 1, 2, 3, 4)), want: fourEdges},
	{name: "columns in Fortran's order", text: fortran(ints("2, 4", 0, 1, 1, 2, 2, 3, 3, 4)), want: fourEdges},
	{name: "weights", text: edgeTriples, want: "0>1:0.5|1>2:2|2>3:1|3>4:1", note: "value 3"},
	{name: "weights ignored", text: edgeTriples, opts: options{Weight: "none"}, want: fourEdges, note: "-"},
	{name: "compressed, beside an encoding", text: gzipped(edgeRows), opts: options{Encoding: "latin1"}, want: fourEdges},
	{name: "2 by 2", text: ints("2, 2", 0, 1, 2, 3), want: "0>1|2>3", note: "either way"},
	{name: "3 by 3", text: ints("3, 3", 0, 1, 2, 3, 4, 5, 6, 7, 8), want: "0>1:2|3>4:5|6>7:8", note: "either way"},
	{name: "3 by 3 with fractions below", text: floats("3, 3", 0, 1, 2, 3, 4, 5, .5, 1, 1), want: "0>3:0.5|1>4:1|2>5:1"},
	{name: "2 by 3", text: ints("2, 3", 0, 1, 2, 3, 4, 5), want: "0>3|1>4|2>5", note: "--weight 3"},
	{name: "2 by 3 with a weight", text: ints("2, 3", 0, 1, 2, 3, 4, 5), opts: options{Weight: "3"}, want: "0>1:2|3>4:5", note: "-"},
	{name: "2 by 3 with fractions", text: floats("2, 3", 0, 1, .5, 3, 4, 5), want: "0>1:0.5|3>4:5"},
	{name: "a small shard follows the others", want: "0>1|1>2|2>3|3>4|5>7|6>8",
		files: files{"part0.npy": ints("2, 2", 5, 6, 7, 8), "part1.npy": edgeColumns}},
	{name: "chosen columns", text: wideArray, opts: options{Source: "2", Target: "3"}, want: fourEdges},
	{name: "triples", text: ints("1, 3", 0, 7, 1), opts: options{Source: "1", Target: "3"}, want: "0>1"},
	{name: "names", text: npyFile("'|S3'", "1, 3", []byte("AnnBo\x000.5")), want: "Ann>Bo:0.5"},
	{name: "records", want: "1>2:7", text: npyFile("[('weight', 'u1'), ('dst', 'u1'), ('src', 'u1')]", "1,", []byte{7, 2, 1})},
	{name: "named vertices", files: files{"e.npy": ints("1, 2", 0, 1), "nodes.txt": "Ann\nBob\nCy\n"}, want: "Ann>Bob|Cy"},
	{name: "savez", want: fourEdges, note: "and not from", text: files{"edge_index.npy": edgeColumns,
		"edge_attr.npy": edgeTriples, "pos.npy": edgeTriples, "y.npy": indices(1, 2)}.zipped()},
	{name: "a path into savez", files: files{"g.npz": files{"a.npy": edgeRows, "b.npy": edgeTriples}.zipped()},
		inputs: []string{"g.npz/a.npy"}, want: fourEdges},
	{name: "savez with two candidates", text: files{"one.npy": edgeRows, "two.npy": edgeRows}.zipped(), err: "cannot tell"},
	{name: "beside a table", files: files{"g.txt": "1 2\n1 3\n", "pos.npy": edgeTriples}, want: "1>2|1>3"},

	{name: "padding", text: ints("4, 2", 0, 1, 1, -1, 2, 3, 3, 4), err: "in:2: the id -1"},
	{name: "padding skipped", text: ints("4, 2", 0, 1, 1, -1, 2, 3, 3, 4), opts: options{SkipBad: true}, want: "0>1|2>3|3>4"},
	{name: "negative names", text: ints("1, 2", 1, -1), opts: options{IDs: "name"}, want: "1>-1"},
	{name: "coordinates", text: floats("1, 2", 0.5, 1), err: "the id 0.5"},
	{name: "NaN", text: floats("1, 2", math.NaN(), 1), err: "NaN"},
	{name: "lost digits", text: floats("1, 2", 1<<53, 1), err: "lost digits"},
	{name: "negative weight", text: floats("1, 3", 0, 1, -2), err: "negative weight -2"},
	{name: "a weight among pairs", text: edgeRows, opts: options{Weight: "2"}, err: "only pairs"},
	{name: "a vector", text: indices(1, 2), err: "column_stack"},
	{name: "a dense matrix", text: wideArray, err: "csr_matrix(a)"},
	{name: "dates", text: npyFile("'<M8[ns]'", "1, 2", make([]byte, 16)), err: "datetime64"},
	{name: "objects", text: npyFile("'|O'", "4, 2", []byte("\x80\x03")), err: "pickled"},
	{name: "no edges", text: ints("0, 2"), err: "holds no edges"},
	{name: "unlike shards", files: files{"0.npy": edgeRows, "1.npy": edgeTriples}, err: "laid out unlike"},
	{name: "two arrays in a file", text: edgeRows + edgeRows, err: "more data follows"},
}

func TestNumPy(t *testing.T) { check(t, npyExamples) }

func matrix(format string, rows, columns int32, arrays files) files {
	return arrays.with(files{
		"format.npy": npyFile("'|S3'", "", []byte(format)), "shape.npy": indices(rows, columns),
	})
}

func coo(nodes int32, row, col, data string) string {
	return matrix("coo", nodes, nodes, files{"row.npy": row, "col.npy": col, "data.npy": data}).zipped()
}

var (
	// symmetricCSR is a path with a loop, between two empty rows.
	symmetricCSR = matrix("csr", 5, 5, files{"indptr.npy": indices(0, 0, 1, 4, 5, 5),
		"indices.npy": indices(2, 3, 1, 2, 2), "data.npy": values(.5, 2, .5, 7, 2)})
	oblong = files{"indptr.npy": indices(0, 1, 2), "indices.npy": indices(2, 0), "data.npy": values(1, 2)}
)

const symmetricEdges = "1>2:0.5|2>2:7|2>3:2|0|4"

func changedCSR(name, array, content, err string) example {
	return example{name: name, text: symmetricCSR.with(files{array: content}).zipped(), err: err}
}

var npzExamples = []example{
	{name: "symmetric", text: symmetricCSR.zipped(), want: symmetricEdges, note: "-"},
	{name: "directed", text: symmetricCSR.zipped(), opts: options{Directed: true},
		want: "1>2:0.5|2>1:0.5|2>2:7|2>3:2|3>2:2|0|4"},
	{name: "pattern", text: symmetricCSR.zipped(), opts: options{Weight: "none"}, want: "1>2|2>2|2>3|0|4"},
	{name: "duplicates that add up", text: coo(2, indices(0, 1, 0), indices(1, 0, 1), values(.25, 1, .75)),
		want: "0>1:0.25|0>1:0.75"},
	{name: "a zero on one side", text: coo(3, indices(0, 1, 1), indices(1, 0, 2), values(1, 1, 0)),
		want: "0>1:1|1>2:0"},
	{name: "values that differ", text: coo(2, indices(0, 1), indices(1, 0), values(1, math.Nextafter(1, 2))),
		want: "0>1:1|1>0:1.0000000000000002", note: "only rounding"},
	{name: "equal sums in other places", text: coo(3, indices(0, 2), indices(1, 0), values(1, 1)),
		want: "0>1:1|2>0:1", note: "not symmetric"},
	{name: "a lower triangle", text: coo(2, indices(1), indices(0), values(3)), want: "1>0:3", note: "-"},
	{name: "booleans", want: "0>1|2",
		text: coo(3, indices(0, 1), indices(1, 2), npyFile("'|b1'", "2,", []byte{1, 0}))},
	{name: "no entries", text: coo(2, indices(), indices(), values()), want: "0|1"},
	{name: "oblong CSR", text: matrix("csr", 2, 3, oblong).zipped(), want: "row:0>column:2:1|row:1>column:0:2|column:1"},
	{name: "oblong CSC", text: matrix("csc", 3, 2, oblong).zipped(), want: "row:0>column:1:2|row:2>column:0:1|row:1"},
	{name: "unused room", want: "0>1:1", text: matrix("csr", 2, 2,
		files{"indptr.npy": indices(0, 1, 1), "indices.npy": indices(1, 9), "data.npy": values(1, 9)}).zipped()},
	{name: "savez", text: oblong.with(files{"shape.npy": indices(2, 3)}).zipped(),
		want: "row:0>column:2:1|row:1>column:0:2|column:1", note: "assumed CSR"},
	{name: "in a folder, with names", want: "b>c:0.5|c>c:7|c>d:2|a|e",
		files: files{"knn.npz": symmetricCSR.zipped(), "labels.npy": indices(1), "nodes.txt": "a\nb\nc\nd\ne\n"}},
	{name: "beside a table", files: files{"g.txt": "1 2\n1 3\n", "x.npz": symmetricCSR.zipped()}, want: "1>2|1>3"},
	{name: "a bad value skipped", opts: options{SkipBad: true}, want: "0>1:2|2",
		text: coo(3, indices(0, 1, 2), indices(1, 0, 0), values(2, 2, -1))},

	{name: "a bad value", text: coo(3, indices(0, 1, 2), indices(1, 0, 0), values(2, 2, -1)), err: "in:3: at (2, 0): negative"},
	{name: "two matrices", files: files{"0.npz": symmetricCSR.zipped(), "1.npz": symmetricCSR.zipped()}, err: "whole graph"},
	{name: "an absurd shape", text: coo(2e9, indices(), indices(), values()), err: "correct the header"},
	{name: "no indices", text: matrix("csr", 2, 2, files{"data.npy": values()}).zipped(), err: "no indptr.npy"},
	changedCSR("blocks", "format.npy", npyFile("'|S3'", "", []byte("bsr")), "a.tocsr()"),
	changedCSR("one dimension", "shape.npy", indices(5), "no matrix"),
	changedCSR("complex", "data.npy", npyFile("'<c8'", "5,", make([]byte, 40)), "complex64"),
	changedCSR("objects", "data.npy", npyFile("'|O'", "5,", nil), "pickled"),
	changedCSR("few values", "data.npy", values(1), "damaged"),
	changedCSR("cut values", "data.npy", ints("5,", 1), "truncated"),
	changedCSR("a large index", "indices.npy", indices(2, 3, 1, 5, 2), "outside its shape"),
	changedCSR("a negative index", "indices.npy", indices(2, 3, 1, -1, 2), "outside its shape"),
	changedCSR("falling pointers", "indptr.npy", indices(0, 0, 1, 4, 5, 4), "does not rise"),
	changedCSR("pointers past the end", "indptr.npy", indices(0, 0, 1, 4, 5, 6), "does not rise"),
	changedCSR("pointers from 1", "indptr.npy", indices(1, 1, 1, 4, 5, 5), "does not rise"),
}

func TestSciPy(t *testing.T) { check(t, npzExamples) }

// A damaged file must be refused, or read as it was, even where bad lines are skipped. An .npy file
// has no checksum, so it is only cut.
func TestDamagedArrays(t *testing.T) {
	read := func(content string) (string, error) {
		g := &graph{}
		err := g.read(t, []string{"-"}, options{Stdin: strings.NewReader(content), SkipBad: true})
		return g.String(), err
	}
	archive := symmetricCSR.zipped()
	for _, content := range []string{edgeTriples, archive} {
		for size := 8; size < len(content); size += 5 {
			if _, err := read(content[:size]); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("%.6q cut to %d bytes: %v", content, size, err)
			}
		}
	}
	for at := 0; at < len(archive); at += 5 {
		damaged := []byte(archive)
		damaged[at] ^= 4
		if got, err := read(string(damaged)); err == nil && got != symmetricEdges {
			t.Errorf("with byte %d changed, it reads as %s", at, got)
		}
	}
}

func TestFilesOfOtherTools(t *testing.T) {
	const padding = "\x00\x00 1 2\n"
	check(t, []example{
		{name: "Feather", text: "ARROW1" + padding, err: `pyarrow.ipc.open_file("in")`},
		{name: "Arrow stream", text: "\xff\xff\xff\xff\xa8\x00\x00\x00\x10\x00\x00\x00", err: "open_stream"},
		{name: "AnnData", files: files{"a.h5ad": "\x89HDF\r\n\x1a\n" + padding}, err: `read_h5ad("a.h5ad")`},
		{name: "HDF5", text: "\x89HDF\r\n\x1a\n" + padding, err: "h5py.File"},
		{name: "RDS", text: gzipped("X\n\x00\x00\x00\x03" + padding), err: `readRDS("in")`},
		{name: "RDS in ASCII", text: "A\n3\n262658\n197888\n5\nUTF-8\n", err: "readRDS"},
		{name: "RData", text: xzed("RDX3\nX\n\x00\x00\x00\x03" + padding), err: `load("in")`},
		{name: "pickle", text: "\x80\x04\x95" + padding, err: "pickle"},
		{name: "names that start alike", text: "ARROW1 FEA1\nFEA1 X\n", want: "ARROW1>FEA1|FEA1>X"},
	})
}

func FuzzNumPy(f *testing.F) { fuzzFormat(f, source.NumPy, npyExamples) }
func FuzzSciPy(f *testing.F) { fuzzFormat(f, source.SciPy, npzExamples) }

// FuzzSciPyArray replaces one array of a matrix, since the archive's checksums stop most of what
// FuzzSciPy changes.
func FuzzSciPyArray(f *testing.F) {
	names := []string{"format.npy", "shape.npy", "indptr.npy", "indices.npy", "data.npy"}
	for i, name := range names {
		f.Add(symmetricCSR[name], uint8(i))
	}
	f.Fuzz(func(t *testing.T, content string, which uint8) {
		arrays := symmetricCSR.with(files{"row.npy": indices(1, 2, 2, 2, 3), "col.npy": indices(2, 3, 1, 2, 2)})
		archive := arrays.with(files{names[int(which)%len(names)]: content}).zipped()
		survive(t, []string{"-"}, options{Stdin: strings.NewReader(archive), SkipBad: which > 127}, 512<<20)
	})
}
