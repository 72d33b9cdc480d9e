package main

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
)

// A crawl has so many edges for each node, and this share of them joins two communities.
const crawlDensity, crawlMixing = 20, 0.05

// A workload is a generated graph.
type workload struct {
	kind         string
	nodes, edges float64
	flags        string
}

func crawl(edges float64) workload {
	return workload{"Crawl", edges / crawlDensity, edges, fmt.Sprint("--mixing ", crawlMixing)}
}

// withGiants lets a community have up to half the nodes. At 40M nodes, this seed gives the four
// largest half of them.
func withGiants(w workload) workload {
	w.kind, w.flags = "Crawl with giants", fmt.Sprintf("%s --largest %.0f --seed 7", w.flags, w.nodes/2)
	return w
}

func shuffled(nodes, edges float64) workload {
	return workload{"Shuffled", nodes, edges, "--order shuffled --mixing 0.3"}
}

func (w workload) String() string {
	return fmt.Sprintf("%s, %.4gM nodes, %.4gM edges", w.kind, w.nodes/1e6, w.edges/1e6)
}

// generate returns the arguments of the slm command that writes the graph.
func (w workload) generate() string {
	return fmt.Sprintf("generate --nodes %.0f --edges %.0f %s", w.nodes, w.edges, w.flags)
}

// ingestCrawl makes a crawl with so many edges, and beside it one community with giant edges.
func (b *bench) ingestCrawl(edges, giant float64) (graph string) {
	graph = path("crawl.graph")
	check(os.RemoveAll(graph))
	ingest := b.command("ingest -", "-o", graph)
	pipe := must(ingest.StdinPipe())
	generate := b.command(crawl(edges).generate())
	generate.Stdout = pipe
	sink := start(ingest)
	start(generate).wait(0)
	writeGiant(pipe, int(edges/crawlDensity), int(giant/crawlDensity))
	check(pipe.Close())
	sink.wait(0)
	return graph
}

// writeGiant writes the edges of a community with no structure inside, whose nodes follow those
// of a crawl. As in the crawl's communities, the first members are hubs.
func writeGiant(w io.Writer, first, members int) {
	random, out := rand.New(rand.NewPCG(1, 2)), bufio.NewWriterSize(w, mebibyte)
	for edge := range members * crawlDensity {
		x := random.Float64()
		u, v := first+edge/crawlDensity, first+int(x*x*float64(members))
		if random.Float64() < crawlMixing {
			v = random.IntN(first)
		}
		line := append(strconv.AppendInt(out.AvailableBuffer(), int64(u), 10), '\t')
		out.Write(append(strconv.AppendInt(line, int64(v), 10), '\n'))
	}
	check(out.Flush())
}

func gunzip(from, to string) {
	in, out := must(os.Open(from)), must(os.Create(to))
	defer in.Close()
	must(io.Copy(out, must(gzip.NewReader(in))))
	check(out.Close())
}

// writeMatrixMarket copies base.tsv, whose ids count from 0, to base.mtx.
func writeMatrixMarket(base string) {
	scan := func(edge func(u, v int)) {
		in := must(os.Open(base + ".tsv"))
		defer in.Close()
		lines := bufio.NewScanner(in)
		for lines.Scan() {
			u, v, _ := strings.Cut(lines.Text(), "\t")
			edge(must(strconv.Atoi(u))+1, must(strconv.Atoi(v))+1)
		}
		check(lines.Err())
	}
	var nodes, edges int
	scan(func(u, v int) { nodes, edges = max(nodes, u, v), edges+1 })
	file := must(os.Create(base + ".mtx"))
	out := bufio.NewWriter(file)
	out.WriteString("%%MatrixMarket matrix coordinate pattern symmetric\n")
	fmt.Fprintln(out, nodes, nodes, edges)
	scan(func(u, v int) { fmt.Fprintln(out, max(u, v), min(u, v)) })
	check(out.Flush())
	check(file.Close())
}
