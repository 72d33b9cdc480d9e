package cut

import "context"

// Structure holds the counts that show what is worth cutting.
type Structure struct {
	Components, Largest int
	// Degrees has the number of nodes for each number of distinct neighbours that occurs.
	Degrees map[int]int
}

// A histogram counts nodes by degree. Nearly all degrees are low, and those need no map.
type histogram struct {
	low  [1024]int
	high map[int]int
}

// Structure measures the selection in one pass.
func (s *Selection) Structure(ctx context.Context) (Structure, error) {
	parents, free, err := nodeArray[uint32](s)
	if err != nil {
		return Structure{}, err
	}
	defer free()
	f, histograms := newForest(parents), make([]histogram, s.Workers)
	for worker := range histograms {
		histograms[worker].high = map[int]int{}
	}
	err = s.eachRow(ctx, "finding components", s.kept,
		func(worker int, u uint32, neighbours []uint32) {
			f.joinEarlier(u, neighbours)
			if h, degree := &histograms[worker], len(neighbours); degree < len(h.low) {
				h.low[degree]++
			} else {
				h.high[degree]++
			}
		})
	if err != nil {
		return Structure{}, err
	}
	found := Structure{Degrees: map[int]int{}}
	found.Components, _, found.Largest = f.measure(s.kept)
	for worker := range histograms {
		h := &histograms[worker]
		for degree, nodes := range h.high {
			found.Degrees[degree] += nodes
		}
		for degree, nodes := range h.low {
			if nodes > 0 {
				found.Degrees[degree] += nodes
			}
		}
	}
	return found, nil
}
