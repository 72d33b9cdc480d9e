package pipeline

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/consensus"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/minsize"
	"github.com/slm/slm/pipeline/internal/planted"
	"github.com/slm/slm/pipeline/internal/search"
)

const (
	// maxVoters is far more than a byte of votes on an edge can tell apart.
	maxVoters = 1000
	// lowAgreement earns a warning. Voters agree less than 0.1 on a random graph, and more than 0.3
	// on the published graphs of the benchmarks.
	lowAgreement = 0.2
)

// validateConsensus is the part of Validate for AutoResolution and Consensus.
func (s Settings) validateConsensus() error {
	switch {
	case s.Consensus < 0 || s.Consensus == 1 || s.Consensus > maxVoters:
		return invalid("a consensus takes from 2 to %d voters, not %d", maxVoters, s.Consensus)
	case s.AutoResolution && len(s.Coarser) > 0:
		return invalid("a fitted resolution cannot be a level of a hierarchy; " +
			"fit it alone, and then list the value found")
	case s.Consensus > 0 && len(s.Coarser) > 0:
		return invalid("a consensus is for one resolution, not a hierarchy")
	case s.Consensus > 0 && s.Evolve:
		return invalid("a consensus seeks what runs agree on, and evolution the highest quality; " +
			"choose one")
	case s.OnlyStart > 0 && (s.Consensus > 0 || s.AutoResolution):
		return invalid("a single start can have neither a consensus nor a fitted resolution")
	}
	return nil
}

// validateVoting refuses the options that do not go with Consensus, or need it.
func (o *Options) validateVoting() error {
	switch {
	case o.Confidence && o.Consensus == 0:
		return invalid("the confidence comes from the voters of a consensus, and there are none")
	case o.Consensus > 0 && (o.Initial != nil || o.Fixed != nil || len(o.Previous) > 0):
		return invalid("the voters of a consensus start from nothing, " +
			"so it takes no initial, fixed or previous partition")
	case len(o.Adopt) > 0 && (o.Consensus > 0 || o.AutoResolution):
		return invalid("adopted starts can have neither a consensus nor a fitted resolution")
	}
	return nil
}

// votingMemory is the ballots, and the votes with the degrees that they give. All may go to scratch.
func votingMemory(info csr.Info, voters int) int64 {
	if voters == 0 {
		return 0
	}
	perArc := int64(1)
	if info.Weighted {
		perArc = 4
	}
	ballots, _ := consensus.Ballots(voters, costOf(info))
	return perArc*int64(info.Arcs) + int64(8+4*ballots)*int64(info.Nodes)
}

// planVoting gives the state a fit and an election, if the settings ask for them.
func (j *job) planVoting(ctx context.Context) (err error) {
	st, opts := j.state, &j.opts
	if !opts.AutoResolution && opts.Consensus == 0 {
		return nil
	}
	if j.whole, err = j.wholeGraph(ctx); err != nil {
		return err
	}
	if opts.Consensus > 0 {
		if st.Election == nil {
			st.Election = &consensus.Position{}
		}
		j.election = &consensus.Election{
			Graph: j.whole, Degrees: opts.Quality == Modularity, Voters: opts.Consensus,
			At: st.Election, Main: j.pool.Main, Each: j.pool.Each,
		}
	}
	if !opts.AutoResolution {
		return nil
	}
	if st.Fit == nil {
		st.Fit = planted.NewFit(j.whole)
	}
	return j.useFit()
}

// fitAndVote does what comes before the search.
func (j *job) fitAndVote(ctx context.Context) error {
	j.pool.Main.Timer.Enter()
	defer j.pool.Main.Timer.Leave()
	if j.state.Fit != nil {
		if err := j.fitResolution(ctx); err != nil {
			return err
		}
	}
	if j.election == nil {
		return nil
	}
	return j.election.Vote(ctx, j.opts.Resolution)
}

// A searchFunc is search.Run or search.Conclude.
type searchFunc func(context.Context, *search.Pool, *search.Plan, *[]*search.Position) error

// search searches the graph or, for a consensus, the votes on it. Either way the Result that it
// leaves in the state is a solution on the graph.
func (j *job) search(ctx context.Context, run searchFunc, polishIterations int) error {
	st, e := j.state, j.election
	if e == nil || len(st.Searches) > 0 && st.Searches[0].Result != nil {
		return run(ctx, j.pool, &j.plan, &st.Searches)
	}
	votes, release, err := e.Count(ctx, j.opts.Resolution)
	if err != nil {
		return err
	}
	plan := j.plan
	plan.Problem.Net, plan.Problem.TotalWeight = votes.Net, votes.TotalWeight
	plan.Resolutions = []search.Resolution{{Scale: votes.At(j.opts.Resolution).Scale}}
	plan.Iterated = func(search.Step) {} // their qualities are not the graph's
	err = run(ctx, j.pool, &plan, &st.Searches)
	if release(); err != nil {
		return err
	}
	result := st.Searches[0].Result
	if err = j.polish(ctx, result, polishIterations); err != nil {
		j.pool.Main.Release(result.Labels)
		st.Searches[0].Result = nil
	}
	return err
}

// polish turns what was found on the votes into the result on the graph.
func (j *job) polish(ctx context.Context, s *levels.Solution, iterations int) error {
	o, pr := j.pool.Main, j.whole.At(j.opts.Resolution)
	err := j.election.Polish(ctx, s, j.opts.Resolution, iterations)
	if err == nil && j.opts.MinSize > 1 {
		err = minsize.Merge(ctx, o, pr, s, j.opts.MinSize)
	}
	if err == nil && pr.TotalWeight != j.info.TotalWeight { // the loops count in the quality
		pr.TotalWeight = j.info.TotalWeight
		err = o.Measure(ctx, pr, s)
	}
	return err
}

// concludeSearch is search for a run that has no time left. If the search has found nothing yet,
// the best there is comes from a voter or from the fit.
func (j *job) concludeSearch(ctx context.Context) error {
	st := j.state
	if len(st.Searches) > 0 && (j.election == nil || hasIterated(st.Searches[0])) {
		return j.search(ctx, search.Conclude, 0)
	}
	if j.election != nil && len(st.Searches) > 0 {
		j.pool.Main.Release(st.Searches[0].Arrays()...)
		st.Searches = nil
	}
	if labels := j.provisional(); labels != nil && len(j.plan.Given.Initial) == 0 {
		j.plan.Given.Initial = []*levels.Labels{labels}
	}
	return search.Conclude(ctx, j.pool, &j.plan, &st.Searches)
}

func hasIterated(p *search.Position) bool {
	for _, start := range p.Starts {
		if start != nil && start.Done > 0 {
			return true
		}
	}
	return false
}

// provisional returns the best partition that the voters or the fit have, or nil.
func (j *job) provisional() *levels.Labels {
	var firstLevel *levels.Labels
	if at := j.state.Election; at != nil {
		if cast := at.Cast(); len(cast) > 0 {
			return checkpoint.ArrayOf(cast[0].Partition(j.arena, 0))
		}
		if arrays := at.Arrays(); len(arrays) > 0 {
			firstLevel = arrays[0]
		}
	}
	if fit := j.state.Fit; fit != nil && fit.Run != nil && fit.Run.Labels != nil {
		return fit.Run.Labels
	}
	return firstLevel
}

// describeConsensus adds to a result what the voters have to say of it.
func (j *job) describeConsensus(ctx context.Context, result *Result) (err error) {
	e, sum := j.election, &result.Summary
	if e == nil {
		return nil
	}
	if len(sum.Iterations) > 0 {
		last := Iteration{Start: sum.BestStart, Quality: sum.Quality, Communities: sum.Communities}
		for _, step := range sum.Iterations {
			last.Iteration, last.Seconds = step.Iteration, last.Seconds+step.Seconds
		}
		if sum.Iterations = []Iteration{last}; j.opts.Iterated != nil {
			j.report.Call(func() { j.opts.Iterated(last) })
		}
	}
	if sum.Voters = e.Voted(); len(e.At.Cast()) >= 2 {
		agreement, err := e.Agreement(ctx)
		if err != nil {
			return err
		}
		if sum.Agreement = &agreement; agreement < lowAgreement {
			j.report.Notef("the voters' agreement is low, %.2f on a scale from 0 to 1: "+
				"the graph has weak groups or none at this resolution, "+
				"so the communities may be chance", agreement)
		}
	}
	if !j.opts.Confidence {
		return nil
	}
	if sum.Voters == 0 {
		j.report.Notef("no voter had finished, so every node's confidence is given as 0; " +
			"allow more time")
		result.Confidence = make([]float32, j.info.Nodes)
		return nil
	}
	result.Confidence, err = e.Confidence(ctx, j.state.Searches[0].Result.Labels)
	return err
}
