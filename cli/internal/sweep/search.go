package sweep

import (
	"cmp"
	"math"
	"slices"
)

const (
	tolerance  = 0.02
	mostProbes = 24
	stride     = 4 // the first step out, in ratio; it grows with each further one
	// outwardProbes strides span 4^28, beyond which a count has reached its floor or ceiling.
	outwardProbes = 8
)

// find searches with the first seed alone, then measures agreement at the resolution it chose.
func (s sweeper) find() (table Table, err error) {
	target := min(s.plan.Target, s.graph.Info().Nodes)
	base, err := Base(s.ctx, s.graph, s.plan.Settings.Quality)
	if err != nil {
		return Table{}, err
	}
	rows, err := search(base, target, func(resolution float64) (Row, error) {
		return s.measure(resolution, 1)
	})
	if err != nil {
		return Table{}, err
	}
	best := 0
	for i, row := range rows {
		if distance(row, target) < distance(rows[best], target) {
			best = i
		}
	}
	if s.plan.Seeds > 1 {
		if rows[best], err = s.measure(rows[best].Resolution, s.plan.Seeds); err != nil {
			return Table{}, err
		}
	}
	table = Table{Rows: rows, Best: new(rows[best]), Reached: new(near(rows[best], s.plan.Target))}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Resolution, b.Resolution) })
	return table, nil
}

func distance(row Row, target int) float64 { return math.Abs(float64(row.Communities - target)) }

func near(row Row, target int) bool { return distance(row, target) <= tolerance*float64(target) }

// search steps out from start until the target lies between two probes, then
// narrows in. It returns the probes in the order made.
func search(start float64, target int, probe func(resolution float64) (Row, error)) ([]Row, error) {
	var rows []Row
	var below, above *Row
	for resolution := start; len(rows) < mostProbes; {
		row, err := probe(resolution)
		if rows = append(rows, row); err != nil || near(row, target) {
			return rows, err
		}
		if row.Communities < target {
			below = &row
		} else {
			above = &row
		}
		switch step := math.Pow(stride, float64(len(rows))); {
		case below != nil && above != nil:
			resolution = between(*below, *above, target)
		case len(rows) == outwardProbes:
			return rows, nil
		case above == nil:
			resolution *= step
		default:
			resolution /= step
		}
		resolution = round(resolution, digits)
		if slices.ContainsFunc(rows, func(r Row) bool { return r.Resolution == resolution }) {
			break // the count jumps over the target
		}
	}
	return rows, nil
}

// between interpolates as if the count were a power of the resolution. It keeps
// away from the ends, so that the bracket shrinks even where that is far from true.
func between(below, above Row, target int) float64 {
	share := math.Log(float64(target)/float64(below.Communities)) / math.Log(float64(above.Communities)/float64(below.Communities))
	return below.Resolution * math.Pow(above.Resolution/below.Resolution, min(max(share, 0.25), 0.75))
}
