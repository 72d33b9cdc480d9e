package pipeline_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/slm/slm/pipeline"
)

func TestASmallBudgetStartsFewerThreadsAndSaysSo(t *testing.T) {
	g := groupedGraph(6000, 20000, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Threads, o.Iterations = 1, 1 })
	want, fewer := mustCluster(t, g, opts), 0
	for _, opts.Memory = range []int64{16 << 20, 64 << 20} {
		threads, started, before := 0, 0, runtime.NumGoroutine()
		opts.Iterated = func(pipeline.Iteration) { started = runtime.NumGoroutine() - before }
		opts.Threads, opts.Note = 256, func(note string) {
			// Another note matches nothing, and leaves threads as it is.
			fmt.Sscanf(note, "the memory budget has room for %d of the 256 threads", &threads)
		}
		got := mustCluster(t, g, opts)
		wantSameResult(t, fmt.Sprint("in ", opts.Memory, " bytes"), got, want)
		// A thread needs a megabyte at least, for its subnetwork.
		if threads <= fewer || int64(threads) > opts.Memory>>20 ||
			got.Summary.ArenaBytes > opts.Memory {
			t.Errorf("in %d bytes, %d threads took %d, and a smaller budget had %d threads",
				opts.Memory, threads, got.Summary.ArenaBytes, fewer)
		}
		if started > 2*threads {
			t.Errorf("the note tells of %d threads, and %d goroutines began", threads, started)
		}
		fewer = threads
	}
}

// Every run has some of both, however fast the machine is.
func TestSerialSecondsAreTheTimeOutsideParallelLoops(t *testing.T) {
	g := groupedGraph(10000, 30000, 1, false).open(t)
	for _, starts := range []int{1, 2} {
		opts := with(func(o *pipeline.Options) { o.Threads, o.Starts, o.Iterations = 2, starts, 1 })
		sum := mustCluster(t, g, opts).Summary
		if !(0 < sum.SerialSeconds && sum.SerialSeconds < sum.ClusterSeconds) {
			t.Errorf("%d starts: %v of %v seconds are serial",
				starts, sum.SerialSeconds, sum.ClusterSeconds)
		}
	}
}
