package main

import (
	"fmt"
	"runtime"
)

// idle measures how long cores stand idle in whole commands. With four threads for each core,
// a core idles only where a command has nothing for it to do.
func (b *bench) idle() {
	cores := runtime.NumCPU()
	edges, graph := path("crawl.tsv"), path("crawl.graph")
	b.run(crawl(b.edges).generate(), "-o", edges)
	header(fmt.Sprintf("Idle share, with %d threads on %d cores:", 4*cores, cores),
		"Command", "Seconds", "CPU seconds", "Idle share")
	measure := func(command string, args ...string) {
		flags := fmt.Sprintf("%s --threads %d", command, 4*cores)
		used := b.run(flags, append(args, "--scratch", work)...)
		row("`slm "+command+"`", figure(used.seconds), figure(used.cpu),
			fixed(100*(float64(cores)*used.seconds-used.cpu)/used.cpu, 1)+"%")
	}
	measure("ingest", edges, "-o", graph)
	measure("cluster", graph, "-o", result())
	measure("score", graph, result())
	measure("report", graph, result(), "-o", path("report.html"))
}
