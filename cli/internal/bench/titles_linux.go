package main

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
)

// titles describes the planted communities of a crawl of 40M nodes by generated titles.
func (b *bench) titles() {
	size := b.edges / usualEdges
	w := crawl(200e6 * size)
	w.nodes = 40e6 * size
	edges, planted := path("crawl.tsv"), path("planted.tsv")
	b.run(w.generate(), "-o", edges, "--planted", planted)
	graph, _ := b.ingest(edges, "crawl")
	check(os.Remove(edges))
	b.reportTitles(graph, planted)
}

// reportTitles gives a title to each node of a tab-separated partition with numbered communities,
// and makes the page and the table from a cold start under a cap of 1 GiB. It takes about 170 bytes
// of disk for each node.
func (b *bench) reportTitles(graph, partition string) {
	titles, page, table := path("titles.tsv"), path("titles.html"), path("described.tsv")
	count := writeTitles(partition, titles)
	defer os.Remove(titles)
	cmd := b.command("report", graph, partition, "--labels", titles, "-o", page, "--table", table)
	used, anonymous := runCold(cmd, work, gibibyte)
	header("A report with generated titles:", "Titles", "Text", "Cap", "Seconds", "CPU seconds",
		"Anonymous memory", "Page", "Described by their subject")
	row(fmt.Sprintf("%.3gM", float64(count)/1e6), inMiB(float64(must(os.Stat(titles)).Size())),
		capName(gibibyte), figure(used.seconds), figure(used.cpu), inMiB(anonymous),
		fixed(float64(must(os.Stat(page)).Size())/mebibyte, 1)+" MiB",
		fixed(100*shareDescribed(table), 1)+"%")
}

// A title has words from a vocabulary of millions, with Zipf's frequencies. Every other one also
// has its community's subject.
func writeTitles(partition, to string) (count int) {
	const vocabulary, words = 5e6, 8
	in, file := must(os.Open(partition)), must(os.Create(to))
	defer in.Close()
	random, out := rand.New(rand.NewPCG(1, 2)), bufio.NewWriterSize(file, mebibyte)
	zipf, rows := rand.NewZipf(random, 1.05, 3, vocabulary), bufio.NewScanner(in)
	for ; rows.Scan(); count++ {
		node, community, _ := bytes.Cut(rows.Bytes(), []byte("\t"))
		line := append(append(out.AvailableBuffer(), node...), "\tOn the"...)
		for range words {
			line = strconv.AppendUint(append(line, " Wo"...), zipf.Uint64(), 36)
		}
		if random.IntN(2) == 0 {
			line = append(append(line, " of Subject"...), community...)
		}
		out.Write(append(line, '\n'))
	}
	check(rows.Err())
	check(out.Flush())
	check(file.Close())
	return count
}

// shareDescribed returns the share of a table's communities whose first term is their subject.
func shareDescribed(table string) float64 {
	const description = 10 // the column
	file := must(os.Open(table))
	defer file.Close()
	rows, all, right := bufio.NewScanner(file), 0.0, 0.0
	for rows.Scan(); rows.Scan(); all++ {
		fields := strings.Split(rows.Text(), "\t")
		if first, _, _ := strings.Cut(fields[description], ";"); first == "subject"+fields[0] {
			right++
		}
	}
	check(rows.Err())
	return right / all
}
