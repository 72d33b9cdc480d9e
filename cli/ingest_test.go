package cli

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestAStoppedIngestGoesOn(t *testing.T) {
	w := newWorkplace(t)
	w.slm("generate", "--nodes", "1000", "-o", "shard.tsv")
	rest := strings.Repeat("1\t2000\n2000\t3\n", 200_000)
	args := []string{"ingest", "shard.tsv", "-", "-o", "graph", "--threads", "1"}

	stopped := w.command("slm", args...)
	idle, err := stopped.StdinPipe()
	w.check(err)
	w.launch(stopped)
	_, err = idle.Write([]byte(rest))
	w.check(err)
	w.await(stopped, func() bool { return exists(w.path(".graph.resume/shards")) })
	w.check(stopped.Process.Signal(syscall.SIGTERM))
	wayOn := w.expect(stopped, exitStopped).stderr.String()
	if !strings.Contains(wayOn, "slm "+strings.Join(args, " ")) {
		t.Errorf("it does not say how to go on:\n%s", wayOn)
	}

	again := w.command("slm", args...)
	again.Stdin = strings.NewReader(rest)
	said := w.expect(w.launch(again), exitDone).stderr.String()
	if !strings.Contains(said, "resuming: 1 of 2 files") ||
		!strings.Contains(said, "1,001 nodes (0 isolated), 10,002 edges") {
		t.Errorf("it said:\n%s", said)
	}
	if left := w.list("."); !slices.Equal(left, []string{"graph", "shard.tsv"}) {
		t.Errorf("it left %q", left)
	}
}

func TestOptimizerFindsTheKarateClubsOptimum(t *testing.T) {
	network, err := os.ReadFile("../../shared/data/formats/cwts/karate_club_network.txt")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skipf("the shared data is absent: %v", err)
	}
	w := newWorkplace(t)
	w.check(err)
	w.write("karate.txt", string(network))
	for _, algorithm := range []string{"1", "2", "3"} {
		said := w.slm("modularity-optimizer", "karate.txt", "out.txt", "1", "1.0", algorithm, "10",
			"10", "0", "1")
		if !strings.Contains(said, "Maximum modularity in 10 random starts: 0.4198\n") ||
			strings.Count(w.read("out.txt"), "\n") != 34 {
			t.Errorf("algorithm %s:\n%s", algorithm, said)
		}
	}
}
