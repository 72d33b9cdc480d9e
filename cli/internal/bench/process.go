package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

//go:embed peer_igraph.py
var igraphScript string

const mebibyte, gibibyte = 1 << 20, 1 << 30

// A usage is what a finished process took.
type usage struct {
	seconds, cpu float64
	peak, read   float64 // resident bytes, and bytes read from disk
	stdout       string
}

// A process is a running program.
type process struct {
	*exec.Cmd
	began          time.Time
	stdout, stderr bytes.Buffer
}

func start(cmd *exec.Cmd) *process {
	p := &process{Cmd: cmd, began: time.Now()}
	if cmd.Stderr = &p.stderr; cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	check(cmd.Start())
	return p
}

// wait ends the benchmark unless the process ends with the given status, -1 for killed.
func (p *process) wait(status int) usage {
	err := p.Wait()
	seconds := time.Since(p.began).Seconds()
	if p.ProcessState.ExitCode() != status {
		check(fmt.Errorf("%v: want status %d, got %v\n%s", p.Args, status, err, p.stderr.Bytes()))
	}
	used := p.ProcessState.SysUsage().(*syscall.Rusage)
	peak := float64(used.Maxrss)
	if runtime.GOOS == "linux" {
		peak *= 1024
	}
	cpu := p.ProcessState.UserTime() + p.ProcessState.SystemTime()
	return usage{seconds, cpu.Seconds(), peak, 512 * float64(used.Inblock), p.stdout.String()}
}

// command returns an slm command line. Its flags are words without spaces; paths follow them.
func (b *bench) command(flags string, paths ...string) *exec.Cmd {
	words := strings.Fields(flags)
	args := []string{words[0], "--threads", strconv.Itoa(b.threads)}
	return exec.Command(b.slm, slices.Concat(args, words[1:], paths)...)
}

func (b *bench) run(flags string, paths ...string) usage {
	return start(b.command(flags, paths...)).wait(0)
}

func decode[T any](text []byte) (value T) {
	check(json.Unmarshal(text, &value))
	return value
}

// A summary is the part of slm's that the tables use.
type summary struct {
	Nodes, Edges, Largest float64
	Modularity, Quality   float64
	ClusterSeconds        float64 `json:"cluster_seconds"`
	Iterations            []step
	Settings              struct {
		Quality    string
		Resolution float64
	}
}

// A step is the quality after an iteration, and some time.
type step struct{ Quality, Seconds float64 }

// cpmResolution is 0 for a run that maximised modularity.
func (s summary) cpmResolution() float64 {
	if s.Settings.Quality != "cpm" {
		return 0
	}
	return s.Settings.Resolution
}

// clusterCommand writes the partition to result(), and the summary where lastSummary finds it.
func (b *bench) clusterCommand(graph, flags string) *exec.Cmd {
	os.Remove(result()) // freeing an earlier result is no part of the command
	return b.command("cluster "+flags, graph, "-o", result(), "--summary", path("summary.json"))
}

func result() string { return path("result.tsv") }

func lastSummary() summary { return decode[summary](must(os.ReadFile(path("summary.json")))) }

func (b *bench) cluster(graph, flags string) (summary, usage) {
	used := start(b.clusterCommand(graph, flags)).wait(0)
	return lastSummary(), used
}

// score returns a partition's modularity, or the quality that flags choose.
func (b *bench) score(graph, partition, flags string) float64 {
	return decode[summary]([]byte(b.run("score --json "+flags, graph, partition).stdout)).Quality
}

// ingest makes the graph directory of that name afresh.
func (b *bench) ingest(input, name string) (graph string, used usage) {
	graph = path(name + ".graph")
	check(os.RemoveAll(graph))
	return graph, b.run("ingest", input, "-o", graph)
}

// peer runs another program on the edge list base.tsv or base.mtx. It writes one
// label a line to result(), and prints timings: first that of clustering alone.
func (b *bench) peer(
	program []string, base string, iterations, seed int,
) (seconds []float64, used usage) {
	args := append(program[1:], base, strconv.Itoa(iterations), strconv.Itoa(seed), result())
	cmd := exec.Command(program[0], args...)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS="+strconv.Itoa(b.threads))
	used = start(cmd).wait(0)
	parse := func(word string) float64 { return must(strconv.ParseFloat(word, 64)) }
	return each(strings.Fields(used.stdout), parse), used
}

func (b *bench) igraph() []string { return []string{b.python, "-c", igraphScript} }
