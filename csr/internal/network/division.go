package network

import "github.com/slm/slm/storage"

// A division is a subnetwork that has been split, with its members sorted into their parts.
type division struct {
	sub    subnetwork
	labels []uint32 // by member: its part, counted within the task
	order  []uint32 // the members by part
	ends   []uint32 // by part: where it ends in order
	parts  int

	// Buffers that number and cuts use again.
	slots    []uint32
	cutsAt   []int
	cutCosts []uint64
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

// cuts divides the order of a large community into runs of about chunkCost, and returns their
// bounds and costs. Only a part that is that costly by itself is cut in two.
func (d *division) cuts(chunkCost uint64) (cuts []int, costs []uint64) {
	cuts, costs = append(d.cutsAt[:0], 0), d.cutCosts[:0]
	var cost, partCost uint64
	cut := false // the current part has been cut, so its end ends a run too
	for i, u := range d.order {
		visit := nodeCost + d.sub.bounds[u+1] - d.sub.bounds[u]
		cost, partCost = cost+visit, partCost+visit
		last := i+1 == len(d.order)
		partEnds := last || d.labels[d.order[i+1]] != d.labels[u]
		if last || partCost >= chunkCost || partEnds && (cost >= chunkCost || cut) {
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
