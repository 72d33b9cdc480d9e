package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"unsafe"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// ScoreOptions say what Score measures. The zero value measures modularity.
type ScoreOptions struct {
	// Quality is the function behind Scores.Quality and Check. If it is empty it
	// is Modularity, and a Resolution of 0 then means 1.
	Quality    Quality
	Resolution float64
	// Check also looks for moves and mergers that would raise the quality.
	Check bool

	// Community, if not nil, is called for each community in the order of labels.
	Community func(CommunityScore) error
	// Link, if not nil, is then called for each pair a < b of linked communities,
	// in order, with the weight of their edges in both directions.
	Link func(a, b uint32, weight float64) error
	// LinksBelow, unless 0, keeps Link to the labels that are below it.
	LinksBelow uint32

	// Threads, Memory and Scratch are as in Options, and never change the result.
	Threads  int
	Memory   int64
	Scratch  string
	Progress func(phase string, done, total int64)
}

// Scores describe a partition.
type Scores struct {
	// Modularity is at resolution 1, and is Leicht and Newman's for a directed graph.
	Modularity float64 `json:"modularity"`
	Quality    float64 `json:"quality"`
	// Coverage is the share of the total weight that lies inside communities.
	Coverage    float64 `json:"coverage"`
	Communities int     `json:"communities"`
	// Disconnected counts communities in several pieces, direction aside.
	Disconnected int `json:"disconnected"`
	Largest      int `json:"largest"`
	Singletons   int `json:"singletons"`
	// Improvements is nil unless ScoreOptions.Check is set.
	Improvements *Improvements `json:"improvements,omitempty"`
}

// A CommunityScore describes one community.
type CommunityScore struct {
	Label uint32
	Nodes int
	// Pieces counts its connected components.
	Pieces int
	// Internal is the weight of the edges and loops inside it, Cut that of the
	// edges with one end in it.
	Internal, Cut float64
	// InternalShare is the share of its members' degrees that stays inside.
	InternalShare float64
	// Conductance is Cut over the smaller sum of degrees, its own or the rest's.
	// Either ratio is 0 where it would be 0/0.
	Conductance float64
	// Hubs are up to three members with the most weight to other members, best
	// first. The slice is valid only during the call.
	Hubs []uint32
}

// Score measures a partition that has a label for each node. A node labelled
// Unassigned is a community of its own, reported under the lowest free label.
//
// It shares no code with clustering, so that it can judge it. With m the total
// weight, both quality functions are
//
//	Q = 1/m Σ (internal weight − γ·penalty)
//
// over communities. The penalty is out-degree × in-degree / m for modularity,
// where an undirected edge is half of each, and size² / 2 for CPM, where size
// adds up node weights if the graph has them.
//
// Arcs are read in file order: once, or with Check or Link a few times. It takes
// 4 bytes for each node and about 100 for each label, in scratch space if need be.
func Score(ctx context.Context, g *csr.Graph, labels []uint32, opts ScoreOptions) (scores Scores, err error) {
	if err := opts.fillDefaults(); err != nil {
		return scores, err
	}
	info := g.Info()
	if len(labels) != info.Nodes {
		return scores, fmt.Errorf("%w: %d labels for %d nodes", ErrSettings, len(labels), info.Nodes)
	}
	s := &scorer{ScoreOptions: opts, g: g, info: info}
	s.labels, s.original, s.labelCount = denseLabels(labels)
	need := 4*int64(info.Nodes) + int64(s.labelCount)*int64(unsafe.Sizeof(communityTotals{})+unsafe.Sizeof(hubList{}))
	const slack = 1 << 20 // for alignment
	// Half the budget is for the tables of links. An allocation that does not fit
	// in memory goes to scratch whole, hence the room for everything there.
	memory := min(opts.Memory/2, need+slack)
	if s.arena, err = storage.NewArena(memory, 0, memory+need+slack, opts.Scratch); err != nil {
		return scores, err
	}
	defer s.arena.Close()
	err = storage.Guard(func() (err error) {
		scores, err = s.run(ctx)
		return err
	})
	return scores, err
}

func (o *ScoreOptions) fillDefaults() error {
	if o.Quality == "" {
		o.Quality, o.Resolution = Modularity, cmp.Or(o.Resolution, 1)
	}
	if o.Quality != Modularity && o.Quality != CPM {
		return fmt.Errorf("%w: unknown quality function %q; use %s or %s", ErrSettings, o.Quality, Modularity, CPM)
	}
	if !(o.Resolution >= 0 && o.Resolution <= math.MaxFloat64) {
		return fmt.Errorf("%w: the resolution is %v; it must be finite and not negative", ErrSettings, o.Resolution)
	}
	if o.Threads <= 0 {
		o.Threads = runtime.GOMAXPROCS(0)
	}
	if o.Memory <= 0 {
		o.Memory = storage.DefaultBudget()
	}
	if o.Progress == nil {
		o.Progress = func(string, int64, int64) {}
	}
	return nil
}

// denseLabels returns labels below count, which is at most the number of nodes.
// If it had to renumber, it kept their order and original maps them back.
func denseLabels(labels []uint32) (dense, original []uint32, count int) {
	if len(labels) == 0 {
		return nil, nil, 0
	}
	if top := int(slices.Max(labels)); top < len(labels) {
		return labels, nil, top + 1
	}
	used := slices.Clone(labels)
	slices.Sort(used)
	used = slices.Compact(used)
	dense = slices.Clone(labels)
	free, rest := uint32(0), used
	for node, label := range dense {
		if label == Unassigned {
			for ; len(rest) > 0 && rest[0] == free; rest = rest[1:] {
				free++
			}
			dense[node] = free
			free++
		}
	}
	original = append(used[:0], dense...)
	slices.Sort(original)
	original = slices.Compact(original)
	for node, label := range dense {
		at, _ := slices.BinarySearch(original, label)
		dense[node] = uint32(at)
	}
	return dense, original, len(original)
}

type scorer struct {
	ScoreOptions
	g     *csr.Graph
	info  csr.Info
	arena *storage.Arena

	labels, original []uint32
	labelCount       int
	totals           []communityTotals
	hubs             []hubList // nil unless Community is set
}

func (s *scorer) run(ctx context.Context) (Scores, error) {
	if err := s.addUp(ctx); err != nil {
		return Scores{}, err
	}
	scores := s.summarise()
	if err := checkFinite(scores.Quality); err != nil {
		return Scores{}, err
	}
	if s.Community != nil {
		if err := s.describe(ctx); err != nil {
			return Scores{}, err
		}
	}
	if s.Link != nil {
		if err := s.reportLinks(ctx); err != nil {
			return Scores{}, err
		}
	}
	if s.Check {
		scores.Improvements = new(Improvements)
		if err := s.findImprovements(ctx, scores.Improvements); err != nil {
			return Scores{}, err
		}
	}
	return scores, nil
}

// A scoreMass is what the penalty needs to know of a set of nodes.
type scoreMass struct{ out, in, size float64 }

func scoreMassOf(n *csr.Node) scoreMass {
	degree, skew := float64(n.Degree/2), float64(n.Skew/2)
	return scoreMass{degree + skew, degree - skew, n.Weight}
}

// penalty is the weight that the quality function expects from a to b, before
// the resolution. Dividing first keeps very large and small weights in range.
func (s *scorer) penalty(quality Quality, a, b scoreMass) float64 {
	if quality == CPM {
		return float64(a.size / 2 * b.size)
	}
	return float64(a.out / s.info.TotalWeight * b.in)
}

func (s *scorer) summarise() (scores Scores) {
	for i := range s.totals {
		t := &s.totals[i]
		if t.nodes == 0 {
			continue
		}
		scores.Communities++
		scores.Largest = max(scores.Largest, int(t.nodes))
		if t.nodes == 1 {
			scores.Singletons++
		}
		if t.pieces > 1 {
			scores.Disconnected++
		}
		if s.info.TotalWeight > 0 {
			scores.Coverage += t.internal
			scores.Modularity += t.internal - s.penalty(Modularity, t.scoreMass, t.scoreMass)
			scores.Quality += t.internal - float64(s.Resolution*s.penalty(s.Quality, t.scoreMass, t.scoreMass))
		}
	}
	if m := s.info.TotalWeight; m > 0 {
		scores.Coverage, scores.Modularity, scores.Quality = scores.Coverage/m, scores.Modularity/m, scores.Quality/m
	}
	return scores
}

func (s *scorer) describe(ctx context.Context) error {
	share := func(part, whole float64) float64 {
		if part == 0 {
			return 0
		}
		return part / max(part, whole) // rounding must not take it past 1
	}
	for label := range s.totals {
		if label%scoreChunk == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		t := &s.totals[label]
		if t.nodes == 0 {
			continue
		}
		degrees := 2*t.internal + t.cut
		err := s.Community(CommunityScore{
			Label: s.labelOf(uint32(label)), Nodes: int(t.nodes), Pieces: int(t.pieces),
			Internal: t.internal, Cut: t.cut, InternalShare: share(2*t.internal, degrees),
			Conductance: share(t.cut, min(degrees, 2*s.info.TotalWeight-degrees)),
			Hubs:        s.hubs[label].nodes[:min(t.nodes, hubCount)],
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// labelOf returns the caller's label for a dense one.
func (s *scorer) labelOf(label uint32) uint32 {
	if s.original == nil {
		return label
	}
	return s.original[label]
}
