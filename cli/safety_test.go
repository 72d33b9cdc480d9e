package cli

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// saveAsFirstRelease writes a checkpoint that does not record where it is.
func (w workplace) saveAsFirstRelease(graph, dir, output, summary string) {
	g, err := csr.Open(w.path(graph))
	w.check(err)
	defer g.Close()
	options := pipeline.DefaultOptions()
	options.Checkpoint, options.Deadline = w.path(dir), time.Now()
	options.Annotations = map[string]string{"output": w.path(output), "summary": w.path(summary)}
	if dir == output+".checkpoint" {
		options.Annotations["implicit"] = "true"
	}
	_, err = pipeline.Cluster(context.Background(), g, options)
	w.check(err)
}

func TestAResumeInACopyUsesTheCopy(t *testing.T) {
	t.Parallel()
	base := newWorkplace(t)
	base.makeGraph("300", "1500")
	want := base.slm("cluster", "graph")
	for name, c := range map[string]struct{ graph, dir, output, summary string }{
		"side by side":   {"a/graph", "a/night", "a/out.tsv", "a/run.json"},
		"in subfolders":  {"a/in/graph", "a/work/night", "a/out/out.tsv", "a/run.json"},
		"implicit":       {"a/in/graph", "a/out/out.tsv.checkpoint", "a/out/out.tsv", "a/run.json"},
		"a shared graph": {"graph", "a/night", "a/out.tsv", "a/run.json"},
	} {
		for _, how := range []string{"copied", "moved", "old copied", "old moved"} {
			t.Run(name+" "+how, func(t *testing.T) {
				w := newWorkplace(t)
				w.check(os.CopyFS(w.path(c.graph), os.DirFS(base.path("graph"))))
				w.check(os.MkdirAll(filepath.Dir(w.path(c.output)), 0o777))
				args := []string{
					"cluster", c.graph, "--time-limit", "1ms", "-o", c.output, "--summary",
					c.summary,
				}
				if strings.HasPrefix(how, "old") {
					w.saveAsFirstRelease(c.graph, c.dir, c.output, c.summary)
				} else if name == "implicit" {
					w.slm(args...)
				} else {
					w.slm(append(args, "--checkpoint", c.dir)...)
				}
				copied := strings.HasSuffix(how, "copied")
				if copied {
					w.check(os.CopyFS(w.path("b"), os.DirFS(w.path("a"))))
					w.write(c.output, "the original's")
					w.write(c.summary, "the original's")
				} else {
					w.check(os.Rename(w.path("a"), w.path("b")))
				}
				inCopy := func(path string) string { return strings.Replace(path, "a/", "b/", 1) }
				info := w.slm("info", inCopy(c.dir))
				if !strings.Contains(info, w.path(inCopy(c.graph))) {
					t.Errorf("it would not read the copy's graph:\n%s", info)
				}
				w.slm("resume", inCopy(c.dir))
				if w.read(inCopy(c.output)) != want || !w.summary(inCopy(c.summary)).Resumed {
					t.Error("the copy's files are not those of the resumed run")
				}
				if copied && w.read(c.output)+w.read(c.summary) != "the original'sthe original's" {
					t.Error("the original's files were overwritten")
				}
			})
		}
	}
}

func TestACopyNeverWritesOutsideItsFolder(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	w.slm("cluster", "edges.tsv", "--iterations", "1", "--checkpoint", "a/night", "-o", "out.tsv")
	w.slm("sweep", "graph", "--resolution", "1", "--checkpoint", "a/swept", "-o", "a/table.tsv")
	w.check(os.CopyFS(w.path("b"), os.DirFS(w.path("a"))))
	w.check(os.Remove(w.path("out.tsv")))
	w.check(os.Remove(w.path("a/table.tsv")))
	w.slm("resume", "b/night", "--iterations", "2")
	w.slm("resume", "b/swept")
	if exists(w.path("out.tsv")) || exists(w.path("a/table.tsv")) || !exists(w.path("b/out.tsv")) {
		t.Errorf("the files are %q, %q and %q", w.list("."), w.list("a"), w.list("b"))
	}
}

func TestALiveRunsOutputsAreRefused(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("1000", "5000")
	w.slm("cluster", "graph", "--checkpoint", "done", "-o", "old.tsv")
	w.check(os.Symlink("out.txt", w.path("link")))
	p := w.start(slices.Concat(endless, []string{"-o", "out.txt", "--summary", "run.txt"})...)
	w.await(p, func() bool { return exists(w.path(".run.txt.lock")) })
	for _, rival := range []string{
		"cluster graph -o out.txt",
		"cluster edges.tsv -o link --checkpoint elsewhere",
		"cluster graph --summary run.txt",
		"combine graph old.tsv -o out.txt",
		"resume done -o out.txt",
		"info done -o out.txt",
		"sweep graph -o out.txt",
		"slurm graph -o out.txt --dry-run",
		"report graph old.tsv --table out.txt",
		"lookup graph 1 -o out.txt",
		"generate -o out.txt",
		"modularity-optimizer edges.tsv out.txt 1 1.0 3 1 1 0 1",
	} {
		said := w.expect(w.start(strings.Fields(rival)...), exitFailed).stderr.String()
		if !strings.Contains(said, "in use by another run") || strings.Count(said, "\n") != 1 {
			t.Errorf("%s said:\n%s", rival, said)
		}
	}
	w.check(p.Process.Kill())
	<-p.ended
	w.slm("cluster", "graph", "-o", "out.txt", "--summary", "run.txt")
	if left := w.list("."); strings.HasPrefix(left[0], ".") {
		t.Errorf("left %q", left)
	}
}

func TestAJobKilledOnAnotherHostIsResumed(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	args := []string{"cluster", "edges.tsv", "--checkpoint", "night", "-o", "out.tsv"}
	w.slm(append(args, "--time-limit", "1ms")...)
	locks := []string{".out.tsv.lock", "night/lock", "night/kept-input/lock"}
	for _, lock := range locks {
		w.write(lock, `host "node7" system "boot" pid 7 started "1" path "/night/lock"`+"\n")
		w.check(os.Chtimes(w.path(lock), time.Time{}, time.Now().Add(time.Hour)))
	}
	if info := w.slm("info", "night"); !strings.Contains(info, "running") {
		t.Errorf("with a fresh heartbeat, info says\n%s", info)
	}
	for _, lock := range locks {
		w.check(os.Chtimes(w.path(lock), time.Time{}, time.Now().Add(-time.Minute)))
	}
	if w.slm(args...); w.read("out.tsv") != w.slm("cluster", "graph") {
		t.Error("the result differs")
	}
}

// This test runs slm in its own process, where faults can be injected, and so not in parallel.
func TestAFailedRecordNeverCostsThePartition(t *testing.T) {
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	want := w.slm("cluster", "graph")
	for failing, status := range map[string]int{
		"origin": exitDone, "outputs": exitDone, "state-000002": exitDone, "run.json": exitFailed,
	} {
		failed := false
		restore := storage.InjectFaults(func(op, path string) error {
			if op != "rename" || filepath.Base(path) != failing {
				return nil
			}
			failed = true
			return syscall.EIO
		})
		out := failing + ".tsv"
		got := Main([]string{"cluster", w.path("edges.tsv"), "-q", "-o", w.path(out),
			"--summary", w.path("run.json"), "--checkpoint", w.path("without " + failing)})
		if restore(); !failed || got != status || w.read(out) != want {
			t.Errorf("%s: failed %v, exit status %d", failing, failed, got)
		}
	}
}

func TestACheckpointThatCannotBeRemovedIsNoFailure(t *testing.T) {
	w := newWorkplace(t)
	w.makeGraph("300", "1500")
	defer storage.InjectFaults(func(op, path string) error {
		if op == "rename" && filepath.Ext(path) == ".tsv" {
			return cmp.Or(os.MkdirAll(path+".checkpoint/array-000009-9/in the way", 0o777),
				os.MkdirAll(path+".checkpoint/runs/run/array-000009-9/in the way", 0o777))
		}
		return nil
	})()
	for _, command := range []string{"cluster", "sweep"} {
		args := []string{command, w.path("graph"), "--resolution", "1", "-q"}
		out := command + ".tsv"
		if Main(append(args, "-o", w.path(out))) != exitDone || w.read(out) != w.slm(args...) {
			t.Errorf("%s failed, or its result differs", command)
		}
	}
}
