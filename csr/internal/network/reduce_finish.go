package network

import (
	"context"
	"sort"

	"github.com/slm/slm/storage"
)

// A reduced network packs its counts if it has so many arcs before they are merged. A smaller one
// takes little memory anyway, and is read faster as it is.
const packedArcs = 1 << 21

// finish numbers the parts and turns the raw rows into the reduced network.
func (r *reduction) finish(ctx context.Context, p Partition, tasks []task, out *Reduction) error {
	var nodes uint32
	chunks := r.space.reused.chunks[:0]
	for i := range tasks {
		t := &tasks[i]
		t.firstPart, nodes = nodes, nodes+t.parts
		for j := range t.chunks {
			t.chunks[j].base = t.firstPart
			chunks = append(chunks, &t.chunks[j])
		}
	}
	r.space.reused.chunks = chunks

	parts, communities, frozen := nodes, r.groups.communities(), countTrue(r.frozen)
	nodes += uint32(frozen)

	// The positions are no longer needed, so their array can hold the parts.
	out.Parts, r.groups.position = r.groups.position, nil
	out.Parents.Labels = storage.Take[uint32](r.arena, int(nodes), storage.Random)
	out.Parents.Bound = communities + frozen
	pinned := r.net.Pinned != nil || frozen > 0
	out.Network.Pinned = resizeOptional[bool](r.arena, nil, int(nodes), pinned)
	clear(out.Network.Pinned)
	err := r.space.Ranges(ctx, len(r.partAt), func(lo, hi int) { r.assign(tasks, lo, hi, out) })
	if err != nil {
		return err
	}
	err = r.space.For(len(tasks), func(_, i int) error {
		r.describeParts(&tasks[i], out)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	r.groups.release(r.arena)
	storage.Release(r.arena, r.partAt)
	r.partAt = nil

	r.allocate(out.Network, int(nodes), chunks)
	if frozen > 0 {
		if err := r.addFrozen(ctx, p, out, parts, uint32(communities)); err != nil {
			return err
		}
	}
	return r.finishChunks(ctx, chunks, out)
}

// assign gives the nodes at positions lo to hi-1 their parts.
func (r *reduction) assign(tasks []task, lo, hi int, out *Reduction) {
	first := r.groups.first
	tasks = tasks[sort.Search(len(tasks), func(i int) bool { return int(first[tasks[i].hi]) > lo }):]
	for ; lo < hi; tasks = tasks[1:] {
		end, firstPart := min(hi, int(first[tasks[0].hi])), tasks[0].firstPart
		members := r.groups.members[lo:end]
		for i, part := range r.partAt[lo:end] {
			out.Parts[members[i]] = firstPart + part
		}
		lo = end
	}
}

// describeParts gives the task's parts their parents and pins.
func (r *reduction) describeParts(t *task, out *Reduction) {
	// Parts are numbered by first member, so a community's begin with that of its first.
	parents, end := out.Parents.Labels[t.firstPart:], t.parts
	for c := t.hi - 1; c >= t.lo; c-- {
		begin := r.partAt[r.groups.first[c]]
		for part := begin; part < end; part++ {
			parents[part] = uint32(c)
		}
		end = begin
	}
	if r.net.Pinned == nil {
		return
	}
	lo, hi := r.positions(t)
	for i, u := range r.groups.members[lo:hi] {
		if r.net.Pinned[u] {
			out.Network.Pinned[t.firstPart+r.partAt[lo+i]] = true
		}
	}
}

func (r *reduction) allocate(net *Network, nodes int, chunks []*rawChunk) {
	net.begin = storage.Take[uint64](r.arena, nodes, storage.Random)
	net.end = storage.Take[uint64](r.arena, nodes, storage.Random)
	net.nodeWeights = storage.Take[float64](r.arena, nodes, storage.Random)
	net.Skews = resizeOptional(r.arena, net.Skews, nodes, r.net.Skews != nil)
	net.interleave(viewAs[uint64](r.arena.Space()), r.kind)
	net.allocations = make([][]uint64, len(chunks))
	arcs := 0
	for _, c := range chunks {
		arcs += c.inner + c.outer
	}
	if net.kind == countWeights && arcs >= r.space.packedArcs {
		net.packing, net.packedRows = packingFor(nodes), true
	}
}

// finishChunks writes the rows of the reduced network, in an allocation for each chunk.
func (r *reduction) finishChunks(ctx context.Context, chunks []*rawChunk, out *Reduction) error {
	net, arcs := out.Network, make([]uint64, len(chunks))
	err := r.space.For(len(chunks), func(worker, i int) error {
		for _, c := range upcoming(chunks, i, r.space.Threads()) {
			if _, spilled := storage.Locate(r.arena, c.memory); spilled {
				willNeed(storage.Bytes(c.memory))
			}
		}
		if i > 0 && chunks[i-1].continues {
			return nil // the worker that has the start of the row takes the rest
		}
		end := i + 1
		for chunks[end-1].continues {
			end++
		}
		w := r.space.workers[worker]
		net.allocations[i], arcs[i] = w.finishRows(chunks[i:end], net, out.Parts)
		return ctx.Err()
	})
	for _, w := range r.space.workers {
		w.tally.shrink(r.arena)
	}
	net.arcs = prefixSums(arcs)
	var total uint64
	for _, w := range r.space.workers {
		total, w.total = total+w.total, 0
	}
	net.countable = r.kind == countWeights && total <= mostCount
	for _, memory := range net.allocations {
		_, spilled := storage.Locate(r.arena, memory)
		net.onDisk = net.onDisk || spilled
	}
	if err == nil && net.Cost() < smallStored {
		r.space.unpack(net)
	}
	return err
}

// finishRows writes the rows of chunks, all but the last of which continue, to
// a new allocation. It returns that and the number of arcs in it.
func (w *reducer) finishRows(
	chunks []*rawChunk, net *Network, parts []uint32,
) (memory []uint64, arcs uint64) {
	rows, most := 1, 0
	for _, c := range chunks {
		rows, most = rows+c.rows-oneIf(c.continues), most+c.inner+c.outer
	}
	w.rows = storage.Resize(w.arena, w.rows, w.kind.words(min(most, rows*net.Nodes()))+rows)
	first := chunks[0].base + chunks[0].first
	u, at := first, 0
	continued := false // the row began in an earlier chunk
	for _, c := range chunks {
		headers, skews, words := c.contents()
		inner, outer := w.loadChunk(c, words, parts)
		var i, o int
		for j := range headers {
			h, continues := &headers[j], c.continues && j == len(headers)-1
			rowInner, rowOuter := inner.slice(i, i+int(h.inner)), outer.slice(o, o+int(h.outer))
			i, o = i+int(h.inner), o+int(h.outer)
			if !continued {
				targets := int(h.outer)
				if continues {
					targets = most
				}
				w.tally.reserve(w.arena, min(targets, net.Nodes()))
				if net.nodeWeights[u] = 0; c.skewed {
					net.Skews[u] = 0
				}
			}
			if net.nodeWeights[u] += h.nodeWeight; c.skewed {
				net.Skews[u] += skews[j]
			}
			if continues || continued { // inner arcs are merged within one chunk only
				w.tally.add(rowInner)
				rowInner = arcList{}
			}
			w.tally.add(rowOuter)
			if continued = continues; !continues {
				degree, words := w.writeRow(w.rows[at:], rowInner, net.packing)
				net.begin[u], net.end[u] = uint64(2*at), uint64(2*at+degree)
				u, at, arcs = u+1, at+words, arcs+uint64(degree)
			}
		}
		storage.Release(w.arena, c.memory)
		c.released = true
	}
	const spare = shortRow / 2 // copyShort reads past the last row
	memory = storage.Take[uint64](w.arena, at+spare, storage.Streamed)
	copy(memory, w.rows[:at])
	offset, _ := storage.Locate(w.arena, memory)
	for v := first; v < u; v++ {
		net.begin[v] += uint64(offset / 4)
		net.end[v] += uint64(offset / 4)
	}
	return memory, arcs
}

// loadChunk returns a chunk's arcs with the final numbers of their targets. Looking
// those up is a loop of its own, so that the cache misses on parts overlap.
func (w *reducer) loadChunk(c *rawChunk, words []uint64, parts []uint32) (inner, outer arcList) {
	w.inner.resize(w.arena, c.inner, true)
	w.outer.resize(w.arena, c.outer, c.weighted)
	inner = w.inner.load(words, w.kind, c.packing)
	outer = w.outer.load(words[c.innerWords:], c.outerKind(w.kind), c.packing)
	for i, part := range inner.targets {
		w.inner.targets[i] = c.base + part
	}
	renamed := w.outer.targets[:len(outer.targets)]
	for i, v := range outer.targets {
		renamed[i] = parts[v]
	}
	inner.targets, outer.targets = w.inner.targets, renamed
	return inner, outer
}

// writeRow writes the merged arcs, and then those in the tally, as one interleaved row.
func (w *reducer) writeRow(row []uint64, merged arcList, p packing) (degree, words int) {
	degree = len(merged.targets) + w.tally.size
	targets := viewAs[uint32](row)
	if w.kind == floatWeights {
		drainAfter(&w.tally, merged, targets, viewAs[float64](row)[(degree+1)/2:])
		return degree, w.kind.words(degree)
	}
	drainAfter(&w.tally, merged, targets, targets[degree:])
	var total uint64
	for _, count := range targets[degree : 2*degree] {
		total += uint64(count)
	}
	w.total += total
	if p == 0 {
		return degree, w.kind.words(degree)
	}
	// In place, since a large count never moves further back than it was.
	return degree, (pack(p, targets, targets[:degree], targets[degree:]) + 1) / 2
}

func drainAfter[W uint32 | float64](t *tally, merged arcList, targets []uint32, weights []W) {
	for i, weight := range merged.weights {
		targets[i], weights[i] = merged.targets[i], W(weight)
	}
	drain(t, targets[len(merged.targets):], weights[len(merged.targets):])
}
