package csr

import (
	"context"

	"github.com/slm/slm/storage"
)

// finish numbers the parts and turns the drafts into the reduced network.
func (r *reduction) finish(ctx context.Context, tasks []task) (*Reduction, error) {
	var nodes uint32
	drafts := r.lists.drafts[:0]
	for i := range tasks {
		t := &tasks[i]
		t.parts, nodes = nodes, nodes+t.parts
		for j := range t.drafts {
			t.drafts[j].base = t.parts
			drafts = append(drafts, &t.drafts[j])
		}
	}
	r.lists.drafts = drafts
	out := &Reduction{Network: &Network{}, Parts: r.groups.position}
	out.Parents = Partition{storage.Take[uint32](r.arena, int(nodes), storage.Random), r.groups.communities()}
	out.Network.Pinned = resizeLike(r.arena, out.Network.Pinned, int(nodes), r.net.Pinned != nil)
	clear(out.Network.Pinned)
	err := r.For(len(tasks), func(_, i int) error {
		r.assign(&tasks[i], out)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	r.groups.position = nil
	r.groups.release(r.arena)
	storage.Release(r.arena, r.partAt)

	r.allocate(out.Network, int(nodes), len(drafts))
	arcs := make([]uint64, len(drafts))
	err = r.For(len(drafts), func(worker, i int) error {
		for _, d := range due(drafts, i, r.Threads()) {
			if _, spilled := storage.Locate(r.arena, d.block); spilled {
				willNeed(storage.Bytes(d.block))
			}
		}
		if i > 0 && drafts[i-1].open {
			return nil // the worker that has the start of the row takes the rest
		}
		end := i + 1
		for drafts[end-1].open {
			end++
		}
		out.Network.blocks[i], arcs[i] = r.workers[worker].finishRows(drafts[i:end], out.Network, out.Parts)
		return ctx.Err()
	})
	for _, w := range r.workers {
		w.shrink(r.arena)
	}
	out.Network.arcs = prefixSums(arcs)
	for _, block := range out.Network.blocks {
		_, spilled := storage.Locate(r.arena, block)
		out.Network.onDisk = out.Network.onDisk || spilled
	}
	return out, err
}

// assign gives the task's nodes their parts, and those their parents.
func (r *reduction) assign(t *task, out *Reduction) {
	lo, hi := r.members(t)
	members, first, c := r.groups.members[lo:hi], r.groups.first, t.lo
	for i, part := range r.partAt[lo:hi] {
		c += count(uint32(lo+i) == first[c+1])
		out.Parts[members[i]], out.Parents.Labels[t.parts+part] = t.parts+part, uint32(c)
	}
	for _, u := range members[:len(members)*count(r.net.Pinned != nil)] {
		if r.net.Pinned[u] {
			out.Network.Pinned[out.Parts[u]] = true
		}
	}
}

func (r *reduction) allocate(net *Network, nodes, blocks int) {
	net.begin = storage.Take[uint64](r.arena, nodes, storage.Random)
	net.end = storage.Take[uint64](r.arena, nodes, storage.Random)
	net.nodeWeights = storage.Take[float64](r.arena, nodes, storage.Random)
	net.Skews = resizeLike(r.arena, net.Skews, nodes, r.net.Skews != nil)
	net.pack(viewAs[uint64](r.arena.Space()), r.net.reducedMeasure())
	net.blocks = make([][]uint64, blocks)
}

// finishRows writes the rows of drafts, all but the last of which are open, to
// a new block. It returns the block and the number of arcs in it.
func (w *reducer) finishRows(drafts []*draft, net *Network, parts []uint32) (block []uint64, arcs uint64) {
	rows, most := 1, 0
	for _, d := range drafts {
		rows, most = rows+d.rows-count(d.open), most+d.inner+d.outer
	}
	w.rows = storage.Resize(w.arena, w.rows, w.measure.words(min(most, rows*net.Nodes()))+rows)
	first := drafts[0].base + drafts[0].first
	u, at, continued := first, 0, false
	for _, d := range drafts {
		heads, skews, words := d.contents()
		inner, outer := w.loadDraft(d, words, parts)
		var i, o int
		for j := range heads {
			h := &heads[j]
			rowInner, rowOuter := inner.slice(i, i+int(h.inner)), outer.slice(o, o+int(h.outer))
			i, o = i+int(h.inner), o+int(h.outer)
			if !continued {
				net.nodeWeights[u] = 0
			}
			net.nodeWeights[u] += h.nodeWeight
			if d.skewed {
				if !continued {
					net.Skews[u] = 0
				}
				net.Skews[u] += skews[j]
			}
			open := d.open && j == len(heads)-1
			switch {
			case open && !continued:
				w.reserve(w.arena, min(most, net.Nodes()))
			case !continued:
				w.reserve(w.arena, min(int(h.outer), net.Nodes()))
			}
			if open || continued { // inner arcs are merged within one draft only
				w.add(rowInner)
				rowInner = arcList{}
			}
			w.add(rowOuter)
			if continued = open; !open {
				degree := w.pack(w.rows[at:], rowInner)
				net.begin[u], net.end[u] = uint64(2*at), uint64(2*at+degree)
				u, at, arcs = u+1, at+w.measure.words(degree), arcs+uint64(degree)
			}
		}
		storage.Release(w.arena, d.block)
	}
	block = storage.Take[uint64](w.arena, at+shortRow/2, storage.Streamed) // copyShort reads past the last row
	copy(block, w.rows[:at])
	offset, _ := storage.Locate(w.arena, block)
	for v := first; v < u; v++ {
		net.begin[v] += uint64(offset / 4)
		net.end[v] += uint64(offset / 4)
	}
	return block, arcs
}

// loadDraft returns a draft's arcs with the final numbers of their targets. Looking
// those up is a loop of its own, so that the cache misses on parts overlap.
func (w *reducer) loadDraft(d *draft, words []uint64, parts []uint32) (inner, outer arcList) {
	w.inner.resize(w.arena, d.inner, true)
	w.outer.resize(w.arena, d.outer, d.weighted)
	inner = loadArcs(words, d.inner, w.measure, w.inner.weights)
	outer = loadArcs(words[w.measure.words(d.inner):], d.outer, d.outerMeasure(w.measure), w.outer.weights)
	for i, part := range inner.targets {
		w.inner.targets[i] = d.base + part
	}
	renamed := w.outer.targets[:len(outer.targets)]
	for i, v := range outer.targets {
		renamed[i] = parts[v]
	}
	inner.targets, outer.targets = w.inner.targets, renamed
	return inner, outer
}

// pack writes the merged arcs and then the tally's as one packed row.
func (w *reducer) pack(row []uint64, merged arcList) (degree int) {
	degree = len(merged.targets) + w.size
	targets := viewAs[uint32](row)
	if w.measure == counted {
		drainAfter(&w.tally, merged, targets, targets[degree:])
	} else {
		drainAfter(&w.tally, merged, targets, viewAs[float64](row)[(degree+1)/2:])
	}
	return degree
}

func drainAfter[W uint32 | float64](t *tally, merged arcList, targets []uint32, weights []W) {
	for i, weight := range merged.weights {
		targets[i], weights[i] = merged.targets[i], W(weight)
	}
	drain(t, targets[len(merged.targets):], weights[len(merged.targets):])
}
