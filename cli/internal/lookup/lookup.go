// Package lookup shows nodes of a graph, with their neighbours and communities, as text or JSON.
// Its output is streamed. With a partition it holds that, and 4 bytes a community. Confidence takes
// 4 bytes more for each node, and 16 for each community.
package lookup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// A Query answers questions about one graph and, after SetPartition, one partition of it.
type Query struct {
	Graph *csr.Graph
	// Name is what the user calls the graph.
	Name string
	// Confidence may be nil. It must be set before SetPartition.
	Confidence *input.Confidence
	// Limit is the most rows of a list, or the most neighbours of each node.
	Limit int
	JSON  bool

	partition ingest.Partition
	sizes     []uint32            // by label; nil without a partition
	solidity  []report.Confidence // by label; nil without both a partition and Confidence
}

// SetPartition makes the answers include the nodes' communities.
func (q *Query) SetPartition(p ingest.Partition) {
	q.partition, q.sizes = p, make([]uint32, len(p.Texts))
	if q.Confidence != nil {
		q.solidity = make([]report.Confidence, len(p.Texts))
	}
	for node, label := range p.Labels {
		if label == pipeline.Unassigned {
			continue
		}
		q.sizes[label]++
		if value, ok := q.confidenceOf(uint32(node)); ok {
			q.solidity[label].Add(value)
		}
	}
}

// communityOf returns a node's label as the file spells it, and its community's
// size, which is 0 if there is none.
func (q *Query) communityOf(node uint32) (label string, size int) {
	if q.sizes == nil || q.partition.Labels[node] == pipeline.Unassigned {
		return "", 0
	}
	at := q.partition.Labels[node]
	return q.partition.Texts[at], int(q.sizes[at])
}

// Find returns the nodes with the given names. The error absent tells of those that are not there.
func (q *Query) Find(names []string) (nodes []uint32, absent, err error) {
	for _, name := range names {
		node, found, err := q.Graph.Lookup(name)
		if err != nil {
			return nil, nil, err
		} else if found {
			nodes = append(nodes, node)
		} else {
			absent = errors.Join(absent, q.absentError(name))
		}
	}
	return nodes, absent, nil
}

// absentError suggests a longer name, or the same host written from its other end.
func (q *Query) absentError(name string) error {
	labels := strings.Split(name, ".")
	slices.Reverse(labels)
	for _, prefix := range []string{name, strings.Join(labels, ".")} {
		var guess []byte
		// A suggestion is not worth an error of its own.
		_ = q.Graph.Prefix(prefix, func(node uint32) bool {
			guess, _ = q.Graph.AppendName(nil, node)
			return false
		})
		if guess != nil && q.Graph.Info().Named {
			return fmt.Errorf("%s has no node %q; did you mean %.200q?", q.Name, name, guess)
		}
	}
	return fmt.Errorf("%s has no node %q", q.Name, name)
}

// Show describes each of the nodes, with its neighbours.
func (q *Query) Show(ctx context.Context, out *files.Output, nodes []uint32) error {
	w := q.newList(ctx, out, "\n", q.describeAsText, q.describeAsJSON)
	defer w.close()
	for _, node := range nodes {
		if err := w.add(node); err != nil {
			return err
		}
	}
	return nil
}

// A Selection is the nodes whose names start with Prefix and whose labels are true in Communities.
// Nil leaves either condition out.
type Selection struct {
	Prefix      *string
	Communities []bool
}

func (s Selection) hasLabel(label uint32) bool {
	return label != pipeline.Unassigned && s.Communities[label]
}

// List writes a row for each selected node, in node order.
func (q *Query) List(ctx context.Context, out *files.Output, s Selection) error {
	if !q.JSON {
		q.writeHeader(out)
	}
	w := q.newList(ctx, out, "", q.rowAsText, q.rowAsJSON)
	defer w.close()
	return q.eachSelected(s, w.add)
}

// eachSelected calls write for the selected nodes, up to the limit. It fails if there are none.
func (q *Query) eachSelected(s Selection, write func(node uint32) error) error {
	var rows int
	var readErr, writeErr error
	consider := func(node uint32) bool {
		if s.Communities == nil || s.hasLabel(q.partition.Labels[node]) {
			rows, writeErr = rows+1, write(node)
		}
		return writeErr == nil && rows < q.Limit
	}
	if s.Prefix != nil {
		readErr = q.Graph.Prefix(*s.Prefix, consider)
	} else { // the same order, without reading any names
		for node := 0; node < len(q.partition.Labels) && consider(uint32(node)); node++ {
		}
	}
	if readErr == nil && rows == 0 {
		return fmt.Errorf("no node of %s matches; names are compared byte for byte", q.Name)
	}
	return errors.Join(readErr, writeErr)
}

// A nodeWriter writes one node. Write errors stay in out until it is next checked.
type nodeWriter func(out *files.Output, node uint32, n csr.Node) error

// A list streams nodes, as the elements of a JSON array or as text.
type list struct {
	add   func(node uint32) error
	close func()
}

// newList starts a list. In text, between separates its nodes.
func (q *Query) newList(
	ctx context.Context, out *files.Output, between string, asText, asJSON nodeWriter,
) list {
	write, before, end := asText, "", ""
	if q.JSON {
		write, before, between, end = asJSON, "[\n", ",\n", "\n]\n"
	}
	add := func(node uint32) error {
		n, err := q.Graph.Node(node)
		if err != nil {
			return err
		}
		if _, err := out.WriteString(before); err != nil {
			return err
		}
		before = between
		return cmp.Or(write(out, node, n), ctx.Err())
	}
	return list{add, func() { out.WriteString(end) }}
}
