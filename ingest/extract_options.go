package ingest

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"strconv"
	"strings"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/cut"
)

// ErrEmpty means that the cuts given to Extract leave no edge.
var ErrEmpty = errors.New("the result is empty")

// ExtractOptions says what Extract keeps. The zero value keeps everything.
//
// The cuts are made in the order of the fields, each on what the earlier ones leave. So all the
// conditions on weights, degrees and components hold in the result together. A degree counts
// distinct neighbours, in either direction, and no loop.
type ExtractOptions struct {
	// Keep, unless nil, chooses nodes by their numbers in the graph. It is called once for each, in
	// order, from one goroutine.
	Keep func(node uint32) bool
	// Nodes is a file with the name of a node to keep on each line, or in the first column of each
	// row. It may be compressed, and "-" is Stdin.
	Nodes string
	// Collapse is "host" or "domain" to merge the URLs or hosts, reversed ones too, that have the
	// same one. A domain is a public suffix, such as co.uk or github.io, and one label more. The list
	// of suffixes may grow with each release. The weights of edges add, and so do those of nodes.
	Collapse string
	// Loops is "keep" or "drop". The default is to keep them unless nodes are merged, which makes a
	// loop of every link inside a host.
	Loops string
	// MinWeight cuts lighter edges and loops, and keeps their nodes.
	MinWeight float64
	// MaxDegree, unless 0, cuts the nodes of higher degree, all at once.
	MaxDegree int
	// MinDegree cuts nodes of lower degree until there are none, which leaves the K-core.
	MinDegree int
	// LargestComponent keeps the connected component with the most nodes, direction aside. Of equal
	// ones it keeps that with the first node.
	LargestComponent bool

	// The other fields are as in Options.
	Layout   string
	Stdin    io.Reader
	Threads  int
	Memory   int64
	Scratch  string
	Progress func(phase string, done, total int64)
	Note     func(message string)
}

func (o *ExtractOptions) validate() error {
	invalid := func(format string, args ...any) error {
		return optionsError(fmt.Sprintf(format, args...))
	}
	switch {
	case o.Collapse != "" && o.Collapse != "host" && o.Collapse != "domain":
		return invalid("--collapse is host or domain, not %q", o.Collapse)
	case o.Loops != "" && o.Loops != "keep" && o.Loops != "drop":
		return invalid("--loops is keep or drop, not %q", o.Loops)
	case !(o.MinWeight >= 0) || math.IsInf(o.MinWeight, 0):
		return invalid("--min-weight %v: expected a finite number, 0 or more", o.MinWeight)
	case o.MinDegree < 0 || o.MaxDegree < 0:
		return invalid("--min-degree and --max-degree cannot be negative")
	case o.MaxDegree > 0 && o.MinDegree > o.MaxDegree:
		return invalid("no node can have both --min-degree %d and --max-degree %d", o.MinDegree,
			o.MaxDegree)
	}
	return nil
}

// An optionsError is ErrOptions without its words, which are about reading.
type optionsError string

func (e optionsError) Error() string      { return string(e) }
func (optionsError) Is(target error) bool { return target == ErrOptions }

func (o *ExtractOptions) dropsLoops() bool {
	return o.Loops == "drop" || o.Loops == "" && o.Collapse != ""
}

// bytesPerNode is the most that one of the cuts holds for each node of a graph.
func (o *ExtractOptions) bytesPerNode() (most int) {
	if o.LargestComponent || o.MaxDegree > 0 {
		most = cut.ComponentBytes
	}
	if o.MinDegree > 0 {
		most = cut.CoreBytes
	}
	return most
}

// leastMemory is what it takes to begin. Merging may turn out to need more.
func (o *ExtractOptions) leastMemory(info csr.Info) int64 {
	if o.Collapse != "" {
		return build.LeastMemory + mergerMemory(info)
	}
	return max(build.LeastMemory, csr.WriterMemory+cut.MemoryFor(info.Nodes, o.bytesPerNode()))
}

// record returns the manifest's options for what the cuts leave of a graph.
//
// What the graph's input repeated, rounded or lost says nothing of the edges that are left. So the
// result has no rule for duplicates, which makes it stand for a list of its own edges; see
// historyOf. That list has weights if they were given or are counts, even if all that are left are 1.
func (o *ExtractOptions) record(whole csr.Info) map[string]string {
	cuts := o.describe()
	if cuts == "" {
		return whole.Options
	}
	made, h := map[string]string{}, historyOf(whole)
	maps.Copy(made, whole.Options)
	for key := range h.flags() {
		delete(made, key)
	}
	delete(made, "duplicates")
	made["weighted_input"] = strconv.FormatBool(h.weighted || whole.Weighted || o.Collapse != "")
	made["ids_named"] = strconv.FormatBool(h.idsNamed)
	made["extract"] = strings.TrimPrefix(made["extract"]+", "+cuts, ", ")
	return made
}

func (o *ExtractOptions) describe() string {
	var cuts []string
	add := func(given bool, cut string) {
		if given {
			cuts = append(cuts, cut)
		}
	}
	add(o.Keep != nil || o.Nodes != "", "chosen nodes")
	add(o.Collapse != "", "collapse "+o.Collapse)
	add(o.dropsLoops(), "no loops")
	add(o.MinWeight > 0, fmt.Sprint("min weight ", o.MinWeight))
	add(o.MaxDegree > 0, fmt.Sprint("max degree ", o.MaxDegree))
	add(o.MinDegree > 0, fmt.Sprint("min degree ", o.MinDegree))
	add(o.LargestComponent, "largest component")
	return strings.Join(cuts, ", ")
}
