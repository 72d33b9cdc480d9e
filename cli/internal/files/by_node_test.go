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
	"testing"
	"testing/synctest"
	"time"

	"github.com/slm/slm/cli/internal/console"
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

func TestLongNamesMakeShortPieces(t *testing.T) {
	long := make([]byte, 60000)
	w := nodeWriter{threads: 2, Nodes: Nodes{Count: 4200, Named: true}}
	w.Names = func(lo, hi int, visit func(name []byte)) error {
		for node := lo; node < hi; node++ {
			visit(long[:1+min(1, node/4080)*(len(long)-1)])
		}
		return nil
	}
	cuts, err := w.cutRows()
	if want := []int{0, 4089, 4096, 4105}; err != nil || !slices.Equal(cuts[:min(4, len(cuts))], want) {
		t.Errorf("the pieces start at %v, not at %v: %v", cuts, want, err)
	}
}

func TestFilesWithoutNamesAreCutWithoutThem(t *testing.T) {
	for _, path := range []string{"labels.npy", "labels.clu.gz"} {
		w := nodeWriter{path: path, threads: 1, Nodes: Nodes{Count: 20000, Named: true}}
		w.Names = func(int, int, func([]byte)) error { return io.ErrUnexpectedEOF }
		if cuts, err := w.cutRows(); err != nil || !slices.Equal(cuts, []int{0, 16384, 20000}) {
			t.Errorf("%s is cut at %v: %v", path, cuts, err)
		}
	}
}
