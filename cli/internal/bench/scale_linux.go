package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/slm/slm/storage"
)

// scaleDisk is the most disk that any step takes at one time.
const scaleDisk = 30 * gibibyte

// A workload is a generated graph.
type workload struct {
	nodes, edges float64
	flags        string
}

func (w workload) String() string {
	return fmt.Sprintf("%gM nodes, %gM edges, %s", w.nodes/1e6, w.edges/1e6, w.flags)
}

func crawl(edges float64) workload { return workload{edges / 20, edges, "--mixing 0.05"} }

func (b *bench) scale() {
	if free := must(storage.FreeSpace(work)); free < scaleDisk {
		check(fmt.Errorf("the suite needs %s of disk, and %s has %s", storage.FormatSize(scaleDisk), work, storage.FormatSize(free)))
	}
	graph := path("scale.graph")
	if b.wanted("small") {
		w := workload{1e6, 32e6, "--order shuffled --mixing 0.3"}
		b.scaleIngest(w, graph, 0)
		want := b.scaleCluster(w, graph, 0)
		b.scaleIngest(w, graph, 192*mebibyte)
		same(want, b.scaleCluster(w, graph, 192*mebibyte))
	}
	if b.wanted("shuffled") {
		w := workload{10e6, 200e6, "--order shuffled --mixing 0.3"}
		b.scaleIngest(w, graph, gibibyte)
		same(b.scaleCluster(w, graph, 0), b.scaleCluster(w, graph, gibibyte))
	}
	if b.wanted("urls") {
		// The machine's speed drifts by a third, so the two rates are taken in turns.
		var shares []float64
		for range 3 {
			integers := b.scaleIngest(crawl(800e6), graph, 4*gibibyte)
			shares = append(shares, b.scaleIngest(workload{40e6, 200e6, "--mixing 0.05 --names urls"}, graph, 2*gibibyte)/integers)
		}
		fmt.Printf("  URLs came in at %.3f of the integer rate; median %.3f\n", shares, median(shares))
		b.scaleIngest(workload{40e6, 200e6, "--mixing 0.05"}, graph, 2*gibibyte) // the same graph, without names
	}
	if b.wanted("growth") {
		for _, w := range []workload{crawl(8e6), crawl(80e6)} {
			b.scaleIngest(w, graph, 4*gibibyte)
			b.scaleCluster(w, graph, 0)
		}
	}
	if b.wanted("full") {
		w := crawl(800e6)
		b.scaleIngest(w, graph, 4*gibibyte, "--planted", path("planted.tsv"))
		want := b.scaleCluster(w, graph, 0)
		fmt.Printf("  the planted partition has modularity %.6f\n", b.score(graph, path("planted.tsv")))
		same(want, b.scaleCluster(w, graph, 4*gibibyte))
		same(want, b.interrupt(graph))
	}
}

func capName(limit int64) string {
	if limit == 0 {
		return "no cap"
	}
	return "cap " + storage.FormatSize(limit)
}

// scaleIngest pipes the generator, which runs outside the cap but on the same cores, into ingest.
// It returns the edges a second.
func (b *bench) scaleIngest(w workload, graph string, limit int64, generateArgs ...string) float64 {
	check(os.RemoveAll(graph))
	read, write, err := os.Pipe()
	check(err)
	generate := b.command(fmt.Sprintf("generate --nodes %.0f --edges %.0f %s", w.nodes, w.edges, w.flags), generateArgs...)
	ingest, remove := capped(b.command("ingest -", "-o", graph), limit)
	defer remove()
	generate.Stdout, ingest.Stdin = write, read
	source, sink := start(generate), start(ingest)
	read.Close()
	write.Close()
	anonymous := watchAnonymous(sink)
	used, made := sink.wait(0), source.wait(0)
	fmt.Printf("ingest, %v, %s\n  %.1f s, %.0f ns an edge; CPU %.0f s, and %.0f s to generate; %.0f MiB anonymous; on disk 8 bytes an edge and %.1f a node\n",
		w, capName(limit), used.seconds, 1e9*used.seconds/w.edges, used.cpu, made.cpu, <-anonymous/mebibyte, (evict(graph)-8*w.edges)/w.nodes)
	return w.edges / used.seconds
}

// An outcome is a partition's digest and the time that it took.
type outcome struct {
	digest  string
	seconds float64
}

func digestOf(path string) string {
	file, hash := must(os.Open(path)), sha256.New()
	defer file.Close()
	must(io.Copy(hash, file))
	return string(hash.Sum(nil))
}

func same(want, got outcome) {
	if got.digest != want.digest {
		check(fmt.Errorf("the partition differs from that of the first run"))
	}
	fmt.Printf("  the same bytes, in %.2f times the time\n", got.seconds/want.seconds)
}

// scaleCluster runs ten iterations from a cold start.
func (b *bench) scaleCluster(w workload, graph string, limit int64) outcome {
	evict(work)
	cmd, remove := capped(b.clusterCommand(graph, ""), limit)
	defer remove()
	p := start(cmd)
	anonymous := watchAnonymous(p)
	used := p.wait(0)
	found, peak := lastSummary(), <-anonymous
	first := found.Iterations[0].Seconds
	fmt.Printf("cluster, %v, %s\n  %.1f s, %.0f ns an edge; first iteration %.1f s, later ones %.1f s; checkpoints %.1f s; modularity %.6f\n",
		w, capName(limit), used.seconds, 1e9*used.seconds/w.edges, first, (found.ClusterSeconds-first)/9, found.CheckpointSeconds, found.Modularity)
	fmt.Printf("  %.0f MiB anonymous (%.0f bytes a node), of which arena %.0f MiB; scratch arena %.0f MiB; %.2f GiB read an iteration\n",
		peak/mebibyte, peak/w.nodes, found.ArenaBytes/mebibyte, found.ScratchBytes/mebibyte, used.read/10/gibibyte)
	return outcome{digestOf(result()), used.seconds}
}

// interrupt stops a run twice with a signal, kills it once, and lets it finish.
func (b *bench) interrupt(graph string) outcome {
	fmt.Println("the same, stopped and killed")
	var total float64
	for _, stop := range []struct {
		after  time.Duration
		signal syscall.Signal
		status int
	}{{20 * time.Second, syscall.SIGTERM, 75}, {50 * time.Second, syscall.SIGUSR1, 75}, {45 * time.Second, syscall.SIGKILL, -1}} {
		p := start(b.clusterCommand(graph, "--checkpoint-every 30s"))
		time.Sleep(stop.after)
		check(p.Process.Signal(stop.signal))
		used := p.wait(stop.status)
		total += used.seconds
		fmt.Printf("  %v after %v: gone %.1f s later\n", stop.signal, stop.after, used.seconds-stop.after.Seconds())
	}
	_, used := b.cluster(graph, "")
	return outcome{digestOf(result()), total + used.seconds}
}
