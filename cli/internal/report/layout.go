package report

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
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

// A drawing is the geometry of one map. Points are complex numbers, for their arithmetic.
type drawing struct {
	communities []*shownCommunity
	links       []link
	cells       int // where its weights start; see weighLinks
	radii       []float64
	points      []complex128
}

// A link joins two of a drawing's communities, by their places in it.
type link struct {
	a, b   int
	weight float64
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
func radiiOf(communities []*shownCommunity) (radii []float64) {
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

// layOut keeps the strongest links and places the circles, the same way every time. It starts from
// a spiral and cools a system in which circles repel, links pull, and a pull to the centre keeps
// unlinked circles in view.
func (d *drawing) layOut() {
	const goldenAngle = 2.399963229728653
	links, radii := strongest(d.links, len(d.communities)), radiiOf(d.communities)
	n := len(radii)
	points, spacing := make([]complex128, n), math.Sqrt(mapWidth*mapHeight/float64(n+4))
	for i := range points {
		points[i] = cmplx.Rect(spacing/2*math.Sqrt(float64(i)), goldenAngle*float64(i))
	}
	for step := range layoutSteps {
		limit := spacing / 2 * (1 - float64(step)/layoutSteps)
		for i, force := range forces(points, radii, links, spacing) {
			points[i] += along(force, min(length(force)/8, limit))
		}
	}
	stretch(points, radii)
	for step := 0; step < layoutSteps && separate(points, radii); step++ {
	}
	d.links, d.radii, d.points = links, radii, points
}

// length is cmplx.Abs without its care for overflow, which would take most of the layout's time.
func length(v complex128) float64 { return math.Sqrt(real(v)*real(v) + imag(v)*imag(v)) }

// along returns a vector of the given size in the direction of v, or to the right if v is 0.
func along(v complex128, size float64) complex128 {
	if v == 0 {
		return complex(size, 0)
	}
	scale := size / length(v)
	return complex(real(v)*scale, imag(v)*scale)
}

func forces(points []complex128, radii []float64, links []link, spacing float64) []complex128 {
	force := make([]complex128, len(points))
	gap := func(a, b int) float64 { return length(points[a]-points[b]) - radii[a] - radii[b] }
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
			if overlap := radii[a] + radii[b] + circleGap - length(apart); overlap > 0.5 {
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
