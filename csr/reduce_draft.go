package csr

import (
	"unsafe"

	"github.com/slm/slm/storage"
)

// A draft holds rows of the reduced network before all parts have numbers. It
// is one allocation: the heads of the rows and their skews, then their inner arcs, merged
// and numbered within the task, then their outer arcs as the old network had them.
type draft struct {
	block              []uint64
	rows, inner, outer int
	skewed             bool
	weighted           bool   // whether the outer arcs have weights
	first              uint32 // the part of the first row, counted within the task
	open               bool   // the last row goes on in the next draft
	base               uint32 // the number of the task's first part
}

// A head describes one row of a draft.
type head struct {
	nodeWeight   float64
	inner, outer uint32
}

// An arcList is a sequence of arcs. Its weights are nil if all are 1.
type arcList struct {
	targets []uint32
	weights []float64
}

func (a arcList) slice(lo, hi int) arcList {
	if a.weights == nil {
		return arcList{targets: a.targets[lo:hi]}
	}
	return arcList{a.targets[lo:hi], a.weights[lo:hi]}
}

func (a *arcList) resize(arena *storage.Arena, n int, weighted bool) {
	a.targets = storage.Resize(arena, a.targets, n)
	a.weights = resizeLike(arena, a.weights, n, weighted)
}

// store writes the arcs to words as a packed row.
func (a arcList) store(words []uint64, m measure) {
	n := copy(viewAs[uint32](words), a.targets)
	switch m {
	case counted:
		counts := viewAs[uint32](words)[n : 2*n]
		for i, weight := range a.weights[:len(counts)] {
			counts[i] = uint32(weight)
		}
	case weighed:
		copy(viewAs[float64](words)[(n+1)/2:], a.weights)
	}
}

// loadArcs returns the n arcs that words hold. Counts become weights in buffer.
func loadArcs(words []uint64, n int, m measure, buffer []float64) arcList {
	a := arcList{targets: viewAs[uint32](words)[:n]}
	switch m {
	case counted:
		a.weights = buffer[:n]
		for i, count := range viewAs[uint32](words)[n:][:len(a.weights)] {
			a.weights[i] = float64(count)
		}
	case weighed:
		a.weights = viewAs[float64](words)[(n+1)/2:][:n]
	}
	return a
}

// A division is a subnetwork with its members sorted into parts.
type division struct {
	cutsAt   []int
	cutCosts []uint64

	sub    subnetwork
	labels []uint32 // by member: its part, counted within the task
	order  []uint32 // the members by part
	ends   []uint32 // by part: where it ends in order
	parts  int
	slots  []uint32
}

// A reducer is one worker's memory for reducing. It follows the size of the task at hand.
type reducer struct {
	drafts  []draft // of this reduction's tasks
	measure measure // of its result
	arena   *storage.Arena
	division
	tally
	bundle Bundle

	draft        draft
	heads        []head
	skews        []float64
	inner, outer arcList
	gathered     arcList
	rows         []uint64
	_            [64]byte
}

// number renames the labels, which are below bound, to 0, 1 and so on by first
// member, and sorts the members by them.
func (d *division) number(arena *storage.Arena, bound int) {
	size := len(d.labels)
	d.order = storage.Resize(arena, d.order, size)
	d.slots = storage.Resize(arena, d.slots, bound+size)
	clear(d.slots)
	names, sizes := d.slots[:bound], d.slots[bound:]
	var parts uint32
	for i, label := range d.labels {
		name := names[label]
		fresh := uint32(count(name == 0))
		parts += fresh
		name += parts & -fresh
		names[label], d.labels[i] = name, name-1
		sizes[name-1]++
	}
	prefixSums(sizes[:parts])
	for i, label := range d.labels {
		d.order[sizes[label]] = uint32(i)
		sizes[label]++
	}
	d.parts, d.ends = int(parts), sizes
}

// cuts divides the order of a large community into stretches of about equal
// cost. Only a part that is costly by itself is cut in two.
func (d *division) cuts(draftCost uint64) (cuts []int, costs []uint64) {
	cuts, costs = append(d.cutsAt[:0], 0), d.cutCosts[:0]
	var cost, partCost uint64
	cut := false // the current part has been cut, so its end ends a stretch too
	for i, u := range d.order {
		visit := nodeCost + d.sub.bounds[u+1] - d.sub.bounds[u]
		cost, partCost = cost+visit, partCost+visit
		last := i+1 == len(d.order)
		partEnds := last || d.labels[d.order[i+1]] != d.labels[u]
		if last || partCost >= draftCost || partEnds && (cost >= draftCost || cut) {
			cuts, costs, cost = append(cuts, i+1), append(costs, cost), 0
			cut = !partEnds
		}
		if partEnds || cost == 0 {
			partCost = 0
		}
	}
	d.cutsAt, d.cutCosts = cuts, costs
	return cuts, costs
}

// draftStretch makes a draft with a row for each part among d.order[lo:hi],
// which cost cost to visit.
func (w *reducer) draftStretch(d *division, lo, hi int, cost uint64) draft {
	order, labels, weighted := d.order, d.labels, d.sub.weights != nil
	w.draft = draft{weighted: weighted, skewed: d.sub.Skews != nil, first: labels[order[lo]], open: hi < len(order) && labels[order[hi]] == labels[order[hi-1]]}
	w.heads = storage.Resize(w.arena, w.heads, int(labels[order[hi-1]]-w.draft.first)+1)
	w.skews = resizeLike(w.arena, w.skews, len(w.heads), w.draft.skewed)
	room := int(cost) - nodeCost*(hi-lo) + shortRow
	w.inner.resize(w.arena, room, true)
	w.outer.resize(w.arena, room, weighted)
	w.gathered.resize(w.arena, room, weighted)
	for c := 0; lo < hi; { // only a lone community is drafted in stretches, so lo is in the first
		end := min(hi, int(d.ends[labels[order[lo]]]))
		c += count(order[lo] == d.sub.starts[c+1])
		whole := uint32(end-lo) == d.sub.starts[c+1]-d.sub.starts[c]
		w.draftRow(d, order[lo:end], whole)
		lo = end
	}
	return w.closeDraft()
}

// draftRow drafts the members of a part. One that is a whole community has no inner arcs to other parts.
func (w *reducer) draftRow(d *division, members []uint32, whole bool) {
	sub, h, part := &d.sub, head{}, d.labels[members[0]]
	all := arcList{sub.targets, sub.weights}
	outer, gathered := w.draft.outer, 0
	for _, u := range members {
		h.nodeWeight += sub.nodeWeights[u]
		begin, middle, end := int(sub.bounds[u]), int(sub.end[u]), int(sub.bounds[u+1])
		copyShort(w.outer.targets[outer:], sub.targets[middle:], end-middle)
		if sub.weights != nil {
			copyShort(w.outer.weights[outer:], sub.weights[middle:], end-middle)
		}
		outer += end - middle
		if !whole {
			gathered = w.gathered.appendOthers(gathered, &all, begin, middle, d.labels, part)
		}
	}
	if gathered > 0 {
		w.reserve(w.arena, min(gathered, d.parts))
		w.add(w.gathered.slice(0, gathered))
		h.inner = uint32(drain(&w.tally, w.inner.targets[w.draft.inner:], w.inner.weights[w.draft.inner:]))
	}
	if sub.Skews != nil {
		w.skews[w.draft.rows] = 0
		for _, u := range members {
			w.skews[w.draft.rows] += sub.Skews[u]
		}
	}
	h.outer = uint32(outer - w.draft.outer)
	w.heads[w.draft.rows] = h
	w.draft.rows++
	w.draft.inner += int(h.inner)
	w.draft.outer = outer
}

// appendOthers writes from index at on the arcs lo to hi-1 that lead out of
// part, with parts for targets, and returns where it ended.
func (a *arcList) appendOthers(at int, from *arcList, lo, hi int, labels []uint32, part uint32) int {
	targets := a.targets
	if from.weights == nil {
		for _, v := range from.targets[lo:hi] {
			targets[at] = labels[v]
			at += count(labels[v] != part)
		}
		return at
	}
	weights, fromWeights := a.weights[:len(targets)], from.weights[lo:hi]
	for i, v := range from.targets[lo:hi] {
		label := labels[v]
		targets[at], weights[at] = label, fromWeights[i]
		at += count(label != part)
	}
	return at
}

// closeDraft moves the open draft to an allocation of its exact size.
func (w *reducer) closeDraft() draft {
	d := w.draft
	inner, outer := w.measure, d.outerMeasure(w.measure)
	d.block = storage.Take[uint64](w.arena, (headWords+count(d.skewed))*d.rows+inner.words(d.inner)+outer.words(d.outer), storage.Streamed)
	heads, skews, arcs := d.contents()
	copy(heads, w.heads)
	copy(skews, w.skews)
	w.inner.slice(0, d.inner).store(arcs, inner)
	w.outer.slice(0, d.outer).store(arcs[inner.words(d.inner):], outer)
	return d
}

const headWords = int(unsafe.Sizeof(head{}) / 8)

func (d *draft) outerMeasure(inner measure) measure { return inner * measure(count(d.weighted)) }

func (d *draft) contents() (heads []head, skews []float64, arcs []uint64) {
	heads = unsafe.Slice((*head)(unsafe.Pointer(&d.block[0])), d.rows)
	rest, skewed := d.block[headWords*d.rows:], count(d.skewed)*d.rows
	return heads, viewAs[float64](rest)[:skewed], rest[skewed:]
}
