package network

import "github.com/slm/slm/storage"

// A division is a subnetwork that has been split, with its members sorted into their parts.
type division struct {
	sub    subnetwork
	labels []uint32 // by member: its part, counted within the task
	order  []uint32 // the members by part
	ends   []uint32 // by part: where it ends in order
	parts  int

	// Buffers that are used again.
	slots []uint32
	runs  []run
}

// A run is the members order[lo:hi] of a division, which make one raw chunk.
type run struct {
	lo, hi int
	cost   uint64
}

func (d *division) release(arena *storage.Arena) {
	d.sub.release(arena)
	storage.Release(arena, d.order)
	storage.Release(arena, d.slots)
	*d = division{}
}

// number renames the labels, which are below bound, to 0, 1 and so on by first
// member, and sorts the members by them.
func (d *division) number(arena *storage.Arena, bound int) {
	size := len(d.labels)
	d.order = storage.Resize(arena, d.order, size)
	d.slots = storage.Resize(arena, d.slots, bound+size)
	clear(d.slots)
	// Each old label gets its part plus one, so that 0 can mean that it has none yet.
	partOf, sizes := d.slots[:bound], d.slots[bound:]
	var parts uint32
	for i, label := range d.labels {
		part := partOf[label]
		fresh := uint32(oneIf(part == 0))
		parts += fresh
		part += parts * fresh
		partOf[label], d.labels[i] = part, part-1
		sizes[part-1]++
	}
	prefixSums(sizes[:parts])
	for i, label := range d.labels {
		d.order[sizes[label]] = uint32(i)
		sizes[label]++
	}
	d.parts, d.ends = int(parts), sizes
}

// cut divides order[lo:hi] of a large community into runs of about chunkCost, which it appends.
// Only a part that is that costly by itself is cut in two.
func (d *division) cut(runs []run, lo, hi int, chunkCost uint64) []run {
	open, partCost := run{lo: lo}, uint64(0)
	// The current part has been cut, so its end ends a run too.
	cut := lo > 0 && d.labels[d.order[lo-1]] == d.labels[d.order[lo]]
	for _, u := range d.order[lo:hi] {
		visit := nodeCost + d.sub.bounds[u+1] - d.sub.bounds[u]
		lo, open.cost, partCost = lo+1, open.cost+visit, partCost+visit
		partEnds := lo == hi || d.labels[d.order[lo]] != d.labels[u]
		if lo == hi || partCost >= chunkCost || partEnds && (open.cost >= chunkCost || cut) {
			open.hi = lo
			runs, open, cut = append(runs, open), run{lo: lo}, !partEnds
		}
		if partEnds || open.cost == 0 {
			partCost = 0
		}
	}
	return runs
}
