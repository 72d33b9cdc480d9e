package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// export returns the path of a file that another tool wrote, which is kept outside the repository.
func export(t *testing.T, name string) string {
	path := filepath.Join("../../shared/data/exports", name)
	if _, err := os.Stat(path); err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skipf("the shared data is absent: %v", err)
	}
	return path
}

func TestDumpsAndArraysArePreviewedAndResumed(t *testing.T) {
	for name, first := range map[string]string{
		"openalex.jsonl.gz":  "https://openalex.org/W100 https://openalex.org/W101",
		"s2-citations.jsonl": "100 101", "knn.npz": "0 1", "edges.npy": "0 1",
	} {
		t.Run(name, func(t *testing.T) {
			inputs, opts := []string{export(t, name)}, Options{Threads: 2, Memory: 64 << 20}
			sample, err := Preview(t.Context(), inputs, 3, opts)
			if err != nil || len(sample.Edges) != 3 ||
				sample.Edges[0].Source+" "+sample.Edges[0].Target != first {
				t.Errorf("the preview is %+v, %v", sample, err)
			}
			dir := filepath.Join(t.TempDir(), "graph")
			interruptAfterReading(t, inputs, dir, opts)
			got, err := Files(t.Context(), inputs, dir, opts)
			if err != nil || got.Resumed != 1 || got.Graph.Nodes != 6 || got.Graph.Edges != 7 {
				t.Errorf("got %+v, %v", got, err)
			}
		})
	}
}

// A file of JSON Lines is the graph that the same lists make as text, lone nodes and all.
func TestResumeReadsOnlyTheShardOfJSONThatChanged(t *testing.T) {
	folder, opts := t.TempDir(), Options{Threads: 2, Memory: 64 << 20}
	write := func(name, text string) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	work := func(id string, references ...string) string {
		list := strings.ReplaceAll(fmt.Sprintf("%q", references), " ", ",")
		return fmt.Sprintf(`{"id":%q,"referenced_works":%s}`+"\n", id, list)
	}
	shards := []string{write("0.jsonl", work("a", "b", "c")+work("d")), write("1.jsonl", work("e"))}
	dir := filepath.Join(t.TempDir(), "graph")
	interruptAfterReading(t, shards, dir, opts)
	write("1.jsonl", work("f", "a"))
	got, err := Files(t.Context(), shards, dir, opts)
	_, want := mustIngestFiles(t, []string{write("g.adjlist", "a b c\nd\nf a\n")}, opts)
	if err != nil || got.Resumed != 1 || got.Graph.Fingerprint != want.Graph.Fingerprint {
		t.Errorf("got %+v, %v; want one file resumed of %+v", got, err, want)
	}
}
