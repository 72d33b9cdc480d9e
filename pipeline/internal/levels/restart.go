package levels

import (
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
)

// The largest communities form early, and moving their parts one at a time seldom finds another
// arrangement of them. The iterations that skip work have few chances to. So those that split
// everything also cluster their first small level from singletons, which costs little.

// small reports whether a level is cheap beside the graph, and too small for short cuts of its own.
func (l *level) small() bool {
	return l.net != nil && l.net.Cost() <= min(l.it.pr.Net.Cost()/6, largeCost/2)
}

// tryRestart gives the reduced level, whose own steps are done, the communities of an iteration
// from singletons, if those are better. After a resume it may run twice, which changes nothing.
func (l *level) tryRestart(reduced *level) {
	it := l.it
	if l.inertia.PerNode > 0 { // a restart would move most nodes, whatever the price
		return
	}
	if it.err != nil || !it.skips || it.frozen != nil || l.small() || !reduced.small() {
		return
	}
	o, pr := *it.o, it.pr
	o.Timer = checkpoint.NewTimer(0, nil) // this run is too short to be worth saving
	pr.Net, pr.Seed = reduced.net, moving.Derive(pr.Seed, uint64(reduced.depth), streamRestart)
	current, fresh := Solution{Labels: it.at.Labels}, &Run{}
	if it.err = o.Measure(it.ctx, pr, &current); it.err == nil {
		it.err = o.Iterate(it.ctx, pr, fresh, Schedule{Iterations: 1})
	}
	if it.err == nil && fresh.Quality > current.Quality+rounding {
		it.at.Labels, fresh.Labels, it.at.Moved = fresh.Labels, current.Labels, true
	}
	o.Release(fresh.Arrays()...)
}
