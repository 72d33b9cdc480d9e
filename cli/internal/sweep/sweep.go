// Package sweep clusters a graph at several resolutions and tabulates the
// results. Beyond one run's memory it holds the previous seed's partition, 4 bytes a node.
package sweep

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime/debug"
	"strconv"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// A Plan is a list of resolutions, or a number of communities to search for.
type Plan struct {
	Settings    pipeline.Settings `json:"settings"` // but for the resolution
	Seeds       int               `json:"seeds"`
	Resolutions []float64         `json:"resolutions,omitempty"`
	Target      int               `json:"target,omitempty"`
}

// Run carries out plan. If options.Checkpoint is set, each run saves in a folder of its own there.
func Run(ctx context.Context, g *csr.Graph, plan Plan, options pipeline.Options) (Table, error) {
	s := sweeper{ctx, g, plan, options}
	if plan.Target > 0 {
		return s.find()
	}
	var table Table
	for _, resolution := range plan.Resolutions {
		row, err := s.measure(resolution, plan.Seeds)
		if err != nil {
			return Table{}, err
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

// Base is a resolution at which a quality function finds ordinary communities.
// On a regular graph, CPM at the graph's density is modularity.
func Base(ctx context.Context, g *csr.Graph, quality pipeline.Quality) (base float64, err error) {
	info := g.Info()
	size := float64(info.Nodes)
	if quality == pipeline.CPM && info.NodeWeights {
		size = 0
		err = g.Scan(ctx, 0, uint32(info.Nodes), func(_ uint32, n *csr.Node) error {
			size += n.Weight
			return nil
		})
	}
	if quality != pipeline.CPM || info.TotalWeight == 0 || size == 0 {
		return 1, err
	}
	return round(2*info.TotalWeight/size/size, 1), err
}

// Range returns up to steps resolutions between from and to, in equal ratios.
func Range(from, to float64, steps int) []float64 {
	resolutions := []float64{from}
	for step := 1; step < steps; step++ {
		next := to
		if step < steps-1 {
			share := float64(step) / float64(steps-1)
			exponent := float64((1-share)*math.Log(from)) + float64(share*math.Log(to))
			next = min(to, round(math.Exp(exponent), digits))
		}
		if next > resolutions[len(resolutions)-1] {
			resolutions = append(resolutions, next)
		}
	}
	return resolutions
}

// digits is the precision of a chosen resolution: short enough to type into slm cluster.
const digits = 4

func round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

type sweeper struct {
	ctx     context.Context
	graph   *csr.Graph
	plan    Plan
	options pipeline.Options
}

// measure describes the first seed's result, and how the others agree.
func (s sweeper) measure(resolution float64, seeds int) (Row, error) {
	var row Row
	var previous []uint32
	var nmi, ari float64
	for i := range seeds {
		result, err := s.cluster(resolution, s.plan.Settings.Seed+uint64(i), 4*int64(len(previous)))
		if err != nil {
			return Row{}, err
		}
		if i == 0 {
			row = newRow(resolution, result)
		} else {
			agreement, err := pipeline.Compare(previous, result.Communities)
			if err != nil {
				return Row{}, err
			}
			nmi, ari = nmi+agreement.NMI, ari+agreement.ARI
		}
		row.Fewest, row.Most = min(row.Fewest, result.Summary.Communities), max(row.Most, result.Summary.Communities)
		previous = result.Communities
	}
	if pairs := float64(seeds - 1); pairs > 0 {
		row.NMI, row.ARI = new(nmi/pairs), new(ari/pairs)
	}
	return row, nil
}

// cluster makes one run, leaving room in the budget for the bytes already held.
func (s sweeper) cluster(resolution float64, seed uint64, held int64) (*pipeline.Result, error) {
	options := s.options
	options.Settings = s.plan.Settings
	options.Resolution, options.Seed = resolution, seed
	options.Memory = max(1, options.Memory-held)
	if options.Checkpoint != "" {
		options.Checkpoint = filepath.Join(options.Checkpoint, fmt.Sprintf("resolution-%g-seed-%d", resolution, seed))
	}
	label := fmt.Sprintf("resolution %g, seed %d: ", resolution, seed)
	options.Progress = func(phase string, done, total int64) { s.options.Progress(label+phase, done, total) }
	options.Note = func(note string) { s.options.Note(label + note) }
	debug.FreeOSMemory() // earlier results must not count beside this run's arena
	return pipeline.Cluster(s.ctx, s.graph, options)
}
