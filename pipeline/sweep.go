package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/tuning"
	"github.com/slm/slm/storage"
)

// A SweepPlan lists the resolutions that Sweep tries, or gives the number of communities that it
// searches for.
type SweepPlan struct {
	// Seeds is how many consecutive seeds are run and compared at a resolution; 0 means 1.
	Seeds       int       `json:"seeds"`
	Resolutions []float64 `json:"resolutions,omitempty"`
	// Target, unless 0, is the number of communities to find a resolution for, to within 2%.
	Target int `json:"target,omitempty"`
}

// A SweepTable is the result of Sweep. Its Rows are in the order of the plan's resolutions, or for
// a search by rising resolution. A search also sets Best, the row nearest to its target, and
// Reached, which says whether that is near enough.
type SweepTable struct {
	Rows    []SweepRow `json:"rows"`
	Best    *SweepRow  `json:"best,omitempty"`
	Reached *bool      `json:"reached,omitempty"`
}

// A SweepRow describes the first seed's result at one resolution. Fewest, Most, NMI
// and ARI cover all seeds; the last two are nil if only one ran.
type SweepRow struct {
	Resolution  float64  `json:"resolution"`
	Communities int      `json:"communities"`
	Largest     int      `json:"largest"`
	Median      int      `json:"median"`
	Singletons  int      `json:"singletons"`
	Quality     float64  `json:"quality"`
	Modularity  float64  `json:"modularity"`
	Fewest      int      `json:"fewest"`
	Most        int      `json:"most"`
	NMI         *float64 `json:"nmi"`
	ARI         *float64 `json:"ari"`
}

// Sweep clusters g at several resolutions, with the other settings of opts, and tabulates the
// results. If opts.Checkpoint is set, each run saves in a directory of its own within it. Beyond
// the memory of one run it holds the previous seed's partition, 4 bytes a node.
func Sweep(ctx context.Context, g *csr.Graph, plan SweepPlan, opts Options) (SweepTable, error) {
	if plan.Seeds < 0 || plan.Target < 0 || (plan.Target > 0) == (len(plan.Resolutions) > 0) {
		return SweepTable{}, fmt.Errorf("%w: a sweep needs either resolutions or a target, "+
			"and no count below 0", ErrSettings)
	}
	if opts.AutoResolution {
		return SweepTable{}, invalid("a sweep tries its own resolutions, and cannot fit one")
	}
	s := resolutionSweep{g, opts}
	if plan.Target > 0 {
		return s.find(ctx, plan)
	}
	var table SweepTable
	for _, resolution := range plan.Resolutions {
		row, err := s.measure(ctx, resolution, max(plan.Seeds, 1))
		if err != nil {
			return SweepTable{}, err
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

// SweepRange returns up to steps rising resolutions from low to high, in about equal ratios: those
// between the ends are rounded. An end that is 0 is chosen to suit g and the quality function.
// A range that holds no resolution gives ErrSettings.
func SweepRange(
	ctx context.Context, g *csr.Graph, quality Quality, low, high float64, steps int,
) ([]float64, error) {
	if !(low >= 0 && high >= 0) || math.IsInf(max(low, high), 0) || 0 < high && high < low ||
		steps < 1 {
		return nil, invalid("there is no range of %d resolutions from %v to %v", steps, low, high)
	}
	base, err := ordinaryResolution(ctx, g, quality)
	if err != nil {
		return nil, err
	}
	base = tuning.Round(base, 1)
	low = cmp.Or(low, min(base/4, cmp.Or(high/2, math.Inf(1))))
	return tuning.Range(low, cmp.Or(high, max(base*8, low*2)), steps), nil
}

// ordinaryResolution returns a resolution at which a quality function finds ordinary communities.
// On a regular graph, CPM at the graph's density is modularity.
func ordinaryResolution(ctx context.Context, g *csr.Graph, quality Quality) (float64, error) {
	var err error
	info := g.Info()
	size := float64(info.Nodes)
	if quality == CPM && info.NodeWeights {
		size = 0
		err = g.Stream(ctx, 0, uint32(info.Nodes), func(_ uint32, n *csr.Node) error {
			size += n.Weight
			return nil
		})
	}
	if quality != CPM || info.TotalWeight == 0 || size == 0 {
		return 1, err
	}
	return 2 * info.TotalWeight / size / size, err
}

type resolutionSweep struct {
	graph   *csr.Graph
	options Options
}

// find searches with the first seed alone, then measures agreement at the resolution it chose.
func (s resolutionSweep) find(ctx context.Context, plan SweepPlan) (SweepTable, error) {
	base, err := ordinaryResolution(ctx, s.graph, s.options.Quality)
	base = tuning.Round(base, 1)
	if err != nil {
		return SweepTable{}, err
	}
	target := min(plan.Target, s.graph.Info().Nodes)
	miss := func(row SweepRow) int { return max(row.Communities-target, target-row.Communities) }
	var rows []SweepRow
	best := 0
	err = tuning.Search(base, target, func(resolution float64) (int, error) {
		row, err := s.measure(ctx, resolution, 1)
		if rows = append(rows, row); miss(row) < miss(rows[best]) {
			best = len(rows) - 1
		}
		return row.Communities, err
	})
	if err == nil && plan.Seeds > 1 {
		rows[best], err = s.measure(ctx, rows[best].Resolution, plan.Seeds)
	}
	if err != nil {
		return SweepTable{}, err
	}
	reached := tuning.Near(rows[best].Communities, plan.Target)
	table := SweepTable{Rows: rows, Best: new(rows[best]), Reached: &reached}
	slices.SortFunc(rows, func(a, b SweepRow) int {
		return cmp.Compare(a.Resolution, b.Resolution)
	})
	return table, nil
}

// measure describes the first seed's result, and how the others agree.
func (s resolutionSweep) measure(
	ctx context.Context, resolution float64, seeds int,
) (row SweepRow, err error) {
	var previous []uint32
	var nmi, ari float64
	for i := range seeds {
		result, err := s.cluster(ctx, resolution, s.options.Seed+uint64(i), 4*int64(len(previous)))
		if err != nil {
			return SweepRow{}, err
		}
		if i == 0 {
			row = newSweepRow(resolution, result)
		} else {
			agreement, err := Compare(previous, result.Communities)
			if err != nil {
				return SweepRow{}, err
			}
			nmi, ari = nmi+agreement.NMI, ari+agreement.ARI
		}
		count := result.Summary.Communities
		row.Fewest, row.Most = min(row.Fewest, count), max(row.Most, count)
		previous = result.Communities
	}
	if pairs := float64(seeds - 1); pairs > 0 {
		row.NMI, row.ARI = new(nmi/pairs), new(ari/pairs)
	}
	return row, nil
}

func newSweepRow(resolution float64, result *Result) SweepRow {
	s := result.Summary
	row := SweepRow{
		Resolution: resolution, Communities: s.Communities, Largest: s.Largest,
		Singletons: s.Singletons, Quality: s.Quality, Modularity: s.Modularity,
		Fewest: s.Communities, Most: s.Communities,
	}
	// Communities are numbered by size, so the middle one has the median.
	for _, community := range result.Communities {
		if int(community) == s.Communities/2 {
			row.Median++
		}
	}
	return row
}

// cluster makes one run, leaving room in the budget for the bytes already held.
func (s resolutionSweep) cluster(
	ctx context.Context, resolution float64, seed uint64, held int64,
) (*Result, error) {
	opts := s.options
	opts.Resolution, opts.Seed = resolution, seed
	opts.Memory = max(1, storage.Budget(opts.Memory)-held)
	if opts.Checkpoint != "" {
		name := fmt.Sprintf("resolution-%g-seed-%d", resolution, seed)
		opts.Checkpoint = filepath.Join(opts.Checkpoint, name)
	}
	label := fmt.Sprintf("resolution %g, seed %d: ", resolution, seed)
	if progress := opts.Progress; progress != nil {
		opts.Progress = func(phase string, done, total int64) { progress(label+phase, done, total) }
	}
	if note := opts.Note; note != nil {
		opts.Note = func(message string) { note(label + message) }
	}
	debug.FreeOSMemory() // or earlier results would add to this run's own memory
	return Cluster(ctx, s.graph, opts)
}
