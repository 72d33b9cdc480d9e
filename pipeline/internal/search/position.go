package search

import (
	"fmt"

	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
)

// The types in this file are what a checkpoint holds of a search, so their JSON tags are a stored
// format.

// A Position is how far the search at one resolution has come.
type Position struct {
	// Starts has nil for those that have not begun.
	Starts    []*Start         `json:"starts"`
	Best      *levels.Solution `json:"best,omitempty"`
	BestStart int              `json:"best_start"`

	// Follower is nil unless the search follows an earlier partition.
	Follower *Follower `json:"follower,omitempty"`

	Population []*levels.Solution `json:"population,omitempty"`
	// Children are those of the generation under way.
	Children    []*Child `json:"children,omitempty"`
	Generations []Step   `json:"generations,omitempty"`

	// Result is on the nodes of the graph, with small communities merged.
	Result  *levels.Solution `json:"result,omitempty"`
	Stopped string           `json:"stopped,omitempty"`
}

// A Start is one of the independent runs of a search.
type Start struct {
	levels.Run
	History []Step `json:"history,omitempty"`
	// Compared says that the start has finished and been compared with the best.
	// Its labels may then be gone, in which case extending it means redoing it.
	Compared bool `json:"counted"`
}

// A Child is bred in two runs: an Altered one, on the overlay of its parents or at another
// resolution (see breed.go), and then a Real one on the graph. If one of its parents is to be a
// Mutant, that is bred first, in the same way.
type Child struct {
	Altered *levels.Run      `json:"altered,omitempty"`
	Real    *levels.Run      `json:"real,omitempty"`
	Mutant  *levels.Solution `json:"mutant,omitempty"`
	Result  *levels.Solution `json:"result,omitempty"`
}

// A Step is a finished iteration or generation, as pipeline.Iteration describes it.
type Step struct {
	Start       int     `json:"start"`
	Generation  int     `json:"generation"`
	Iteration   int     `json:"iteration"`
	Quality     float64 `json:"quality"`
	Communities int     `json:"communities"`
	Seconds     float64 `json:"seconds"`
}

// Runs lists the runs of the follower, the starts and the children.
func (p *Position) Runs() (runs []*levels.Run) {
	if p.Follower != nil {
		runs = append(runs, &p.Follower.Run)
	}
	for _, start := range p.Starts {
		if start != nil {
			runs = append(runs, &start.Run)
		}
	}
	for _, child := range p.Children {
		for _, run := range []*levels.Run{child.Altered, child.Real} {
			if run != nil {
				runs = append(runs, run)
			}
		}
	}
	return runs
}

// Arrays lists all the arrays of the search.
func (p *Position) Arrays() (list checkpoint.List) {
	for _, run := range p.Runs() {
		list.Add(run.Arrays()...)
	}
	if p.Follower != nil {
		list.Add(p.Follower.Homes)
	}
	solutions := append([]*levels.Solution{p.Best, p.Result}, p.Population...)
	for _, child := range p.Children {
		solutions = append(solutions, child.Mutant, child.Result)
	}
	for _, s := range solutions {
		if s != nil {
			list.Add(s.Labels)
		}
	}
	return list
}

// Reopen makes the finished starts go on, for a search with more iterations or a larger
// population. The generations are dropped, as they would have been other ones. With untilStable
// the starts are now to end at the first iteration that changes nothing, so one that has passed
// such an iteration begins again.
func (p *Position) Reopen(untilStable bool) {
	*p = Position{Starts: p.Starts, Follower: p.Follower}
	for i, start := range p.Starts {
		if start == nil || start.Compared && start.Labels == nil || untilStable && start.EverIdle {
			p.Starts[i] = nil
		} else {
			start.Compared = false
		}
	}
}

// Winner returns the start that the result comes from, counting from 1, and its iterations.
// The Follower counts as 0.
func (p *Position) Winner() (start int, history []Step) {
	if f := p.Follower; f != nil && !f.Beaten {
		return 0, f.History
	}
	if p.BestStart < len(p.Starts) && p.Starts[p.BestStart] != nil {
		history = p.Starts[p.BestStart].History
	}
	return p.BestStart + 1, history
}

// Standing returns how many starts have finished, and the best quality after any whole iteration,
// or 0 before the first.
func (p *Position) Standing() (startsDone int, quality float64) {
	known := append([]*levels.Solution{p.Best}, p.Population...)
	if p.Follower != nil {
		known = append(known, &p.Follower.Solution)
	}
	for _, start := range p.Starts {
		if start != nil && start.Compared {
			startsDone++
		} else if start != nil && start.Scored {
			known = append(known, &start.Solution)
		}
	}
	if p.Result != nil {
		return startsDone, p.Result.Quality
	}
	if best := fittest(known); best != nil {
		return startsDone, best.Quality
	}
	return startsDone, 0
}

// String says in words where the search is.
func (p *Position) String() string {
	for i, start := range p.Starts {
		if start == nil || start.Compared {
			continue
		}
		if at := start.Iteration; at != nil {
			return fmt.Sprintf("start %d, iteration %d, level %d, %s",
				i+1, start.Done+1, len(at.Reductions)+1, at.Phase)
		}
		return fmt.Sprintf("start %d, after iteration %d", i+1, start.Done)
	}
	if len(p.Children) > 0 || len(p.Generations) > 0 {
		return fmt.Sprintf("generation %d", len(p.Generations)+1)
	}
	if f := p.Follower; f != nil && len(p.Starts) == 0 {
		return fmt.Sprintf("following the previous partition, iteration %d", f.Done+1)
	}
	return "between starts"
}
