package partition

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

// A NodeList is a file of names, matched to the nodes of a graph.
type NodeList struct {
	listed []uint64 // a bit for each node
	index  *index
	rows   *table.Table
	column int

	mu           sync.Mutex
	unknown      int
	firstUnknown string
	unknownLine  int64
}

// Has reports whether the file lists a node.
func (l *NodeList) Has(node uint32) bool { return l.listed[node/64]>>(node%64)&1 != 0 }

// ReadNodeList reads a name from each line of a file, or from each row of a table. It notes the
// names that g does not have, and fails if it has none of them.
func ReadNodeList(ctx context.Context, path string, g *csr.Graph, opts Options) (*NodeList, error) {
	env, err := source.NewEnv(opts.Options)
	if err != nil {
		return nil, err
	}
	set := unpack.NewSet(ctx, env)
	defer set.Close()
	files, err := set.Files(path, func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	if len(files) != 1 {
		return nil, source.Errorf(path, 0, "holds %d files, but a list of nodes is one", len(files))
	}
	l := &NodeList{listed: make([]uint64, g.Info().Nodes/64+1)}
	if l.index, err = newIndex(ctx, g, opts); err != nil {
		return nil, err
	}
	job := env.Survey(ctx, files[0].Name)
	err = storage.Guard(func() error { return l.read(job, files[0]) })
	if err = l.index.explain(err); err != nil {
		return nil, err
	}
	l.index = nil
	switch found := slices.Max(l.listed) != 0; {
	case !found && l.unknown == 0:
		return nil, job.Errorf(0, "is empty; put a node's name on each line")
	case !found:
		return nil, job.Errorf(0, "lists no node of this graph; put a name on each line, as the "+
			"graph spells it (the first here is %s)", source.Quote(l.firstUnknown))
	case l.unknown > 0:
		job.Notef("%s: ignored names that the graph does not have: %d, such as %s", job.File,
			l.unknown, source.Quote(l.firstUnknown))
	}
	return l, nil
}

func (l *NodeList) read(job *source.Job, file *unpack.File) error {
	sample, err := text.Head(job.Env, file)
	if err != nil {
		return err
	}
	if l.detect(sample) == 0 && bytes.IndexByte(sample.Data, 0) >= 0 {
		return job.Errorf(0, "this is not text; put a node's name on each line")
	}
	r, err := text.Open(job.Env, file)
	if err != nil {
		return err
	}
	defer r.Close()
	job.Workers = job.Threads
	chunks, err := l.rows.Chunks(job, r)
	if err != nil {
		return err
	}
	cursors := make([]cursor, job.Workers)
	return chunks.Parallel(func(worker int, chunk text.Chunk) error {
		return storage.Guard(func() error {
			l.readChunk(&cursors[worker], chunk)
			return nil
		})
	})
}

// detect takes the way to split rows that finds the most nodes in the sample, and returns their
// number. A separator proves nothing by itself, since names may hold any of them.
func (l *NodeList) detect(sample *text.Sample) (most int) {
	var best *table.Table
	var bestColumn int
	for _, dialect := range []table.Dialect{
		{Separator: table.Whole, Escapes: true, Verbatim: true},
		{Separator: '\t', Escapes: true, Verbatim: true},
		{Separator: ','}, {Separator: ';'}, {Separator: table.Space},
	} {
		l.rows, l.column = table.Parse(sample, dialect, ""), 0
		l.takeHeader()
		found, splitter := map[int]bool{}, table.Splitter{Dialect: dialect}
		for _, row := range l.rows.Rows {
			if _, node, ok := l.find(&cursor{}, &splitter, row.Raw); ok {
				found[node] = true
			}
		}
		if best == nil || len(found) > most {
			best, bestColumn, most = l.rows, l.column, len(found)
		}
	}
	l.rows, l.column = best, bestColumn
	return most
}

// takeHeader knows a heading for nodes, and the empty one above the row numbers of pandas and R.
func (l *NodeList) takeHeader() {
	if len(l.rows.Rows) == 0 || l.rows.Rows[0].Fields == nil {
		return
	}
	first := l.rows.Rows[0].Fields
	if _, isNode := l.index.findExactly(&cursor{}, []byte(first[0])); isNode {
		return
	}
	column := slices.IndexFunc(first, func(field string) bool {
		return slices.Contains(nodeNames, table.Normal(field))
	})
	if column < 0 && first[0] == "" {
		column = 1
	}
	if column >= 0 {
		l.column = column
		l.rows.StartAfter(l.rows.Rows[0])
		l.rows.Rows = l.rows.Rows[1:]
	}
}

// find returns the name in a row, and its node if there is one.
func (l *NodeList) find(
	c *cursor, splitter *table.Splitter, record []byte,
) (name []byte, node int, ok bool) {
	if splitter.Separator == table.Whole { // its quotes may be part of the name
		if node, ok = l.index.find(c, record); ok {
			return record, node, true
		}
	}
	fields, err := splitter.Split(record)
	if err != nil || l.column >= len(fields) {
		return record, 0, false
	}
	name = fields[l.column]
	if node, ok = l.index.find(c, name); !ok && table.Defused.Match(name) {
		node, ok = l.index.find(c, name[1:])
	}
	return name, node, ok
}

func (l *NodeList) readChunk(c *cursor, chunk text.Chunk) {
	splitter := table.Splitter{Dialect: l.rows.Dialect}
	for data, line := chunk.Data, chunk.Line; len(data) > 0; {
		record, rest, lines := l.rows.Record(data)
		name, node, ok := l.find(c, &splitter, record)
		if ok {
			atomic.OrUint64(&l.listed[node/64], 1<<(node%64))
		} else if row := bytes.TrimSpace(record); len(row) > 0 && !bytes.HasPrefix(row, []byte("# ")) {
			l.countUnknown(name, line)
		}
		data, line = rest, line+lines
	}
}

func (l *NodeList) countUnknown(name []byte, line int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unknown++; l.unknown == 1 || line < l.unknownLine {
		l.firstUnknown, l.unknownLine = string(name), line
	}
}
