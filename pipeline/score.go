package pipeline

import (
	"cmp"
	"context"
	"math"
	"runtime"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/score"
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

// Improvements count the single changes that would raise a partition's quality.
// A partition clustered until nothing changes has none.
type Improvements struct {
	// Moves counts the nodes that would do better in another community or alone.
	Moves int `json:"moves"`
	// MoveGain is the most that one move adds to the quality, by moving MoveNode.
	MoveGain float64 `json:"move_gain"`
	MoveNode uint32  `json:"-"`
	// Mergers counts the pairs of communities that would do better as one.
	Mergers int64 `json:"mergers"`
	// MergerGain is the most that one merger adds, by merging MergerLabels.
	MergerGain   float64   `json:"merger_gain"`
	MergerLabels [2]uint32 `json:"-"`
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
func Score(
	ctx context.Context, g *csr.Graph, labels []uint32, opts ScoreOptions,
) (scores Scores, err error) {
	if err := opts.fillDefaults(); err != nil {
		return scores, err
	}
	info := g.Info()
	if len(labels) != info.Nodes {
		return scores, invalid("%d labels for %d nodes", len(labels), info.Nodes)
	}
	function := score.Function{CPM: opts.Quality == CPM, Resolution: opts.Resolution}
	s, err := score.New(ctx, g, labels, score.Options{
		Function: function, Hubs: opts.Community != nil,
		Threads: opts.Threads, Memory: opts.Memory, Scratch: opts.Scratch, Progress: opts.Progress,
	})
	if err != nil {
		return scores, err
	}
	defer s.Close()
	err = storage.Guard(func() (err error) {
		if err := s.AddUp(ctx); err != nil {
			return err
		}
		scores, err = summarise(s, function, info.TotalWeight)
		if err == nil && opts.Community != nil {
			err = eachCommunity(ctx, s, info.TotalWeight, opts.Community)
		}
		if err == nil && opts.Link != nil {
			err = s.EachLink(ctx, opts.LinksBelow, opts.Link)
		}
		if err == nil && opts.Check {
			scores.Improvements, err = findImprovements(ctx, s, info.TotalWeight)
		}
		return err
	})
	if err != nil {
		return Scores{}, err
	}
	return scores, nil
}

func (o *ScoreOptions) fillDefaults() error {
	if o.Quality == "" {
		o.Quality, o.Resolution = Modularity, cmp.Or(o.Resolution, 1)
	}
	if o.Quality != Modularity && o.Quality != CPM {
		return invalid("unknown quality function %q; use %s or %s", o.Quality, Modularity, CPM)
	}
	if !(o.Resolution >= 0 && o.Resolution <= math.MaxFloat64) {
		return invalid("the resolution is %v; it must be finite and not negative", o.Resolution)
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

func summarise(s *score.Scorer, f score.Function, m float64) (scores Scores, err error) {
	for _, t := range s.Communities() {
		scores.Communities++
		scores.Largest = max(scores.Largest, int(t.Nodes))
		if t.Nodes == 1 {
			scores.Singletons++
		}
		if t.Pieces > 1 {
			scores.Disconnected++
		}
		if m > 0 {
			scores.Coverage += t.Internal
			scores.Modularity += s.Contribution(score.Function{Resolution: 1}, t)
			scores.Quality += s.Contribution(f, t)
		}
	}
	if m > 0 {
		scores.Coverage /= m
		scores.Modularity /= m
		scores.Quality /= m
	}
	if math.IsInf(scores.Quality, 0) || math.IsNaN(scores.Quality) {
		err = invalid("%v", levels.ErrOverflow)
	}
	return scores, err
}

func eachCommunity(
	ctx context.Context, s *score.Scorer, m float64, visit func(CommunityScore) error,
) error {
	share := func(part, whole float64) float64 {
		if part == 0 {
			return 0
		}
		return part / max(part, whole) // rounding must not take it past 1
	}
	for label, t := range s.Communities() {
		if err := ctx.Err(); err != nil {
			return err
		}
		degrees := 2*t.Internal + t.Cut
		err := visit(CommunityScore{
			Label: label, Nodes: int(t.Nodes), Pieces: int(t.Pieces), Hubs: s.Hubs(label),
			Internal: t.Internal, Cut: t.Cut, InternalShare: share(2*t.Internal, degrees),
			Conductance: share(t.Cut, min(degrees, 2*m-degrees)),
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func findImprovements(ctx context.Context, s *score.Scorer, m float64) (*Improvements, error) {
	found := &Improvements{}
	if m == 0 {
		return found, nil
	}
	err := s.EachMove(ctx, func(node uint32, gain float64) {
		if found.Moves++; gain > found.MoveGain {
			found.MoveGain, found.MoveNode = gain, node
		}
	})
	if err != nil {
		return nil, err
	}
	return found, s.EachMerger(ctx, func(a, b uint32, gain float64) {
		if found.Mergers++; gain > found.MergerGain {
			found.MergerGain, found.MergerLabels = gain, [2]uint32{a, b}
		}
	})
}
