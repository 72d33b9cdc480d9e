package ingest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// interruptAfterReading leaves a journal of every input.
func interruptAfterReading(t *testing.T, inputs []string, dir string, opts Options) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts.Progress = func(phase string, _, _ int64) {
		if phase == "dealing edges" {
			cancel()
		}
	}
	report, err := Files(ctx, inputs, dir, opts)
	if !errors.Is(err, context.Canceled) || report.Saved != len(inputs) || csr.IsGraph(dir) {
		t.Fatalf("saved %d files, %v", report.Saved, err)
	}
}

func TestResumeParsesOnlyWhatChanged(t *testing.T) {
	journalFile := func(dir, name string) string { return filepath.Join(filepath.Dir(dir), ".graph.resume", name) }
	flipFirstByte := func(path string) error {
		data, err := os.ReadFile(path)
		data[0] ^= 1
		return errors.Join(err, os.WriteFile(path, data, 0o666))
	}
	for name, c := range map[string]struct {
		meddle  func(shards []string, dir string, opts *Options) error
		resumed int
	}{
		"other resources": {func(_ []string, _ string, o *Options) error { o.Threads, o.working = 5, tinyWorking; return nil }, 4},
		"another rule":    {func(_ []string, _ string, o *Options) error { o.Duplicates = Sum; return nil }, 4},
		"other columns":   {func(_ []string, _ string, o *Options) error { o.Source, o.Target = "2", "1"; return nil }, 0},
		"other quotes": {func(_ []string, _ string, o *Options) error {
			o.Quotes = "no"
			return nil
		}, 0},
		"a damaged block": {func(_ []string, dir string, _ *Options) error { return flipFirstByte(journalFile(dir, "blocks")) }, 3},
		"lost blocks":     {func(_ []string, dir string, _ *Options) error { return os.Truncate(journalFile(dir, "blocks"), 10) }, 0},
		"a damaged list":  {func(_ []string, dir string, _ *Options) error { return flipFirstByte(journalFile(dir, "shards")) }, 0},
		"blocks of the unpacked kind": {func(_ []string, dir string, _ *Options) error {
			var text []byte
			path := journalFile(dir, "shards")
			err := storage.ReadChecked(path, "ingest journal", 2, func(_ int, size int64) ([]byte, error) {
				text = make([]byte, size)
				return text, nil
			})
			text = bytes.Replace(text, []byte(`"version":2`), []byte(`"version":1`), 1)
			return errors.Join(err, storage.WriteChecked(path, "ingest journal", 1, text))
		}, 0},
		"an edit that keeps the size and the time": {func(shards []string, _ string, _ *Options) error {
			stat, err := os.Stat(shards[1])
			text, _ := os.ReadFile(shards[1])
			time.Sleep(20 * time.Millisecond) // the file system's clock is coarse
			return errors.Join(err, os.WriteFile(shards[1], []byte(strings.ReplaceAll(string(text), "1", "2")), 0o666), os.Chtimes(shards[1], stat.ModTime(), stat.ModTime()))
		}, 3},
	} {
		for _, kind := range []string{"contiguous", "names"} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				shards := shardFiles(t, messyEdges(8, 1000, 2000, namings[kind], false), false, 4)
				dir, opts := filepath.Join(t.TempDir(), "graph"), Options{Threads: 2, Memory: 64 << 20}
				interruptAfterReading(t, shards, dir, opts)
				if err := c.meddle(shards, dir, &opts); err != nil {
					t.Fatal(err)
				}
				got, err := Files(t.Context(), shards, dir, opts)
				_, want := mustIngestFiles(t, shards, opts)
				if err != nil || got.Resumed != c.resumed || got.Graph.Fingerprint != want.Graph.Fingerprint || got.Repeated != want.Repeated {
					t.Errorf("got %+v, %v; want %d resumed of %+v", got, err, c.resumed, want)
				}
				checkFolderHolds(t, filepath.Dir(dir), "graph")
			})
		}
	}
}

func TestResumeDoesNotForgiveWhatWasSkipped(t *testing.T) {
	input, dir := filepath.Join(t.TempDir(), "cut.dimacs"), filepath.Join(t.TempDir(), "graph")
	if err := os.WriteFile(input, []byte("p edge 3 3\ne 1 2\ne 2 3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	interruptAfterReading(t, []string{input}, dir, Options{SkipBadLines: true})
	if _, err := Files(t.Context(), []string{input}, dir, Options{}); !errors.Is(err, ErrInput) {
		t.Errorf("a file that is cut short gave %v", err)
	}
}

// finishAfterFault repeats an ingest that was disturbed, and checks the graph and that nothing else is left.
func finishAfterFault(t *testing.T, inputs []string, dir string, opts Options, fingerprint string) Report {
	t.Helper()
	published := csr.IsGraph(dir)
	report, err := Files(t.Context(), inputs, dir, opts)
	if (err != nil) != published {
		t.Fatalf("the graph was there: %v; then: %v", published, err)
	}
	g, err := csr.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	if err := g.Verify(t.Context(), 1, nil); err != nil || g.Info().Fingerprint != fingerprint {
		t.Fatalf("the fingerprint is %s, want %s; %v", g.Info().Fingerprint, fingerprint, err)
	}
	checkFolderHolds(t, filepath.Dir(dir), "graph")
	return report
}

func TestEachWriteSyncAndRenameMayFail(t *testing.T) {
	shards := shardFiles(t, messyEdges(9, 700, 260, namings["names"], true), true, 2)
	opts := Options{Weight: "3", Threads: 1, working: tinyWorking / 2}
	_, want := mustIngestFiles(t, shards, opts)
	// Each kind is counted apart: the journal is saved in the background, so their order varies.
	for kind, least := range map[string]int64{"create": 5, "write": 20, "sync": 5, "rename": 2} {
		k := int64(1)
		for ; ; k++ {
			var count atomic.Int64
			restore := storage.InjectFaults(func(op, _ string) error {
				if op == kind && count.Add(1) == k {
					return syscall.ENOSPC
				}
				return nil
			})
			dir := filepath.Join(t.TempDir(), "graph")
			_, err := Files(t.Context(), shards, dir, opts)
			if restore(); count.Load() < k {
				break
			}
			// Only a failure to save the journal can pass unseen, in a run that turns out not to need it.
			if err != nil && !errors.Is(err, storage.ErrNoSpace) {
				t.Fatalf("%s %d: got %v", kind, k, err)
			}
			finishAfterFault(t, shards, dir, opts, want.Graph.Fingerprint)
		}
		if k <= least {
			t.Errorf("only %d of %s were failed, want %d or more", k-1, kind, least)
		}
	}
}

const victimVariable = "SLM_TEST_INGEST_INTO"

var victimOptions = Options{Threads: 2, working: 1 << 20}

// TestRandomKills runs itself in a child as the victim. SLM_TEST_KILLS sets the number of graphs to finish.
func TestRandomKills(t *testing.T) {
	if paths := filepath.SplitList(os.Getenv(victimVariable)); len(paths) > 0 {
		if _, err := Files(t.Context(), paths[1:], paths[0], victimOptions); err != nil {
			t.Fatal(err)
		}
		return
	}
	shards := shardFiles(t, messyEdges(10, 20_000, 60_000, namings["names"], false), false, 12)
	_, want := mustIngestFiles(t, shards, victimOptions)
	start := func(dir string) *exec.Cmd {
		child := exec.Command(os.Args[0], "-test.run=^TestRandomKills$")
		child.Env = append(os.Environ(), victimVariable+"="+strings.Join(append([]string{dir}, shards...), string(os.PathListSeparator)))
		if err := child.Start(); err != nil {
			t.Fatal(err)
		}
		return child
	}
	began := time.Now()
	if err := start(filepath.Join(t.TempDir(), "graph")).Wait(); err != nil {
		t.Fatal(err)
	}
	life, rounds, r := time.Since(began), 8, rand.New(rand.NewPCG(1, 2))
	fmt.Sscan(os.Getenv("SLM_TEST_KILLS"), &rounds)
	for round := range rounds {
		dir := filepath.Join(t.TempDir(), "graph")
		for kills := 0; kills < 2 && !csr.IsGraph(dir); kills++ {
			child := start(dir)
			time.Sleep(time.Duration(r.Int64N(int64(life))))
			// The first round's first kill waits until there is something to resume, however slow the machine.
			for round+kills == 0 && !csr.IsGraph(dir) && time.Since(began) < time.Minute {
				if _, err := os.Stat(filepath.Join(filepath.Dir(dir), ".graph.resume", "shards")); err == nil {
					break
				}
				time.Sleep(time.Millisecond)
			}
			child.Process.Kill()
			child.Wait()
		}
		published := csr.IsGraph(dir)
		if report := finishAfterFault(t, shards, dir, victimOptions, want.Graph.Fingerprint); round == 0 && !published && report.Resumed == 0 {
			t.Error("nothing was resumed")
		}
		os.RemoveAll(dir)
	}
}

// The first file's layout is the same either way, so only the option itself can tell the journal
// that the second file reads differently.
func TestResumeReadsAgainWithOtherQuotes(t *testing.T) {
	folder := t.TempDir()
	inputs := []string{filepath.Join(folder, "a.tsv"), filepath.Join(folder, "b.tsv")}
	for i, rows := range []string{"Al\t5\"\nAl\tBo\n", "\"Al\"\t\"Bo\"\n"} {
		if err := os.WriteFile(inputs[i], []byte(rows), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	dir := filepath.Join(t.TempDir(), "graph")
	interruptAfterReading(t, inputs, dir, Options{})
	got, err := Files(t.Context(), inputs, dir, Options{Quotes: "no"})
	if err != nil || got.Resumed != 0 || got.Graph.Nodes != 5 {
		t.Errorf("got %+v, %v; want 5 nodes and nothing resumed", got, err)
	}
}
