package cli

import (
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// The first release wrote to any ending, and its checkpoints name those files.
func TestACheckpointResumesWithEndingsThatAreNowRefused(t *testing.T) {
	w := newWorkplace(t)
	w.write("edges.tsv", "a\tb\nb\tc\na\tc\n")
	w.slm("ingest", "edges.tsv", "-o", "graph")
	g, err := csr.Open(w.path("graph"))
	w.check(err)
	defer g.Close()
	opts := pipeline.DefaultOptions()
	opts.Checkpoint = w.path("saved")
	opts.Annotations = map[string]string{"output": w.path("out.net"), "summary": w.path("run.csv")}
	_, err = pipeline.Cluster(t.Context(), g, opts)
	w.check(err)

	w.slm("resume", "saved")
	for name, want := range map[string]string{"out.net": "a\t0\nb\t0\nc\t0\n", "run.csv": "{\n"} {
		if got := w.read(name); !strings.HasPrefix(got, want) {
			t.Errorf("%s holds %.40q", name, got)
		}
	}
	w.expect(w.start("resume", "saved", "--summary", "other.csv"), 2)
}

func TestASweepResumesWithAnEndingThatIsNowRefused(t *testing.T) {
	w := newWorkplace(t)
	w.write("edges.tsv", "a\tb\nb\tc\na\tc\n")
	w.slm("ingest", "edges.tsv", "-o", "graph")
	w.slm("sweep", "graph", "--resolution", "1,2", "--json", "--checkpoint", "saved", "-o", "s.json")
	sweep, _, err := saved.SweepFile.Load(w.path("saved"))
	w.check(err)
	sweep.Output = w.path("s.csv")
	w.check(saved.SweepFile.Save(w.path("saved"), sweep))

	if w.slm("resume", "saved"); w.read("s.csv") != w.read("s.json") {
		t.Errorf("s.csv holds %.40q", w.read("s.csv"))
	}
	w.expect(w.start("resume", "saved", "-o", "other.csv"), 2)
}
