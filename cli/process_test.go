package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/saved"
)

const (
	exitDone       = 0
	exitFailed     = 1
	exitStopped    = 75
	exitBrokenPipe = 141
)

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// A workplace is a temporary folder in which a test runs slm as a real process.
type workplace struct {
	*testing.T
	dir string
}

func newWorkplace(t *testing.T) workplace { return workplace{t, t.TempDir()} }

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func (w workplace) command(program string, args ...string) *process {
	p := &process{Cmd: exec.Command(program, args...), ended: make(chan struct{})}
	p.Dir, p.Stdout, p.Stderr = w.dir, &p.stdout, &p.stderr
	return p
}

func (w workplace) launch(p *process) *process {
	w.Helper()
	w.check(p.Start())
	go func() {
		p.Wait()
		close(p.ended)
	}()
	w.Cleanup(func() {
		p.Process.Kill()
		<-p.ended
	})
	return p
}

func (w workplace) start(args ...string) *process { return w.launch(w.command("slm", args...)) }

// expect waits for p to end with the given status.
func (w workplace) expect(p *process, status int) *process {
	w.Helper()
	select {
	case <-p.ended:
	case <-time.After(5 * time.Minute):
		w.Fatalf("%v does not end", p.Args)
	}
	if p.ProcessState.ExitCode() != status {
		w.Fatalf("%v: %v, want exit status %d\n%s", p.Args, p.ProcessState, status, &p.stderr)
	}
	return p
}

// slm returns the output of a command that must succeed.
func (w workplace) slm(args ...string) string {
	w.Helper()
	return w.expect(w.start(args...), exitDone).stdout.String()
}

// await returns once ready holds, which must be while p runs.
func (w workplace) await(p *process, ready func() bool) {
	w.Helper()
	for !ready() {
		select {
		case <-p.ended:
			w.Fatalf("%v ended too early: %v\n%s", p.Args, p.ProcessState, &p.stderr)
		case <-time.After(time.Millisecond):
		}
	}
}

func (w workplace) awaitCheckpoint(p *process, dir string) {
	w.Helper()
	w.await(p, saved.Dir{Path: w.path(dir)}.HoldsRun)
}

func (w workplace) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w workplace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workplace) write(name, content string) {
	w.Helper()
	w.check(os.WriteFile(w.path(name), []byte(content), 0o666))
}

func (w workplace) read(name string) string {
	w.Helper()
	content, err := os.ReadFile(w.path(name))
	w.check(err)
	return string(content)
}

func (w workplace) list(dir string) (names []string) {
	entries, _ := os.ReadDir(w.path(dir))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (w workplace) summary(name string) (summary run.Summary) {
	w.Helper()
	w.check(json.Unmarshal([]byte(w.read(name)), &summary))
	return summary
}

// makeGraph writes edges.tsv and graph, mixed enough that every iteration finds something.
func (w workplace) makeGraph(nodes, edges string) {
	w.slm("generate", "--nodes", nodes, "--edges", edges, "--mixing", "0.5", "-o", "edges.tsv")
	w.slm("ingest", "edges.tsv", "-o", "graph")
}
