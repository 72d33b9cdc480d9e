package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// sizes measures a graph's whole directory in each layout, and in format 1 as the earlier release
// writes it.
func (b *bench) sizes() {
	if b.release == "" {
		check(errors.New("sizes needs a release that writes format 1, as -release"))
	}
	header("A graph's directory, in MB:", "Graph", "Format 1", "Plain", "Packed",
		"Packed, % of format 1", "Packed, bytes per edge")
	for _, name := range []string{"cnr-2000", "com-dblp", "road-NE", "soc-Epinions1", "web-NotreDame"} {
		b.sizesOf(name, filepath.Join(b.data, "large", name+".tsv.gz"), "")
	}
	generated, edges, weighted := crawl(b.edges), path("edges.tsv"), path("weighted.tsv")
	b.run(generated.generate(), "-o", edges)
	b.sizesOf(generated.String(), edges, "")
	b.sizesOf("The same, directed", edges, "--directed")
	addWeights(edges, weighted)
	b.sizesOf("The same, with weights from 1 to 9", weighted, "--weight 3")
	b.run(generated.generate()+" --names hosts", "-o", edges)
	b.sizesOf("The same, with host names", edges, "")
}

func (b *bench) sizesOf(title, input, flags string) {
	type info struct{ Bytes, Edges float64 }
	measure := func(with *bench, layout string) info {
		graph := path("sizes.graph")
		defer os.RemoveAll(graph)
		with.run(fmt.Sprint("ingest ", flags, " ", layout), input, "-o", graph)
		return decode[info]([]byte(b.run("info --json", graph).stdout))
	}
	old := measure(b.earlier(), "")
	plain, packed := measure(b, "--layout plain"), measure(b, "--layout packed")
	row(title, figure(old.Bytes/1e6), figure(plain.Bytes/1e6), figure(packed.Bytes/1e6),
		figure(100*packed.Bytes/old.Bytes), figure(packed.Bytes/packed.Edges))
}

// addWeights copies an edge list, and gives its lines the weights 1 to 9 in turn.
func addWeights(from, to string) {
	in, file := must(os.Open(from)), must(os.Create(to))
	defer in.Close()
	lines, out := bufio.NewScanner(in), bufio.NewWriterSize(file, mebibyte)
	for i := int64(0); lines.Scan(); i++ {
		line := append(append(out.AvailableBuffer(), lines.Bytes()...), '\t')
		out.Write(append(strconv.AppendInt(line, 1+i%9, 10), '\n'))
	}
	check(errors.Join(lines.Err(), out.Flush(), file.Close()))
}
