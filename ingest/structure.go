package ingest

import (
	"context"
	"maps"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/cut"
	"github.com/slm/slm/storage"
)

// Structure shows what Extract could cut from a graph. As there, a degree counts distinct
// neighbours, and neither degrees nor components depend on directions or loops.
type Structure struct {
	Components int `json:"components"`
	// LargestComponent counts its nodes.
	LargestComponent int `json:"largest_component"`
	// Isolated counts the nodes of degree 0.
	Isolated  int `json:"isolated"`
	MaxDegree int `json:"max_degree"`
	// Degrees has an entry for each degree that occurs, in rising order.
	Degrees []DegreeCount `json:"degree_distribution"`
}

// DegreeCount is the number of nodes of one degree.
type DegreeCount struct {
	Degree int `json:"degree"`
	Nodes  int `json:"nodes"`
}

// StructureOptions are as in Options.
type StructureOptions struct {
	Threads  int
	Memory   int64
	Progress func(phase string, done, total int64)
}

// MeasureStructure reads the arcs of g once, and holds 4 bytes for each node.
func MeasureStructure(ctx context.Context, g *csr.Graph, opts StructureOptions) (Structure, error) {
	j := &job{Options: Options{Threads: opts.Threads, Memory: opts.Memory, Progress: opts.Progress}}
	if err := j.validate(); err != nil {
		return Structure{}, err
	}
	j.serialiseCallbacks(j.Options)
	all, err := selectWithin(g, j, storage.Budget(opts.Memory), 0, cut.ComponentBytes)
	if err != nil {
		return Structure{}, err
	}
	found, err := all.Structure(ctx)
	if err != nil {
		return Structure{}, err
	}
	s := Structure{
		Components: found.Components, LargestComponent: found.Largest, Isolated: found.Degrees[0],
	}
	for _, degree := range slices.Sorted(maps.Keys(found.Degrees)) {
		s.Degrees, s.MaxDegree = append(s.Degrees, DegreeCount{degree, found.Degrees[degree]}), degree
	}
	return s, nil
}
