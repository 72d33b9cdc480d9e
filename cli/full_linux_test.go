package cli

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/cli/internal/saved"
)

// TestFullFileSystem runs on a tmpfs that it fills and grows. See "make test-kills".
func TestFullFileSystem(t *testing.T) {
	if os.Getenv("SLM_TEST_MOUNT") == "" {
		t.Skip("it mounts a file system; run make test-kills")
	}
	w := newWorkplace(t)
	w.makeGraph("50000", "400000")
	w.check(os.Mkdir(w.path("disk"), 0o777))
	w.check(unix.Mount("tmpfs", w.path("disk"), "tmpfs", 0, "size=4k"))
	defer unix.Unmount(w.path("disk"), unix.MNT_DETACH)
	resize := func(bytes int) {
		w.check(unix.Mount("tmpfs", w.path("disk"), "tmpfs", unix.MS_REMOUNT,
			fmt.Sprint("size=", bytes)))
	}
	expectFull := func(p *process) {
		t.Helper()
		message := w.expect(p, exitFailed).stderr.String()
		if !strings.Contains(message, "disk space") {
			t.Fatalf("%v on a full disk:\n%s", p.Args, message)
		}
	}
	// growUntilDone gives each attempt a little more room, so that the disk fills at many different
	// points.
	growUntilDone := func(output string, args ...string) {
		failures := 0
		for size := 4096; ; size += size/8 + 4096 {
			resize(size)
			p := w.start(append(args, "-o", output)...)
			if <-p.ended; p.ProcessState.Success() {
				break
			}
			if expectFull(p); exists(w.path(output)) {
				t.Fatalf("%v failed but left %s", args, output)
			}
			if dir := w.path(output + saved.Suffix); (saved.Dir{Path: dir}).HoldsRun() {
				w.slm("verify", dir)
			}
			failures++
		}
		if t.Logf("%v: the disk was full %d times", args, failures); failures == 0 {
			t.Error("the disk was never full")
		}
	}
	want := w.slm("cluster", "graph", "--iterations", "4")

	growUntilDone("disk/graph", "ingest", "edges.tsv")
	w.slm("verify", "disk/graph")
	if saved.FingerprintAt(w.path("disk/graph")) != saved.FingerprintAt(w.path("graph")) {
		t.Error("the graph differs")
	}
	w.check(os.RemoveAll(w.path("disk/graph")))

	growUntilDone("disk/out.tsv", "cluster", "graph", "--iterations", "4", "--checkpoint-every",
		"5ms")
	if w.read("disk/out.tsv") != want {
		t.Error("the partition differs")
	}

	// Someone else fills the disk in the middle of a run.
	resize(64 << 20)
	p := w.start("cluster", "graph", "--iterations", "4", "--checkpoint-every", "1ms", "-o",
		"disk/late.tsv")
	w.awaitCheckpoint(p, "disk/late.tsv.checkpoint")
	w.check(p.Process.Signal(syscall.SIGSTOP))
	if os.WriteFile(w.path("disk/filler"), make([]byte, 64<<20), 0o666) == nil {
		t.Fatal("the filler fits")
	}
	w.check(p.Process.Signal(syscall.SIGCONT))
	expectFull(p)
	w.slm("verify", "disk/late.tsv.checkpoint")
	w.check(os.Remove(w.path("disk/filler")))
	if w.slm("resume", "disk/late.tsv.checkpoint"); w.read("disk/late.tsv") != want {
		t.Error("the partition differs after the disk filled in mid-run")
	}
}
