package files

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/ingest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPartitionOfManyPiecesIsTheSameFileOnAnyThreads(t *testing.T) {
	const nodes = 9<<12 + 1 // the last piece has one row
	var edges []ingest.Edge[string]
	var labels []uint32
	name := func(node int) string { return fmt.Sprintf("host%05d.org", node) }
	want := []byte("node,community\n")
	for node := range nodes {
		edges = append(edges, ingest.Edge[string]{Source: name(node), Target: name(node / 2)})
		labels = append(labels, uint32(node*node%1009))
		want = fmt.Appendf(want, "%s,%d\n", name(node), labels[node])
	}
	g, err := ingest.OpenEdges(t.Context(), edges, ingest.Options{Scratch: t.TempDir()})
	must(t, err)
	defer g.Close()
	con := &console.Console{Quiet: true}
	for ending, tool := range map[string]string{"": "cat", ".gz": "gzip", ".zst": "zstd"} {
		path := filepath.Join(t.TempDir(), "communities.csv"+ending)
		var files [][]byte
		for _, threads := range []int{1, 2, 16} {
			columns := Levels([][]uint32{labels}, nil)
			_, err := WriteByNode(t.Context(), con, path, NodesOf(g), columns, threads)
			must(t, err)
			file, err := os.ReadFile(path)
			must(t, err)
			files = append(files, file)
		}
		if len(slices.CompactFunc(files, bytes.Equal)) != 1 {
			t.Errorf("%s depends on the threads", path)
		}
		text, err := Decompress(path, bytes.NewReader(files[0]))
		must(t, err)
		if ending == ".gz" {
			member, err := gzip.NewReader(bytes.NewReader(files[0]))
			must(t, err)
			member.Multistream(false)
			text = member
		}
		if got, err := io.ReadAll(text); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s holds %d bytes of %d, or others; error %v", path, len(got), len(want), err)
		}
		p, err := ingest.ReadPartition(t.Context(), path, g, ingest.PartitionOptions{})
		if err != nil || p.Missing != 0 || p.Unknown != 0 {
			t.Errorf("slm reads %s without %d nodes; error %v", path, p.Missing, err)
		}
		if _, err := exec.LookPath(tool); err == nil && ending != "" {
			got, err := exec.Command(tool, "-dc", path).Output()
			if err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s reads another text; error %v", tool, err)
			}
		}
	}
}

func TestTheLastTaskOfARoundIsNotParallel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got, err := timeLoop(2, 3, func(_, task int) error {
			time.Sleep([]time.Duration{20, 3, 4}[task])
			return nil
		})
		if got != 7 || err != nil {
			t.Errorf("got %d, %v", got, err)
		}
	})
}

// namesOfSizes counts in read the names that are asked for.
func namesOfSizes(count int, size func(node int) int, read *atomic.Int64) Nodes {
	names := func(lo, hi int, visit func(name []byte) bool) error {
		for node := lo; node < hi; node++ {
			if read.Add(1); !visit(fmt.Appendf(nil, "n%0*d", size(node), node)) {
				break
			}
		}
		return nil
	}
	return Nodes{Count: count, Named: true, Names: names}
}

func TestEachNameIsReadOnce(t *testing.T) {
	const count = 20000
	for name, most := range map[string]int64{
		"x.tsv": count + sampledNames, "x.parquet": count + sampledNames, "x.npy": 0, "x.clu.gz": 0,
	} {
		var read atomic.Int64
		written(t, name, namesOfSizes(count, func(int) int { return 9 }, &read), manyLabels, 2)
		if read.Load() > most {
			t.Errorf("%s took %d names for %d rows", name, read.Load(), count)
		}
	}
}

// largestWrite keeps what it is given.
type largestWrite struct {
	bytes.Buffer
	size int
}

func (w *largestWrite) Write(p []byte) (int, error) {
	w.size = max(w.size, len(p))
	return w.Buffer.Write(p)
}

func TestLongNamesMakeShortPieces(t *testing.T) {
	const count, long = 6400, 60000
	size := func(node int) int {
		if node > 4000 && node < 4100 { // between two samples, and across the end of a piece
			return long
		}
		return 9
	}
	var want []byte
	for node := range count {
		want = fmt.Appendf(want, "n%0*d\t%d\n", size(node), node, node%1009)
	}
	nodes := namesOfSizes(count, size, new(atomic.Int64))
	var out largestWrite
	w := nodeWriter{
		Nodes: nodes, columns: manyLabels, con: &console.Console{Quiet: true}, out: &out, threads: 2,
	}
	must(t, w.writeText())
	if out.size > mostText+2*long || !bytes.Equal(out.Bytes(), want) {
		t.Errorf("wrote %d bytes of %d, and %d at once", out.Len(), len(want), out.size)
	}

	var page parquet.Page
	page.Reset(parquet.Column{Type: parquet.Text})
	if end, err := w.fill(&page, span{lo: 4001, hi: 4096}); end != 4001+mostText/long+1 || err != nil {
		t.Errorf("a page of long names ends at node %d: %v", end, err)
	}
	for _, name := range []string{"x.parquet", "x.tsv.gz"} {
		var got []byte
		err := ingest.ScanPartition(t.Context(), written(t, name, nodes, manyLabels, 3),
			ingest.PartitionOptions{}, func(name, label []byte) error {
				got = fmt.Appendf(got, "%s\t%s\n", name, label)
				return nil
			})
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s reads back as %d bytes of %d: %v", name, len(got), len(want), err)
		}
	}

	// Where all names are long, the pieces are planned short, so that every thread makes some.
	w.Nodes = namesOfSizes(count, func(int) int { return 1000 }, new(atomic.Int64))
	if rows, err := w.pieceRows(); rows != 256 || err != nil {
		t.Errorf("a piece has %d names of 1000 bytes: %v", rows, err)
	}
}
