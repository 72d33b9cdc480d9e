package run

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// A Summary is the content of --summary.
type Summary struct {
	Version string `json:"version"`
	Nodes   int    `json:"nodes"`
	Edges   uint64 `json:"edges"`
	pipeline.Summary
	TotalSeconds    float64 `json:"total_seconds"`
	Threads         int     `json:"threads"`
	MemoryBudget    int64   `json:"memory_budget_bytes"`
	PeakMemoryBytes int64   `json:"peak_memory_bytes"`
}

func (r *Run) summarize(summary pipeline.Summary) Summary {
	info := r.Graph.Info()
	return Summary{
		Version:         r.c.Version,
		Nodes:           info.Nodes,
		Edges:           info.Edges,
		Summary:         summary,
		TotalSeconds:    time.Since(r.c.Started).Seconds(),
		Threads:         r.Options.Threads,
		MemoryBudget:    r.Options.Memory,
		PeakMemoryBytes: peakMemory(),
	}
}

// peakMemory returns the most resident bytes so far, mapped files included.
func peakMemory() int64 {
	// Linux's rusage also counts what the parent held before exec.
	status, _ := os.ReadFile("/proc/self/status")
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		var kibibytes int64
		fmt.Sscan(rest, &kibibytes)
		return kibibytes << 10
	}
	var usage syscall.Rusage
	syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	if runtime.GOOS == "darwin" {
		return int64(usage.Maxrss)
	}
	return int64(usage.Maxrss) << 10
}

// tell says in a few lines what was found.
func (r *Run) tell(result *pipeline.Result) {
	if r.c.Quiet {
		return
	}
	s := result.Summary
	r.c.Sayf("Found %s among %s in %s: %s.", units.Plural(s.Communities, "community"),
		units.Plural(len(result.Communities), "node"), units.Seconds(s.ClusterSeconds),
		DescribeQuality(s))
	r.c.Sayf("Largest: %s. Alone: %s.", describeLargest(result), units.Plural(s.Singletons, "node"))
	r.tellConsensus(result)
	r.tellChanges(s)
	for i, level := range s.Settings.Coarser {
		r.c.Sayf("Level %d, at resolution %g: %s.", i+2, level.Resolution,
			units.Plural(s.Levels[i+1].Communities, "community"))
	}
	if s.Settings.Evolve {
		r.c.Sayf("Recombined for %s.", units.Plural(s.Generations, "generation"))
	}
	if s.Undersized > 0 {
		r.c.Sayf("Below --min-size, with no neighbour to join: %s.",
			units.Plural(s.Undersized, "community"))
	}
	if s.Disconnected > 0 {
		r.c.Sayf("Not connected, because of --fixed: %s.",
			units.Plural(s.Disconnected, "community"))
	}
	for _, path := range []string{r.Output, r.Confidence, r.Changes} {
		if !files.IsStream(path) {
			r.c.Sayf("Wrote %s.", path)
		}
	}
}

// DescribeQuality words the quality that a run reached.
func DescribeQuality(s pipeline.Summary) string {
	if s.Settings.Quality == pipeline.Modularity && s.Settings.Resolution == 1 {
		return fmt.Sprintf("modularity %.6f", s.Modularity)
	}
	return fmt.Sprintf("quality %.6f (%s at resolution %g)", s.Quality, s.Settings.Quality,
		s.Settings.Resolution)
}

// describeLargest relies on communities being numbered by falling size.
func describeLargest(result *pipeline.Result) string {
	const shown = 5
	sizes := make([]int, min(shown, result.Summary.Communities))
	for _, community := range result.Communities {
		if int(community) < len(sizes) {
			sizes[community]++
		}
	}
	var parts []string
	total := 0
	for _, size := range sizes {
		parts = append(parts, units.Count(size))
		total += size
	}
	return fmt.Sprintf("%s nodes, %.1f%% of all", strings.Join(parts, " + "),
		100*float64(total)/float64(max(1, len(result.Communities))))
}
