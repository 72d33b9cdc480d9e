package report

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/units"
)

// The map's view box, as page.html sets it.
const mapWidth, mapHeight = 720.0, 540.0

const (
	// linksEach is how many of a community's strongest links are drawn. All would hide the map.
	linksEach = 3
	// inkShare is the part of the map that circles cover.
	inkShare                = 0.24
	leastRadius, mostRadius = 4.0, 110.0
	circleGap               = 10.0
	layoutSteps             = 500
)

type communityMap struct {
	Circles []circle
	Lines   []line
}

type circle struct {
	Rank             int
	X, Y, R, Font    float64
	Class, Name, Tip string
}

type line struct {
	A, B             int
	Width            float64
	Class, Path, Tip string
}

// drawMap lays out the communities, the same way every time. Points are complex
// numbers, for their arithmetic.
func drawMap(communities []Community, links []link) (m communityMap) {
	links = strongest(links, len(communities))
	radii := radiiOf(communities)
	points := layOut(radii, links)
	for rank, c := range communities {
		m.Circles = append(m.Circles, circleOf(rank, c, points[rank], radii[rank]))
	}
	for _, l := range slices.Backward(links) { // the heaviest is drawn last
		from, to := points[l.a], points[l.b]
		bend := (from+to)/2 + (to-from)*0.12i
		m.Lines = append(m.Lines, line{
			A: l.a, B: l.b, Class: m.Circles[l.a].Class,
			Width: 0.6 + 7*math.Pow(l.weight/links[0].weight, 0.75),
			Path: fmt.Sprintf("M%.1f %.1fQ%.1f %.1f %.1f %.1f", real(from), imag(from), real(bend),
				imag(bend), real(to), imag(to)),
			Tip: fmt.Sprintf("%s and %s: weight %.6g", communities[l.a].Name,
				communities[l.b].Name, l.weight),
		})
	}
	return m
}

func circleOf(rank int, c Community, at complex128, radius float64) circle {
	const leastFont, mostFont = 8.0, 24.0
	drawn := circle{
		Rank: rank, X: real(at), Y: imag(at), R: radius, Class: "rest", Name: shorten(c.Name, 16),
	}
	drawn.Tip = fmt.Sprintf("Community %s: %s, %s internal\n%s", c.Name,
		units.Plural(c.Nodes, "node"), percent(c.InternalShare), c.hub())
	if rank < colours {
		drawn.Class = fmt.Sprint("c", rank)
	}
	letters := float64(utf8.RuneCountInString(drawn.Name))
	if drawn.Font = min(mostFont, 0.4*radius+5, 2.6*radius/letters); drawn.Font < leastFont {
		drawn.Name = ""
	}
	return drawn
}

// strongest keeps the links that are among the heaviest of either end, heaviest first.
func strongest(links []link, communities int) (kept []link) {
	links = slices.Clone(links)
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(b.weight, a.weight) })
	seen := make([]int, communities)
	for _, l := range links {
		if seen[l.a] < linksEach || seen[l.b] < linksEach {
			kept = append(kept, l)
		}
		seen[l.a]++
		seen[l.b]++
	}
	return kept
}

// radiiOf makes areas proportional to sizes.
func radiiOf(communities []Community) (radii []float64) {
	var nodes float64
	for _, c := range communities {
		nodes += float64(c.Nodes)
	}
	for _, c := range communities {
		scale := min(inkShare*mapWidth*mapHeight/math.Pi/nodes,
			mostRadius*mostRadius/float64(communities[0].Nodes))
		radii = append(radii, max(leastRadius, math.Sqrt(scale*float64(c.Nodes))))
	}
	return radii
}

// layOut starts from a spiral and cools a system in which circles repel, links
// pull, and a pull to the centre keeps unlinked circles in view.
func layOut(radii []float64, links []link) []complex128 {
	const goldenAngle = 2.399963229728653
	n := len(radii)
	points, spacing := make([]complex128, n), math.Sqrt(mapWidth*mapHeight/float64(n+4))
	for i := range points {
		points[i] = cmplx.Rect(spacing/2*math.Sqrt(float64(i)), goldenAngle*float64(i))
	}
	for step := range layoutSteps {
		limit := spacing / 2 * (1 - float64(step)/layoutSteps)
		for i, force := range forces(points, radii, links, spacing) {
			points[i] += along(force, min(cmplx.Abs(force)/8, limit))
		}
	}
	stretch(points, radii)
	for step := 0; step < layoutSteps && separate(points, radii); step++ {
	}
	return points
}

// along returns a vector of the given length in the direction of v.
func along(v complex128, length float64) complex128 { return cmplx.Rect(length, cmplx.Phase(v)) }

func forces(points []complex128, radii []float64, links []link, spacing float64) []complex128 {
	force := make([]complex128, len(points))
	gap := func(a, b int) float64 { return cmplx.Abs(points[a]-points[b]) - radii[a] - radii[b] }
	for a, at := range points {
		force[a] -= complex(0.35*real(at), 0.6*imag(at))
		for b := range a {
			// Large circles push harder, which leaves room to see their links.
			repulsion := (spacing*spacing/16 + radii[a]*radii[b]) / max(gap(a, b), circleGap)
			push := along(at-points[b], repulsion)
			force[a], force[b] = force[a]+push, force[b]-push
		}
	}
	degrees := make([]float64, len(points))
	for _, l := range links {
		degrees[l.a]++
		degrees[l.b]++
	}
	for _, l := range links {
		// Links between hubs pull weakly, or all hubs would clump in the middle.
		strength := 2 * (0.25 + math.Sqrt(l.weight/links[0].weight)) /
			min(degrees[l.a], degrees[l.b])
		pull := along(points[l.b]-points[l.a], max(gap(l.a, l.b), 0)*strength)
		force[l.a], force[l.b] = force[l.a]+pull, force[l.b]-pull
	}
	return force
}

// stretch fits the points to the map.
func stretch(points []complex128, radii []float64) {
	axis := func(part func(complex128) float64, size float64) func(complex128) float64 {
		const mostGrowth = 1.6 // or a few circles would fly to the corners
		low, high := math.Inf(1), math.Inf(-1)
		for i, at := range points {
			low, high = min(low, part(at)-radii[i]), max(high, part(at)+radii[i])
		}
		scale := min((size-2*circleGap)/(high-low), mostGrowth)
		return func(at complex128) float64 { return size/2 + (part(at)-(low+high)/2)*scale }
	}
	x := axis(func(at complex128) float64 { return real(at) }, mapWidth)
	y := axis(func(at complex128) float64 { return imag(at) }, mapHeight)
	for i, at := range points {
		points[i] = complex(x(at), y(at))
	}
}

// separate pushes overlapping circles apart and into the map, and reports whether any moved.
func separate(points []complex128, radii []float64) (moved bool) {
	for a := range points {
		for b := range a {
			apart := points[a] - points[b]
			if overlap := radii[a] + radii[b] + circleGap - cmplx.Abs(apart); overlap > 0.5 {
				share := radii[b] / (radii[a] + radii[b]) // the smaller gives way
				points[a] += along(apart, overlap*share)
				points[b] -= along(apart, overlap*(1-share))
				moved = true
			}
		}
	}
	for i, at := range points {
		margin := radii[i] + 2
		points[i] = complex(min(max(real(at), margin), mapWidth-margin),
			min(max(imag(at), margin), mapHeight-margin))
		moved = moved || points[i] != at
	}
	return moved
}
