package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

const (
	// MapCommunities is the number of communities on the map, whose links a Page needs.
	MapCommunities = 60
	// TableCommunities is the number of communities in the page's table.
	TableCommunities = 2000
	// nameBytes cuts long names, which keeps the page to a few MB at worst.
	nameBytes = 96
	// colours is the number of colours in page.css, one for each of the largest.
	colours = 12
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// A Page gathers what the HTML report shows.
type Page struct {
	Title string
	// Source says which files it was made from, and Version by which program.
	Source, Version string
	Graph           csr.Info
	Scores          pipeline.Scores
	// Run is the summary of the run that found the partition, or nil.
	Run *pipeline.Summary

	largest []Community
	links   []link
	sizes   sizeHistogram
}

type link struct {
	a, b   int
	weight float64
}

// Add takes the next community.
func (p *Page) Add(c Community) {
	p.sizes.add(c.Nodes)
	if len(p.largest) < TableCommunities {
		names := c.Members
		c.Name, c.Hubs, c.Members = shorten(c.Name, nameBytes), nil, nil
		for _, name := range names {
			c.Members = append(c.Members, shorten(name, nameBytes))
		}
		p.largest = append(p.largest, c)
	}
}

// Link takes the weight between two communities, where a < b.
func (p *Page) Link(a, b uint32, weight float64) {
	if b < MapCommunities {
		p.links = append(p.links, link{int(a), int(b), weight})
	}
}

// shorten makes a name printable and cuts it, between characters, to about limit bytes.
func shorten(name string, limit int) string {
	if name = text.Safe(name); len(name) <= limit {
		return name
	}
	for !utf8.RuneStart(name[limit]) {
		limit--
	}
	return name[:limit] + "…"
}

// A figure is one of the headline numbers.
type figure struct{ Value, Label, Detail string }

// A tableRow is a community as page.js takes it.
type tableRow struct {
	Name        string   `json:"name"`
	Nodes       int      `json:"nodes"`
	Share       float64  `json:"share"`
	Conductance float64  `json:"conductance"`
	Pieces      int      `json:"pieces"`
	Members     []string `json:"members"`
}

// A leader is one of the largest communities, listed beside the map.
type leader struct {
	Rank             int
	Name, Hub, Nodes string
	Bar              float64 // percent of the largest
}

type pageView struct {
	*Page
	Figures    []figure
	Map        communityMap
	Leaders    []leader
	Sizes      chart
	Quality    *chart
	RunLine    string
	LevelLine  string
	Rows       []tableRow
	Colours    int
	Style      template.CSS
	Script     template.JS
	ScriptHash string
}

// Write writes the page. Names reach it only through html/template's escaping
// and the script's textContent, and its content policy allows no other script
// and no request.
func (p *Page) Write(w io.Writer) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"count": units.Count[int],
		"px":    func(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) },
	}).Parse(pageHTML)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pageJS))
	view := pageView{
		Page: p, Figures: p.figures(),
		Map:   drawMap(p.largest[:min(len(p.largest), MapCommunities)], p.links),
		Sizes: p.sizes.chart(), Rows: []tableRow{}, Colours: colours,
		Style: template.CSS(pageCSS), Script: template.JS(pageJS),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	// A summary has the iterations of the finest level only.
	if level := p.Level(); level > 1 {
		view.LevelLine = levelLine(p.Run, level)
	} else if p.Run != nil && len(p.Run.Iterations) > 0 {
		view.Quality, view.RunLine = qualityChart(p.Run.Iterations), runLine(p.Run)
	}
	round := func(x float64) float64 { return math.Round(x*1e6) / 1e6 }
	for rank, c := range p.largest {
		view.Rows = append(view.Rows, tableRow{
			c.Name, c.Nodes, round(c.InternalShare), round(c.Conductance), c.Pieces, c.Members,
		})
		if rank < colours {
			view.Leaders = append(view.Leaders, leader{
				rank, c.Name, c.hub(), units.Count(c.Nodes),
				100 * float64(c.Nodes) / float64(p.Scores.Largest),
			})
		}
	}
	return page.Execute(w, view)
}

func (p *Page) figures() []figure {
	g, s := p.Graph, p.Scores
	nodes := float64(max(g.Nodes, 1))
	kind, weight := "undirected", "edges"
	if g.Directed {
		kind = "directed"
	}
	if g.Weighted {
		kind, weight = kind+", weighted", "edge weight"
	}
	connected := "all connected"
	if s.Disconnected > 0 {
		connected = units.Count(s.Disconnected) + " disconnected"
	}
	return []figure{
		{units.Count(g.Nodes), "Nodes", units.Plural(s.Singletons, "singleton")},
		{units.Count(g.Edges), "Edges", kind},
		{units.Count(s.Communities), "Communities", connected},
		{fmt.Sprintf("%.4f", s.Modularity), "Modularity", "at resolution 1"},
		{percent(s.Coverage), "Inside communities", "of all " + weight},
		{units.Count(s.Largest), "Largest community", percent(float64(s.Largest)/nodes) +
			" of all nodes"},
	}
}

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		return "<0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// Level returns which level of the run the partition is, from 1 for the finest, or 0 if none.
func (p *Page) Level() int {
	if p.Run == nil {
		return 0
	}
	const rounding = 1e-6
	same := func(o pipeline.Outcome) bool {
		return math.Abs(o.Modularity-p.Scores.Modularity) <= rounding
	}
	for i, level := range p.Run.Levels {
		if same(level.Outcome) && level.Communities == p.Scores.Communities {
			return i + 1
		}
	}
	if same(p.Run.Outcome) {
		return 1
	}
	return 0
}

func levelLine(run *pipeline.Summary, number int) string {
	s, level := run.Settings, run.Levels[number-1]
	return fmt.Sprintf("Level %d of %d. Algorithm %s, %s at resolution %g, seed %d: quality %.6f.",
		number, len(run.Levels), s.Algorithm, s.Quality, level.Resolution, s.Seed, level.Quality)
}

func runLine(run *pipeline.Summary) string {
	s := run.Settings
	line := fmt.Sprintf("Algorithm %s, %s at resolution %g, seed %d", s.Algorithm, s.Quality,
		s.Resolution, s.Seed)
	if run.Generations > 0 {
		line += ", " + units.Plural(run.Generations, "generation")
	} else if s.Starts > 1 {
		line += ", best of " + units.Plural(s.Starts, "start")
	}
	return line + "."
}
