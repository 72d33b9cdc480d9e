package levels

import (
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/storage"
)

// The types in this file are what a checkpoint holds of a run, so their JSON tags are a stored
// format. They hold partitions and never networks, which are rebuilt from the graph. That keeps a
// checkpoint small, and meaningful to a later version whose algorithm differs.

// Labels give each node of a network its community or its part.
type Labels = checkpoint.Array

// A Solution is a partition and what is known of it.
type Solution struct {
	Labels  *Labels `json:"labels,omitempty"`
	Quality float64 `json:"quality"`
	// Cut is the weight of the arcs between communities.
	Cut         float64 `json:"cut"`
	Communities int     `json:"communities"`
}

// A Run is a sequence of iterations. Its Solution is the result of the last one; before the first
// it is where to begin, and no labels stand for singletons.
type Run struct {
	Solution
	// Scored is false while the quality is not known.
	Scored bool `json:"scored"`
	// Done counts the iterations.
	Done int `json:"done"`
	// Converged says that the last iteration skipped no work and changed nothing. EverIdle says
	// that some iteration so far has changed nothing.
	Converged bool `json:"converged"`
	EverIdle  bool `json:"stalled"`
	// Exact makes the next iteration commit one move per batch, so that each is sure to gain.
	Exact bool `json:"exact"`
	// Outcomes, unless nil, says for each label whether its community has changed. Share is the
	// fraction of those that the next iteration splits, or 0 if it skips no work. See skip.go.
	Outcomes *Labels `json:"outcomes,omitempty"`
	Share    float64 `json:"share,omitempty"`
	// Iteration is the one under way, or nil. Its stored name is "descent".
	Iteration *Position `json:"descent,omitempty"`
}

// A Position is how far an iteration has come.
type Position struct {
	// Reductions lead from the run's network to that of the current level.
	Reductions []SavedReduction `json:"levels,omitempty"`
	// Labels are the communities of the current level, and Phase its next step.
	Labels *Labels `json:"labels"`
	Phase  phase   `json:"phase"`
	// Moved says that some node has moved, at any level.
	Moved bool `json:"moved"`
	// Borders, unless nil, has a bit for each node at which refinement is to begin.
	Borders *checkpoint.Array `json:"borders,omitempty"`
	// Sweep is nil unless local moving was stopped halfway.
	Sweep   *SavedSweep `json:"sweep,omitempty"`
	Seconds float64     `json:"seconds"`
}

type phase string

const (
	phaseMoving    phase = "local moving"
	phaseReducing  phase = "subnetworks and reduction"
	phaseReturning phase = "returning"
	phaseRefining  phase = "multilevel refinement"
)

// A SavedReduction is how one level's network was reduced to the next's.
type SavedReduction struct {
	// Parts gives each node its node in the reduced network.
	Parts *Labels `json:"parts"`
	// Parents gives each part the community that it came from.
	Parents *Labels `json:"parents"`
}

// A SavedSweep is a moving.Progress in stored form.
type SavedSweep struct {
	Sweep  int               `json:"sweep"`
	Block  int               `json:"block"`
	Blocks int               `json:"blocks"`
	Quota  uint64            `json:"quota"`
	Gain   float64           `json:"gain"`
	Moved  bool              `json:"moved"`
	Totals *checkpoint.Array `json:"totals"`
	Skews  *checkpoint.Array `json:"skews"`
	Active *checkpoint.Array `json:"active"`
}

// sweepOf returns a SavedSweep that shares p's arrays.
func sweepOf(p *moving.Progress) *SavedSweep {
	array := func(data []byte) *checkpoint.Array {
		return &checkpoint.Array{Length: len(data) / 4, Words: storage.View[uint32](data)}
	}
	return &SavedSweep{
		p.Sweep, p.Block, p.Blocks, p.Quota, p.Gain, p.Moved,
		array(storage.Bytes(p.Totals)), array(storage.Bytes(p.Skews)),
		array(storage.Bytes(p.Active)),
	}
}

func (s *SavedSweep) progress() *moving.Progress {
	if s == nil {
		return nil
	}
	return &moving.Progress{
		Sweep: s.Sweep, Block: s.Block, Blocks: s.Blocks, Quota: s.Quota, Gain: s.Gain,
		Moved: s.Moved, Active: s.Active.Words,
		Totals: storage.View[float64](storage.Bytes(s.Totals.Words)),
		Skews:  storage.View[float64](storage.Bytes(s.Skews.Words)),
	}
}

func (s *SavedSweep) arrays() checkpoint.List {
	if s == nil {
		return nil
	}
	return checkpoint.List{s.Totals, s.Skews, s.Active}
}

// Arrays lists all the arrays of a run, which may be nil.
func (r *Run) Arrays() (list checkpoint.List) {
	if r == nil {
		return nil
	}
	list.Add(r.Labels, r.Outcomes)
	if at := r.Iteration; at != nil {
		list.Add(at.Labels, at.Borders)
		for _, reduction := range at.Reductions {
			list.Add(reduction.Parts, reduction.Parents)
		}
		list.Add(at.Sweep.arrays()...)
	}
	return list
}
