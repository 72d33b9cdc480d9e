package cli

import (
	"fmt"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
)

func TestAResumedSweepKeepsItsInterval(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	// savesOf counts the saves that a command makes, by the numbers in the names of its states.
	newest := 0
	savesOf := func(command string) int {
		w.slm(strings.Fields(command)...)
		names, before := w.list("swept/runs/resolution-1-seed-0"), newest
		_, err := fmt.Sscanf(names[len(names)-1], "state-%d", &newest)
		w.check(err)
		return newest - before
	}
	savesOf("sweep graph --resolution 1 --seeds 1 --iterations 1 --checkpoint swept " +
		"--checkpoint-every 1ns")
	if saves := savesOf("resume swept --iterations 4"); saves < 3 {
		t.Errorf("with the recorded interval, three more iterations were saved %d times", saves)
	}
	if saves := savesOf("resume swept --iterations 7 --checkpoint-every 1h"); saves != 1 {
		t.Errorf("with a new interval of an hour, there were %d saves", saves)
	}
}

// Scoring maps up to half of --memory outside the heap, so the heap may have only the rest.
// The test runs slm in its own process, where the limit can be read, and so not in parallel.
func TestTheReportLeavesHalfOfItsMemoryToScoring(t *testing.T) {
	const memory = 200 << 20
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	w.slm("cluster", "graph", "-o", "out.tsv")
	t.Setenv("GOMEMLIMIT", "")
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	status := Main([]string{"report", w.path("graph"), w.path("out.tsv"), "-q",
		"-o", w.path("report.html"), "--memory", strconv.Itoa(memory)})
	limit := debug.SetMemoryLimit(-1)
	if status != exitDone || limit > memory/2 || limit < memory/3 {
		t.Errorf("exit status %d, with the heap limited to %d of %d bytes", status, limit, memory)
	}
}
