package partition

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/storage"
)

const (
	// Unlisted is the label of a node that the file gives none.
	Unlisted = math.MaxUint32
	// Until the labels are numbered, each has a code. No label is 0, so that fresh memory needs no
	// filling. A small integer's code is one more than it, and other labels' start at firstText.
	noCode    = 0
	firstText = 1<<31 + 1
)

// Assignment is a partition file matched to a graph's nodes.
type Assignment struct {
	Labels           []uint32 // by node, numbered in order of their first nodes
	Texts            []string // by label
	Levels           int
	Missing, Unknown int
	FirstUnknown     string
	UnknownByText    map[string]int
	BadLines         int64
}

type assigner struct {
	Assignment
	file  *File
	index *index

	mu          sync.Mutex
	codes       map[string]uint32
	texts       []string // by code from firstText on
	unknownLine int64
	memory      labelMemory
}

// Assign reads a partition file and gives each node of g its label.
func Assign(ctx context.Context, path string, g *csr.Graph, opts Options) (Assignment, error) {
	x, err := newIndex(ctx, g, opts)
	if err != nil {
		return Assignment{}, err
	}
	a := &assigner{index: x, codes: map[string]uint32{}}
	if opts.CountUnknown {
		a.UnknownByText = map[string]int{}
	}
	a.memory = labelMemory{budget: opts.Memory, arrays: 4*int64(x.nodes) + x.tableBytes()}
	opts.IsNode = func(name []byte) bool {
		_, ok := x.findExactly(&cursor{}, name)
		return ok
	}
	err = storage.Guard(func() (err error) {
		if a.file, err = Open(ctx, path, opts); err != nil {
			return err
		}
		defer a.file.Close()
		if a.file.Positional() {
			return a.byPosition()
		}
		return a.byName()
	})
	if err = x.explain(err); err != nil {
		return Assignment{}, err
	}
	a.Levels, a.BadLines = a.file.levels, a.file.job.Stats().BadLines
	x.slots, a.codes = nil, nil
	a.memory.arrays -= x.tableBytes()
	if err := a.renumber(ctx); err != nil {
		return Assignment{}, err
	}
	if err := a.memory.err(a.file.job.File, x.nodes); err != nil {
		return Assignment{}, err
	}
	return a.Assignment, nil
}

// code returns a label's code, which stands for it until renumber.
func (a *assigner) code(label []byte) uint32 {
	if id, ok := source.ParseID(label); ok && id < firstText-1 {
		return uint32(id) + 1
	}
	if len(label) == 0 {
		return noCode
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	code, ok := a.codes[string(label)]
	if !ok {
		text := string(label)
		if !a.memory.admit(text, sizeOfText(text)) {
			return noCode // Assign fails once it has seen all labels
		}
		code, a.texts = firstText+uint32(len(a.texts)), append(a.texts, text)
		a.codes[text] = code
	}
	return code
}

// sizeOfText allows for the allocator, which rounds a text up by as much as an eighth.
func sizeOfText(text string) int64 { return int64(len(text) + len(text)/8 + textBytes) }

func (a *assigner) text(code uint32) string {
	if code < firstText {
		return strconv.FormatUint(uint64(code-1), 10)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.texts[code-firstText]
}

func (a *assigner) byName() error {
	seemsEdges := sync.OnceValue(a.file.seemsEdges)
	a.Labels = make([]uint32, a.index.nodes)
	cursors := make([]cursor, a.file.job.Threads)
	if a.file.job.SkipBad { // of two rows for one node the first must win, whatever the threads
		cursors = cursors[:1]
	}
	return a.file.Scan(len(cursors), func(worker int, row Row) error {
		node, ok := a.index.find(&cursors[worker], row.Name)
		if !ok && row.Line == 1 { // a first name that starts with a byte-order mark has lost it
			node, ok = a.index.findExactly(&cursor{}, append([]byte(text.BOM), row.Name...))
		}
		if !ok {
			a.unknown(row)
			return nil
		}
		code := a.code(row.Label)
		if code == noCode || atomic.CompareAndSwapUint32(&a.Labels[node], noCode, code) {
			return nil
		}
		if other := atomic.LoadUint32(&a.Labels[node]); other != code {
			return a.listedTwice(row, other, seemsEdges())
		}
		return nil
	})
}

// listedTwice returns the error for a row whose node has another code already.
func (a *assigner) listedTwice(row Row, other uint32, seemsEdges bool) error {
	const doubt = "seems to be an edge list, not a partition: it lists nodes several times, " +
		"each time beside another node"
	if job := a.file.job; seemsEdges && job.SkipBad {
		job.Notef("%s "+doubt, job.File)
	} else if seemsEdges {
		return job.Errorf(0, doubt)
	}
	return badRow{fmt.Errorf("node %s is also listed in community %s, "+
		"but a partition gives each node one", source.Quote(row.Name), source.Quote(a.text(other)))}
}

func (a *assigner) unknown(row Row) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.Unknown++; a.Unknown == 1 || row.Line < a.unknownLine {
		a.FirstUnknown, a.unknownLine = string(row.Name), row.Line
	}
	if a.UnknownByText == nil || len(row.Label) == 0 {
		return
	}
	text := string(row.Label)
	if a.UnknownByText[text] > 0 || a.memory.admit(text, sizeOfText(text)) {
		a.UnknownByText[text]++
	}
}

// byPosition reads a label for each node in order, or for each id from 0 to the largest, which is
// what programs that number nodes by their ids write.
func (a *assigner) byPosition() error {
	x, job := a.index, a.file.job
	byID := 0
	if x.marks != nil && x.lastID < source.MaxNodes {
		byID = int(x.lastID) + 1
	}
	a.Labels = make([]uint32, 0, x.nodes)
	errTooMany := errors.New("too many rows")
	err := a.file.Scan(1, func(_ int, row Row) error {
		if len(a.Labels) == max(x.nodes, byID) {
			return errTooMany
		}
		a.Labels = append(a.Labels, a.code(row.Label))
		return nil
	})
	const remedy = "labels without names must list every node in order; give each row its node too"
	switch rows := len(a.Labels); {
	case err == errTooMany:
		return job.Errorf(0, "has more labels than the graph's %d nodes: %s, or remove a heading",
			x.nodes, remedy)
	case err != nil:
		return err
	case rows == x.nodes && x.named:
		job.Notef("%s has labels but no names, so they go to the nodes in the byte order of "+
			"their names; if they follow the input file's numbering, "+
			"ingest it with --vertices none", job.File)
	case rows == byID && rows != x.nodes:
		job.Notef("%s has a label for each id from 0 to %d, "+
			"and those of the %d ids that are no nodes are left out", job.File, rows-1,
			rows-x.nodes)
		for node := range x.nodes {
			a.Labels[node] = a.Labels[x.id(node)]
		}
		a.Labels = a.Labels[:x.nodes]
	case rows != x.nodes:
		return job.Errorf(0, "has %d labels but the graph has %d nodes: %s", rows, x.nodes, remedy)
	}
	if a.file.opts.CountUnknown {
		job.Notef("%s does not name its nodes, so it is matched by position, which is wrong if "+
			"any node has come or gone; keep partitions as .tsv, .csv or .parquet", job.File)
	}
	return nil
}
