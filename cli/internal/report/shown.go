package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/slm/slm/pipeline"
)

const (
	// mapCommunities is the most communities on one map.
	mapCommunities = 60
	// tableCommunities is the number of a level's largest communities that the page holds.
	tableCommunities = 2000
	// pageCommunities is the most that it holds of all levels together.
	pageCommunities = 6000
	// leastSeats is the number of parts held of a community on a level's map, however small it is.
	leastSeats = 5
)

// A pageLevel is what the page holds of one level: its largest communities and, so that a click
// finds something to open, the largest parts of each community of the level above.
type pageLevel struct {
	Level
	scores pipeline.Scores
	shown  []*shownCommunity // by rank
	byRank map[uint32]*shownCommunity
	top    *drawing // the map of the largest
}

type shownCommunity struct {
	Community
	row    int             // among those of all levels
	parent *shownCommunity // nil if the page does not hold one
	// It has so many parts at the level below, and the page is to hold at least seats of them.
	parts, seats int
	children     []*shownCommunity
	place        int      // among its parent's children
	inside       *drawing // the map of its children
}

func (p *Page) begin(levels []Level, has Columns) {
	p.Has = has
	for _, level := range levels {
		p.levels = append(p.levels, &pageLevel{Level: level, byRank: map[uint32]*shownCommunity{}})
	}
}

// quota is how many communities of a level are held for their size, and how many as parts.
func (p *Page) quota() int {
	return min(tableCommunities, max(1, pageCommunities/(2*len(p.levels)-1)))
}

// add takes the next community by size, of the coarsest level that has not ended. It reports
// whether the page holds it.
func (p *Page) add(c Community) bool {
	level := p.levels[c.level]
	if c.level == 0 {
		p.sizes.add(c.Nodes)
		p.solidity.add(c)
	}
	var parent *shownCommunity
	if level.Parents != nil {
		parent = p.levels[c.level+1].byRank[level.Parents[c.Label]]
	}
	if int(c.Label) >= p.quota() && (parent == nil || len(parent.children) >= parent.seats) {
		return false
	}
	c.Hubs = slices.Clone(c.Hubs)
	shown := &shownCommunity{Community: c, parent: parent}
	level.shown, level.byRank[c.Label] = append(level.shown, shown), shown
	if parent != nil {
		shown.place, parent.children = len(parent.children), append(parent.children, shown)
	}
	return true
}

// endLevel shares out the quota of the level below in proportion to the parents' sizes, as
// D'Hondt's method does seats: a parent's claim to its nth part is its size over n.
func (p *Page) endLevel(number int, scores pipeline.Scores) {
	level := p.levels[number]
	if level.scores = scores; number == 0 {
		p.Scores = scores
		return
	}
	for _, rank := range p.levels[number-1].Parents {
		if parent := level.byRank[rank]; parent != nil {
			parent.parts++
		}
	}
	type claim struct {
		by       *shownCommunity
		strength float64
	}
	var claims []claim
	for i, c := range level.shown {
		for n := range min(c.parts, p.quota()) {
			strength := float64(c.Nodes) / float64(n+1)
			if i < mapCommunities && n < leastSeats {
				strength = math.Inf(1)
			}
			claims = append(claims, claim{c, strength})
		}
	}
	slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(b.strength, a.strength) })
	for _, c := range claims[:min(len(claims), p.quota())] {
		c.by.seats++
	}
}

// shown lists the communities of all levels, from the finest.
func (p *Page) shown() (all []*shownCommunity) {
	for _, level := range p.levels {
		all = append(all, level.shown...)
	}
	return all
}

// planMaps chooses the communities of each level's map, and of the map inside each parent.
func (p *Page) planMaps() {
	plan := func(communities []*shownCommunity) *drawing {
		d := &drawing{communities: communities[:min(len(communities), mapCommunities, p.quota())]}
		p.drawings = append(p.drawings, d)
		return d
	}
	for _, level := range p.levels {
		level.top = plan(level.shown)
	}
	for row, c := range p.shown() {
		if c.row = row; c.children != nil {
			c.inside = plan(c.children)
		}
	}
}
