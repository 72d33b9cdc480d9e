package main

import (
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/slm/slm/storage"
)

// The largest graph has four times the edges of the paper's largest, and more than 2^32 arcs.
const largestNodes, largestEdges, largestCap, largestDisk = 120e6, 3.2e9, 8 * gibibyte, 60e9

// largest takes that graph through every command under a cap, and watches the disk meanwhile.
func (s *scaleRun) largest(size float64) {
	check(os.RemoveAll(s.graph))
	needDisk(int64(largestDisk * size))
	disk := watchDisk()
	w, planted := crawl(largestEdges*size), path("planted.tsv")
	w.nodes, w.flags = largestNodes*size, w.flags+" --planted "+planted
	ingested := s.ingest(s.bench, w, largestCap)
	timed := func(flags string, paths ...string) usage {
		used, _ := runCold(s.command(flags, paths...), work, largestCap)
		s.remark("On the largest graph, `slm %s` takes %s s.", flags, figure(used.seconds))
		return used
	}
	timed("verify", s.graph)
	// A run takes about as long as the ingest did, so it is killed in its first half.
	whole := s.interrupt(median(ingested.seconds)/3, largestCap, syscall.SIGKILL)
	s.remark("Clustering it takes %s s with the kill, which is %.0f ns an edge.",
		figure(whole.seconds), 1e9*whole.seconds/w.edges)
	found := decode[summary]([]byte(timed("score --json", s.graph, result()).stdout))
	timed("report", s.graph, result(), "-o", path("report.html"))
	s.remark("Its modularity is %.6f, and that of its planted partition %.6f.",
		found.Modularity, s.score(s.graph, planted, ""))
	stored := decode[struct{ Bytes float64 }]([]byte(s.run("info --json", s.graph).stdout))
	s.remark("It takes %.1f GB, and all this at most %.1f GB of disk at one time.",
		stored.Bytes/1e9, disk()/1e9)
}

func needDisk(bytes int64) {
	if free := must(storage.FreeSpace(work)); free < bytes {
		check(fmt.Errorf("the suite needs %s of disk, and %s has %s",
			storage.FormatSize(bytes), work, storage.FormatSize(free)))
	}
}

// watchDisk samples the free space, which alone shows scratch files that have no names. The function
// that it returns ends that, and gives the most that was taken.
func watchDisk() func() float64 {
	before, done, most := must(storage.FreeSpace(work)), make(chan bool), make(chan int64)
	go func() {
		for least := before; ; {
			select {
			case <-done:
				most <- before - least
				return
			case <-time.After(200 * time.Millisecond):
				least = min(least, must(storage.FreeSpace(work)))
			}
		}
	}()
	return func() float64 {
		close(done)
		return float64(<-most)
	}
}
