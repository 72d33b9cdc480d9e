package csr

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/storage"
)

// progressNodes is the number of nodes between two reports of progress.
const progressNodes = 1 << 16

// Verify checks everything: every file's checksums, the fingerprint, that rows
// are sorted and symmetric, that degrees and counts follow from them, and that
// the index maps each name to its node. Zero threads means all, and progress may be nil.
func (g *Graph) Verify(
	ctx context.Context, threads int, progress func(phase string, done, total int64),
) error {
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	files := make([]*storage.Mapping, len(g.entries))
	for i, entry := range g.entries {
		var err error
		if files[i], err = g.store.Map(entry.Name); err != nil {
			return advise(err)
		}
	}
	if err := check(ctx, threads, "verifying checksums", progress, files...); err != nil {
		return err
	}
	if err := g.verifyRows(ctx, progress); err != nil {
		return err
	}
	if err := g.verifyIndex(ctx, progress); err != nil {
		return err
	}
	return advise(storage.Guard(func() error { return g.verifyFingerprint(ctx, files, progress) }))
}

func (g *Graph) verifyRows(ctx context.Context, progress func(string, int64, int64)) error {
	rows := rowChecker{directed: g.info.Directed}
	var imbalance uint64
	err := g.Scan(ctx, 0, uint32(g.info.Nodes), func(node uint32, n *Node) error {
		if node%progressNodes == 0 {
			progress("verifying arcs", int64(rows.arcs), int64(g.info.Arcs))
		}
		err := rows.addArcs(n.Neighbours, n.Weights)
		degree, endErr := rows.endRow(n.Loop, n.Skew)
		if err = errors.Join(err, endErr); err != nil {
			return g.unsound("%v", err)
		}
		if degree != n.Degree || !isWeight(n.Weight) {
			return g.unsound("node %d has the wrong degree or weight", node)
		}
		imbalance += arcImbalance(node, n)
		return nil
	})
	switch {
	case err != nil:
		return err
	case rows.nodesNamed > rows.nodes:
		return g.unsound("an arc leads to node %d of %d", rows.nodesNamed-1, rows.nodes)
	case imbalance != 0:
		return g.unsound("some arc has no reverse of the same weight")
	case rows.arcs != g.info.Arcs || rows.loopCount != g.info.Loops ||
		rows.degreeSum/2 != g.info.TotalWeight,
		!g.info.Directed && 2*g.info.Edges != rows.arcs:
		return g.unsound("its arcs do not add up to its counts")
	}
	return nil
}

// arcImbalance adds a hash of each arc that leads up and subtracts that of each
// that leads down. The two arcs of an edge cancel, so symmetry is tested in one
// pass in file order, and a fault escapes about once in 2^64.
func arcImbalance(node uint32, n *Node) (sum uint64) {
	for i, other := range n.Neighbours {
		pair := uint64(min(node, other))<<32 | uint64(max(node, other))
		hash := scramble(scramble(pair) ^ math.Float64bits(n.ArcWeight(i)))
		if other < node {
			hash = -hash
		}
		sum += hash
	}
	return sum
}

func scramble(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	x = (x ^ x>>32) * odd
	x = (x ^ x>>29) * odd
	return x ^ x>>32
}

// verifyIndex also shows that names are sorted, as Badger's keys are.
func (g *Graph) verifyIndex(ctx context.Context, progress func(string, int64, int64)) error {
	var next uint32
	var name, last []byte
	var visitErr error
	err := g.store.ScanIndex(func(key []byte, node uint32) error {
		if next%progressNodes == 0 {
			progress("verifying the index", int64(next), int64(g.info.Nodes))
			visitErr = ctx.Err()
		}
		if visitErr == nil && int(next) < g.info.Nodes {
			last, name = name, last
			name, visitErr = g.appendKey(name[:0], next)
		}
		if visitErr == nil && (node != next || !bytes.Equal(key, name) ||
			next > 0 && bytes.Compare(last, name) >= 0) {
			visitErr = g.unsound("its index and its names differ at node %d", next)
		}
		next++
		return visitErr
	})
	switch {
	case visitErr != nil:
		return visitErr
	case err == nil && int(next) != g.info.Nodes:
		return g.unsound("its index has %d of %d nodes", next, g.info.Nodes)
	}
	return advise(err)
}

func (g *Graph) verifyFingerprint(
	ctx context.Context, files []*storage.Mapping, progress func(string, int64, int64),
) error {
	const piece = 16 << 20
	digests := map[string]uint64{}
	var done int64
	for i, entry := range g.entries {
		if !slices.Contains(contentFiles, entry.Name) {
			continue
		}
		digest := xxhash.New()
		for part := range slices.Chunk(files[i].Unchecked(), piece) {
			if err := ctx.Err(); err != nil {
				return err
			}
			_, _ = digest.Write(part) // a hash cannot fail
			done += int64(len(part))
			progress("verifying the fingerprint", done, 0)
		}
		digests[entry.Name] = digest.Sum64()
	}
	if fingerprint(digests) != g.info.Fingerprint {
		return damaged(g.dir, "its content does not match its fingerprint")
	}
	return nil
}

func (g *Graph) unsound(format string, args ...any) error {
	return advise(damaged(g.dir, format, args...))
}
