package cli

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestSignalsSaveAndPrintTheWayOn(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("20000", "150000")
	settings := []string{"--starts", "2", "--iterations", "8"}
	want := w.slm(append([]string{"cluster", "graph"}, settings...)...)
	w.check(os.Mkdir(w.path("a b"), 0o777))
	for signal, input := range map[syscall.Signal]string{
		syscall.SIGINT: "graph", syscall.SIGTERM: "edges.tsv", syscall.SIGHUP: "-",
		syscall.SIGUSR1: "graph",
	} {
		p := w.command("slm", append([]string{"cluster", input, "-o", "a b/out.tsv",
			"--checkpoint-every", "1ms", "--threads", "1"}, settings...)...)
		p.Stdin = strings.NewReader(w.read("edges.tsv"))
		w.awaitCheckpoint(w.launch(p), "a b/out.tsv.checkpoint")
		w.check(p.Process.Signal(signal))
		message := strings.TrimSpace(w.expect(p, exitStopped).stderr.String())
		if exists(w.path("a b/out.tsv")) {
			t.Errorf("%v: a stopped run wrote its output", signal)
		}
		w.expect(w.launch(w.command("sh", "-c", message[strings.LastIndex(message, "\n")+1:])),
			exitDone)
		if w.read("a b/out.tsv") != want {
			t.Errorf("%v: the result differs after\n%s", signal, message)
		}
		if left := w.list("a b"); !slices.Equal(left, []string{"out.tsv"}) {
			t.Errorf("%v: left %q", signal, left)
		}
		w.check(os.Remove(w.path("a b/out.tsv")))
	}
}

// endless is a run that only a signal will end.
var endless = []string{"cluster", "graph", "--starts", "1000000", "--threads", "1"}

func TestALiveRun(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("5000", "30000")
	args := slices.Concat(endless, []string{"--checkpoint", "saved", "--checkpoint-every", "20ms"})
	p := w.launch(w.command("sh", append([]string{"-c", `trap '' HUP; exec slm "$@"`, "sh"},
		args...)...))
	w.awaitCheckpoint(p, "saved")
	w.check(p.Process.Signal(syscall.SIGHUP)) // as under nohup, it must go on

	for _, rival := range [][]string{args, {"resume", "saved"}} {
		message := w.expect(w.start(rival...), exitFailed).stderr.String()
		if !strings.Contains(message, "in use") {
			t.Errorf("%v: %s", rival, message)
		}
	}
	if info := w.slm("info", "saved", "-o", "so-far.tsv"); !strings.Contains(info, "running") {
		t.Errorf("info says\n%s", info)
	}
	rows := strings.Count(w.read("so-far.tsv"), "\n")
	if rows != strings.Count(w.slm("cluster", "graph", "--iterations", "1"), "\n") {
		t.Errorf("the best partition so far has %d rows", rows)
	}
	w.check(p.Process.Signal(syscall.SIGTERM))
	if message := w.expect(p, exitStopped).stderr.String(); !strings.Contains(message, "SIGTERM") {
		t.Errorf("the run ended with\n%s", message)
	}
}

func TestASignalEndsAWaitForInput(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	p := w.command("slm", "cluster", "-", "-o", "out.tsv")
	idle, err := p.StdinPipe()
	w.check(err)
	defer idle.Close()
	w.await(w.launch(p), func() bool { return exists(w.path("out.tsv.checkpoint")) })
	w.check(p.Process.Signal(syscall.SIGTERM))
	if w.expect(p, exitFailed); len(w.list(".")) > 0 {
		t.Errorf("left %q", w.list("."))
	}
}

func TestAKilledRunsTemporaryGraphIsRemoved(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("1000", "5000")
	p := w.start("cluster", "edges.tsv", "--starts", "1000000", "--threads", "1", "--scratch",
		"spill")
	w.await(p, func() bool {
		return slices.ContainsFunc(w.list("spill"), func(name string) bool {
			return exists(w.path("spill/" + name + "/graph"))
		})
	})
	if w.slm("cluster", "edges.tsv", "--scratch", "spill"); len(w.list("spill")) != 1 {
		t.Fatalf("beside a live run, scratch holds %q", w.list("spill"))
	}
	w.check(p.Process.Kill())
	<-p.ended
	if w.slm("cluster", "edges.tsv", "--scratch", "spill"); len(w.list("spill")) > 0 {
		t.Errorf("left %q", w.list("spill"))
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	w := newWorkplace(t)
	w.writeEdges(tiedEdges)
	reader, writer, err := os.Pipe()
	w.check(err)
	defer writer.Close()
	reader.Close()
	p := w.command("slm", "cluster", "edges.txt", "--quiet")
	p.Stdout = writer
	if w.expect(w.launch(p), exitBrokenPipe); p.stderr.Len() > 0 {
		t.Errorf("it said %s", &p.stderr)
	}
}
