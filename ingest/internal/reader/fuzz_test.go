package reader_test

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
)

// survive reads an input, which must end in a graph or a refusal, with valid batches and modest memory.
func survive(t *testing.T, inputs []string, opts options, most uint64) {
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(allocated)
	before := allocated[0].Value.Uint64()
	opts.Threads, opts.Memory = 1, 1<<16
	if err := (&graph{limit: 1 << 12}).read(t, inputs, opts); err != nil && !errors.Is(err, source.ErrInput) && !errors.Is(err, errLimit) {
		t.Errorf("%v is not a refusal of the input", err)
	}
	if metrics.Read(allocated); allocated[0].Value.Uint64()-before > most {
		t.Errorf("allocated %d bytes", allocated[0].Value.Uint64()-before)
	}
}

// fuzzFormat fuzzes one format, or detection if that is empty, from the files of its examples.
func fuzzFormat(f *testing.F, format string, examples ...[]example) {
	for _, e := range slices.Concat(examples...) {
		for _, content := range e.files {
			f.Add([]byte(content), uint8(0))
		}
		if len(e.text) < 8<<10 {
			f.Add([]byte(e.text), uint8(0))
			f.Add([]byte(e.text), uint8(3))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, flags uint8) {
		opts := options{Format: format, Stdin: bytes.NewReader(data), SkipBad: flags&1 != 0, Directed: flags&2 != 0}
		if flags&4 != 0 {
			opts.Weight = source.None
		}
		if flags&8 != 0 {
			opts.Header = "yes"
		}
		// Each opening of a zstd or xz stream may take the window that it declares.
		survive(t, []string{"-"}, opts, 512<<20+uint64(len(data))<<12)
	})
}

func FuzzEdgeList(f *testing.F) {
	fuzzFormat(f, source.EdgeList, dialectExamples, headerExamples, valueExamples, refusedExamples,
		recordExamples, nullExamples, quoteExamples, labelExamples, exporterExamples, shellExamples)
}
func FuzzKONECT(f *testing.F)       { fuzzFormat(f, source.KONECT, konectExamples) }
func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, source.MatrixMarket, mtxExamples) }
func FuzzMETIS(f *testing.F)        { fuzzFormat(f, source.METIS, metisExamples) }
func FuzzAdjList(f *testing.F)      { fuzzFormat(f, source.AdjList, adjListExamples) }
func FuzzGraphText(f *testing.F)    { fuzzFormat(f, source.GraphText, graphTextExamples) }
func FuzzDIMACS(f *testing.F)       { fuzzFormat(f, source.DIMACS, dimacsExamples) }
func FuzzPajek(f *testing.F)        { fuzzFormat(f, source.Pajek, pajekExamples) }
func FuzzGML(f *testing.F)          { fuzzFormat(f, source.GML, gmlExamples) }
func FuzzGraphML(f *testing.F)      { fuzzFormat(f, source.GraphML, graphMLExamples) }
func FuzzParquet(f *testing.F)      { fuzzFormat(f, source.Parquet, parquetSeeds(), parquetListExamples()) }

func FuzzDetection(f *testing.F) {
	fuzzFormat(f, "", []example{{files: containers(f)}}, folderExamples, metisExamples, graphTextExamples, dimacsExamples, mtxExamples[:1], pajekExamples[:1], gmlExamples[:1])
}

// FuzzDownload replaces one file of a publisher's download, or of another mixed archive.
func FuzzDownload(f *testing.F) {
	downloads := []files{ogbPlain, ogbTyped, ogbManyGraphs, netzschleuder, mixedTables}
	for i, download := range downloads {
		for j, name := range slices.Sorted(maps.Keys(download)) {
			f.Add(download[name], uint8(i), uint8(j))
		}
	}
	f.Fuzz(func(t *testing.T, content string, which, file uint8) {
		download := downloads[int(which)%len(downloads)]
		names := slices.Sorted(maps.Keys(download))
		archive := download.with(files{names[int(file)%len(names)]: content}).tarred()
		survive(t, []string{"-"}, options{Stdin: strings.NewReader(archive), SkipBad: which > 127},
			512<<20)
	})
}

func FuzzVertices(f *testing.F) {
	for _, e := range verticesExamples {
		f.Add(e.files["v"], uint8(0))
		f.Add(e.files["v"], uint8(4))
	}
	dir := f.TempDir()
	edges := []string{"0 1\n", "a b\n", "3 2\n2\n1 3\n2\n"}
	for i, content := range edges {
		edges[i] = filepath.Join(dir, content[:1])
		must(0, os.WriteFile(edges[i], []byte(content), 0o666))
	}
	f.Fuzz(func(t *testing.T, data string, flags uint8) {
		opts := options{Vertices: []string{"-"}, Stdin: strings.NewReader(data), SkipBad: flags&8 != 0}
		if flags&16 != 0 {
			opts.NodeWeight = "2"
		}
		survive(t, edges[flags%3:][:1], opts, 512<<20)
	})
}

func FuzzBVGraph(f *testing.F) {
	f.Add(tinyBVGraph, tinyProperties)
	graph, properties := bvGraph([][]int{{1, 2}, {0}, {}})
	f.Add(graph, properties)
	base := filepath.Join(f.TempDir(), "g")
	f.Fuzz(func(t *testing.T, graph, properties string) {
		must(0, errors.Join(os.WriteFile(base+".graph", []byte(graph), 0o666), os.WriteFile(base+".properties", []byte(properties), 0o666)))
		survive(t, []string{base}, options{}, 512<<20)
	})
}
