package report

import (
	"fmt"
	"html/template"
	"math"

	"github.com/slm/slm/cli/internal/units"
)

// A pageView is what page.html is filled with.
type pageView struct {
	*Page
	Figures []figure
	// Map and Leaders are of the coarsest level, at which the page opens.
	Map     communityMap
	Leaders []leader
	Opening levelView
	Rows    []tableRow
	// Levels, from the finest, is nil if there is only one.
	Levels []levelView

	Sizes              chart
	Quality            *chart
	RunLine, LevelLine string
	Flows              *flowChart
	SolidityLine       string
	Between            []betweenRow

	Colours    int
	Solid      float64
	Style      template.CSS
	Script     template.JS
	ScriptHash string
}

// A tableRow is a community as page.js takes it. It knows others by their place in all the rows.
type tableRow struct {
	Name        string    `json:"name"`
	Nodes       int       `json:"nodes"`
	Share       float64   `json:"share"`
	Conductance float64   `json:"conductance"`
	Pieces      int       `json:"pieces"`
	Members     []string  `json:"members"`
	Titles      []string  `json:"titles,omitempty"`
	Terms       []string  `json:"terms,omitempty"`
	TermShares  []float64 `json:"shares,omitempty"`
	Confidence  *float64  `json:"confidence,omitempty"`

	Level  int           `json:"level,omitempty"` // from 0
	Parent *int          `json:"parent,omitempty"`
	Parts  int           `json:"parts,omitempty"`
	Map    *communityMap `json:"map,omitempty"`
}

type levelView struct {
	Communities int          `json:"communities"`
	Held        int          `json:"-"`
	Modularity  float64      `json:"modularity"`
	Map         communityMap `json:"map"`
}

// A leader is one of the largest communities, listed beside the map.
type leader struct {
	Row                            int
	Class, Name, About, Hub, Nodes string
	Bar                            float64 // percent of the largest
}

type betweenRow struct {
	Member
	Confidence float64
	Sides      [2]betweenSide
}

type betweenSide struct {
	Name, About string
	Share       float64
}

// view cuts the communities' texts to about limit bytes.
func (p *Page) view(limit int) pageView {
	v := pageView{
		Page: p, Figures: p.figures(), Sizes: p.sizes.chart(), Rows: []tableRow{},
		Colours: colours, Solid: Solid,
	}
	var all []Community
	about := map[string]string{} // by name, at the finest level
	for _, c := range p.shown() {
		if all = append(all, c.shortened(limit)); c.level == 0 {
			about[c.Name] = all[c.row].about()
		}
	}
	for _, c := range p.shown() {
		v.Rows = append(v.Rows, rowOf(c, all))
	}
	for _, level := range p.levels {
		v.Opening = levelView{
			level.scores.Communities, len(level.shown), round(level.scores.Modularity),
			drawMap(level.top, all),
		}
		if len(p.levels) > 1 {
			v.Levels = append(v.Levels, v.Opening)
		}
	}
	v.Map, v.Leaders = v.Opening.Map, leadersOf(v.Opening.Map, all)
	// A summary has the iterations of the finest level only.
	if level := p.Level(); level > 1 {
		v.LevelLine = levelLine(p.Run, level)
	} else if p.Run != nil && len(p.Run.Iterations) > 0 {
		v.Quality, v.RunLine = qualityChart(p.Run.Iterations), runLine(p.Run)
	}
	if p.History != nil {
		v.Flows = p.History.chart(about)
	}
	if p.Has.Confidence {
		v.SolidityLine, v.Between = p.solidityLine(), p.betweenRows(about)
	}
	return v
}

func round(x float64) float64 { return math.Round(x*1e6) / 1e6 }

func rowOf(shown *shownCommunity, all []Community) tableRow {
	c := all[shown.row]
	row := tableRow{
		Name: c.Name, Nodes: c.Nodes, Share: round(c.InternalShare),
		Conductance: round(c.Conductance), Pieces: c.Pieces, Level: c.level, Parts: shown.parts,
	}
	for i, m := range c.Members {
		if row.Members = append(row.Members, m.Name); m.Title != "" {
			row.Titles = append(append(row.Titles, make([]string, i-len(row.Titles))...), m.Title)
		}
	}
	for _, t := range c.Terms {
		row.Terms = append(row.Terms, t.Text)
		row.TermShares = append(row.TermShares, math.Round(t.Share*1e3)/1e3)
	}
	if mean := c.Confidence.Mean(); !math.IsNaN(mean) {
		row.Confidence = &mean
	}
	if shown.parent != nil {
		row.Parent = &shown.parent.row
	}
	if shown.inside != nil {
		row.Map = new(drawMap(shown.inside, all))
	}
	return row
}

func leadersOf(m communityMap, all []Community) (leaders []leader) {
	for _, circle := range m.Circles[:min(len(m.Circles), colours)] {
		c := all[circle.Row]
		leaders = append(leaders, leader{
			circle.Row, circle.Class, c.Name, c.about(), c.member(0).String(),
			units.Count(c.Nodes), 100 * float64(c.Nodes) / float64(all[m.Circles[0].Row].Nodes),
		})
	}
	return leaders
}

func (p *Page) betweenRows(about map[string]string) (rows []betweenRow) {
	side := func(rank uint32, share float64) betweenSide {
		name := shorten(p.levels[0].NameOf(rank), nameBytes)
		return betweenSide{name, about[name], share}
	}
	for _, b := range p.between {
		rows = append(rows, betweenRow{
			b.shortened(titleBytes), b.confidence,
			[2]betweenSide{side(b.own, b.OwnShare), side(b.Other, b.OtherShare)},
		})
	}
	return rows
}

// Heading names a level's map, as page.js does once the page has other maps.
func (l levelView) Heading() string {
	if drawn := len(l.Map.Circles); drawn < l.Communities {
		return fmt.Sprintf("The %d largest communities", drawn)
	}
	return "The communities"
}
