package cli

import (
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// startUnder starts slm under a limit, given as the arguments of ulimit.
func (w workplace) startUnder(limit string, args ...string) *process {
	script := "ulimit " + limit + ` && exec slm "$@"`
	return w.launch(w.command("sh", append([]string{"-c", script, "sh"}, args...)...))
}

func TestEveryCommandWorksUnderUlimit(t *testing.T) {
	t.Parallel()
	for _, limit := range []string{"-v 4000000", "-d 400000"} {
		w := newWorkplace(t)
		for _, command := range []string{
			"generate --nodes 3000 --names urls --threads 256 -o edges.tsv",
			"ingest edges.tsv -o graph --memory 1T --threads 256",
			"cluster edges.tsv -o raw.tsv",
			"cluster graph -o stored.tsv --memory 1T --threads 256 --checkpoint saved",
			"resume saved -o resumed.tsv",
			"score graph raw.tsv --check",
			"report graph raw.tsv -o report.html",
			"compare raw.tsv stored.tsv",
			"lookup graph --prefix http",
			"verify graph",
			"sweep graph --resolution 1,2 --seeds 1 --iterations 1",
		} {
			w.expect(w.startUnder(limit, strings.Fields(command)...), exitDone)
		}
		want := w.slm("cluster", "graph")
		for _, name := range []string{"raw.tsv", "stored.tsv", "resumed.tsv"} {
			if w.read(name) != want {
				t.Errorf("under ulimit %s, %s differs from the result without a limit", limit, name)
			}
		}
	}
}

func TestARefusalNamesTheUlimit(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("3000", "30000")
	p := w.startUnder("-d 400000", "ingest", "edges.tsv", "-o", "other", "--memory", "1M")
	if said := w.expect(p, exitFailed).stderr.String(); strings.Contains(said, "ulimit") {
		t.Errorf("ulimit is blamed for a small --memory: %s", said)
	}
	p = w.startUnder("-f 8", "cluster", "graph", "-o", "out.tsv")
	if said := w.expect(p, exitFailed).stderr.String(); !strings.Contains(said, "ulimit -f") {
		t.Errorf("a file that is too large: %s", said)
	}
	// The program's own share depends on how it was linked, so the limit falls until it is met.
	for kibibytes := 400000; ; kibibytes -= 16000 {
		limit := fmt.Sprint("-d ", kibibytes)
		p := w.startUnder(limit, "ingest", "edges.tsv", "-o", fmt.Sprint(kibibytes))
		if <-p.ended; p.ProcessState.Success() {
			continue
		}
		said := w.expect(p, exitFailed).stderr.String()
		if !regexp.MustCompile(`ulimit -d, which is \d+ MiB. Raise it to \d+`).MatchString(said) {
			t.Errorf("under ulimit -d %d: %s", kibibytes, said)
		}
		return
	}
}

func TestTheEndOfCPUTimeSavesTheRun(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("3000", "30000")
	p := w.start("cluster", "graph", "--starts", "100000", "--checkpoint-every", "1ms",
		"--checkpoint", "saved", "-o", "out.tsv")
	w.awaitCheckpoint(p, "saved")
	w.check(p.Process.Signal(syscall.SIGXCPU))
	w.expect(p, exitStopped)
}

func TestLabelsKeepToTheBudget(t *testing.T) {
	t.Parallel()
	const nodes = 70000
	w := newWorkplace(t)
	w.makeGraph(fmt.Sprint(nodes), fmt.Sprint(nodes))
	var rows strings.Builder
	for node := range nodes {
		fmt.Fprintf(&rows, "%d\tgroup-%0150d\n", node, node)
	}
	w.write("long.tsv", rows.String())
	for _, command := range []string{
		"score graph long.tsv", "report graph long.tsv -o report.html",
		"compare long.tsv long.tsv", "compare long.tsv long.tsv --graph graph",
	} {
		args := append(strings.Fields(command), "--threads", "256", "--memory")
		said := w.expect(w.start(append(args, "8MiB")...), exitFailed).stderr.String()
		advised := regexp.MustCompile(`--memory (\d\dMiB)`).FindStringSubmatch(said)
		if advised == nil {
			t.Fatalf("%s names no fair amount: %s", command, said)
		}
		w.slm(append(args, advised[1])...)
	}
}

func TestCompareHoldsBothFilesWithinTheBudget(t *testing.T) {
	t.Parallel()
	const nodes = 70000
	w := newWorkplace(t)
	w.makeGraph(fmt.Sprint(nodes), fmt.Sprint(nodes))
	var long, short strings.Builder
	for node := range nodes {
		fmt.Fprintf(&long, "%d\tgroup-%0150d\n", node, node)
		fmt.Fprintf(&short, "%d\t%d\n", node, node%7)
	}
	w.write("long.tsv", long.String())
	w.write("short.tsv", short.String())
	compare := func(files string) []string { // with room for the long labels once
		return strings.Fields("compare --graph graph --memory 24MiB " + files)
	}
	w.slm(compare("long.tsv long.tsv")...)
	w.slm(compare("long.tsv short.tsv --changes changes.tsv")...)
	both := w.start(compare("long.tsv long.tsv --changes changes.tsv")...)
	if said := w.expect(both, exitFailed).stderr.String(); !strings.Contains(said, "--memory") {
		t.Errorf("the refusal names no remedy: %s", said)
	}
}

func TestAGraphTooLargeToMapIsCalledThat(t *testing.T) {
	t.Parallel()
	const names, nameBytes = 2000, 60000
	w := newWorkplace(t)
	var edges strings.Builder
	for i := range names / 2 {
		fmt.Fprintf(&edges, "a%0*d\tb%0*d\n", nameBytes, i, nameBytes, i)
	}
	w.write("edges.tsv", edges.String())
	// Ingest needs less room than these names do, and the steps are smaller than the difference.
	for kibibytes := 1_400_000; kibibytes < 4_000_000; kibibytes += 40_000 {
		p := w.startUnder(fmt.Sprint("-v ", kibibytes), "cluster", "edges.tsv", "-o", "out.tsv")
		<-p.ended
		if said := p.stderr.String(); strings.Contains(said, "\ngraph: ") {
			// Either the graph does not map, or it just does and leaves no room for the run.
			blamed := regexp.MustCompile(`ulimit -v leaves|The cause is ulimit -v`).MatchString(said)
			if !p.ProcessState.Success() && (!blamed || strings.Contains(said, "--memory")) {
				t.Errorf("under ulimit -v %d: %s", kibibytes, said)
			}
			return
		}
	}
	t.Error("no limit was high enough for ingest")
}
