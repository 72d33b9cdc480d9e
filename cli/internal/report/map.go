package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/units"
)

// A communityMap is drawn by page.html if it is the first, so that it shows without scripts too,
// and by page.js if a click opens it. There can be thousands, so their JSON is terse.
type communityMap struct {
	Circles []circle `json:"circles"`
	Lines   []line   `json:"lines"`
}

type circle struct {
	Row   int       `json:"row"`
	X     tenths    `json:"x"`
	Y     tenths    `json:"y"`
	R     tenths    `json:"r"`
	Texts []caption `json:"texts,omitempty"`

	Class string `json:"-"`
	Tip   string `json:"-"`
}

// A line joins two circles, by their places on the map.
type line struct {
	A, B   int
	Width  tenths
	Weight float64

	Class, Path, Tip string
}

func (l line) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, "[%d,%d,%s,%.6g]", l.A, l.B, l.Width, l.Weight), nil
}

// tenths is a length, which is written with one decimal.
type tenths float64

func (x tenths) String() string {
	return strconv.FormatFloat(math.Round(10*float64(x))/10+0, 'f', -1, 64)
}

func (x tenths) MarshalJSON() ([]byte, error) { return []byte(x.String()), nil }

// drawMap adds the texts to a drawing that has been laid out. All has the communities by row.
func drawMap(d *drawing, all []Community) communityMap {
	m := communityMap{Circles: []circle{}, Lines: []line{}}
	room := mapRoom{drawing: d}
	for place, shown := range d.communities {
		c, at, radius := all[shown.row], d.points[place], d.radii[place]
		drawn := circle{
			Row: shown.row, X: tenths(real(at)), Y: tenths(imag(at)), R: tenths(radius),
			Class: colourOf(place), Tip: tipOf(c), Texts: captionInside(c, radius),
		}
		if drawn.Texts == nil {
			drawn.Texts = append(nameInside(c, radius), room.captionBeside(c, place)...)
		}
		if c.Confidence.Mean() < Solid {
			drawn.Class += " loose"
		}
		m.Circles = append(m.Circles, drawn)
	}
	for _, l := range slices.Backward(d.links) { // the heaviest is drawn last
		from, to := d.points[l.a], d.points[l.b]
		bend := (from+to)/2 + (to-from)*0.12i
		m.Lines = append(m.Lines, line{
			A: l.a, B: l.b, Class: colourOf(l.a), Weight: l.weight,
			Width: tenths(0.6 + 7*math.Pow(l.weight/d.links[0].weight, 0.75)),
			Path: fmt.Sprintf("M%.1f %.1fQ%.1f %.1f %.1f %.1f", real(from), imag(from), real(bend),
				imag(bend), real(to), imag(to)),
			Tip: fmt.Sprintf("%s and %s: weight %.6g", all[m.Circles[l.a].Row].Name,
				all[m.Circles[l.b].Row].Name, l.weight),
		})
	}
	return m
}

func colourOf(place int) string {
	if place < colours {
		return fmt.Sprint("c", place)
	}
	return "rest"
}

func tipOf(c Community) string {
	tip := fmt.Sprintf("Community %s: %s, %s internal\n", c.Name, units.Plural(c.Nodes, "node"),
		percent(c.InternalShare))
	if len(c.Terms) > 0 {
		tip += c.about() + "\n"
	}
	return tip + c.member(0).String()
}

// nameInside writes a community's name across its circle, if it can be read there.
func nameInside(c Community, radius float64) []caption {
	const leastFont, mostFont = 8.0, 24.0
	name := shorten(c.Name, 16)
	font := min(mostFont, 0.4*radius+5, 2.6*radius/float64(utf8.RuneCountInString(name)))
	if font < leastFont {
		return nil
	}
	return []caption{{Font: tenths(font), Class: "name", Text: name}}
}
