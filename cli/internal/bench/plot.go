package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// The plot's measures, in pixels. A panel has its axes' labels in the margins around its frame.
const (
	panelsInRow             = 3
	panelWidth, panelHeight = 290, 215
	frameLeft, frameTop     = 56, 28
	frameWidth, frameHeight = 220, 150
)

// A style is how a contender is drawn. Shapes differ too, for those who cannot tell the colours.
type style struct{ contender, colour, shape string }

var styles = []style{
	{slm, "#0072b2", "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"},
	{release, "#999999", "M-2.5-2.5h5v5h-5z"},
	{gve, "#d55e00", "M0-6l5.5 10h-11z"},
	{igraph, "#009e73", "M0-6l6 6-6 6-6-6z"},
	{java, "#cc79a7", "M0 6l5.5-10h-11z"},
}

// curve returns a contender's medians: after each iteration for slm, and else at the end.
func (c *contest) curve(contender string) (points []step) {
	trials := c.trials[contender]
	if trials == nil {
		return nil
	} else if trials[0].steps == nil {
		return []step{{c.median(contender, quality), c.median(contender, seconds)}}
	}
	for n := 1; n <= 10; n++ {
		points = append(points,
			step{c.medianAfter(contender, n, quality), c.medianAfter(contender, n, seconds)})
	}
	return points
}

// plot draws modularity against time as SVG: a panel for each graph, and then the legend.
func plot(contests []*contest) []byte {
	var svg bytes.Buffer
	cells := len(contests) + 1
	width, height := min(cells, panelsInRow)*panelWidth, ((cells-1)/panelsInRow+1)*panelHeight
	corner := func(i int) (x, y int) {
		return i%panelsInRow*panelWidth + frameLeft, i/panelsInRow*panelHeight + frameTop
	}
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" `+
		`viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="11" fill="#222">
<title>Modularity against time</title>
<rect width="%[1]d" height="%[2]d" fill="#fff"/>
<defs>`, width, height)
	for i, s := range styles {
		fmt.Fprintf(&svg, `<path id="m%d" d="%s" fill="%s"/>`, i, s.shape, s.colour)
	}
	svg.WriteString("</defs>\n")
	for i, c := range contests {
		x, y := corner(i)
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`+"\n", x, y)
		drawPanel(&svg, c)
		svg.WriteString("</g>\n")
	}
	x, y := corner(len(contests))
	drawLegend(&svg, contests[0], float64(x), float64(y))
	return append(svg.Bytes(), "</svg>\n"...)
}

func drawLegend(svg *bytes.Buffer, c *contest, x, y float64) {
	for i, s := range styles {
		if c.trials[s.contender] != nil {
			y += 18
			drawMark(svg, i, x, y-4)
			drawText(svg, x+14, y, "start", s.contender)
		}
	}
	drawText(svg, x-6, y+26, "start", "Modularity against seconds.")
	drawText(svg, x-6, y+41, "start", "A line has a mark for each iteration.")
}

func drawPanel(svg *bytes.Buffer, c *contest) {
	var all []step
	for _, s := range styles {
		all = append(all, c.curve(s.contender)...)
	}
	times := newAxis(each(all, func(p step) float64 { return math.Log10(p.Seconds) }), 1)
	qualities := newAxis(each(all, func(p step) float64 { return p.Quality }), 0.001)
	xOf := func(seconds float64) float64 { return frameWidth * times.at(math.Log10(seconds)) }
	yOf := func(quality float64) float64 { return frameHeight * (1 - qualities.at(quality)) }

	fmt.Fprintf(svg, `<text y="-9" font-size="12" font-weight="bold">%s</text>`+"\n",
		html.EscapeString(c.name))
	const gridLine = `<path d="M%.1f %.1f%s%d" stroke="#e4e4e4"/>`
	for power := math.Floor(times.low); power <= times.high; power++ {
		for _, digit := range []float64{1, 3} {
			tick := digit * math.Pow(10, power)
			if x := xOf(tick); 0 <= x && x <= frameWidth {
				fmt.Fprintf(svg, gridLine, x, 0.0, "v", frameHeight)
				drawText(svg, x, frameHeight+14, "middle", fixed(tick, max(0, -int(power)))+" s")
			}
		}
	}
	unit, digits := qualities.tickUnit()
	for tick := math.Ceil(qualities.low/unit) * unit; tick <= qualities.high; tick += unit {
		fmt.Fprintf(svg, gridLine, 0.0, yOf(tick), "h", frameWidth)
		drawText(svg, -5, yOf(tick)+4, "end", fixed(tick, digits))
	}
	fmt.Fprintf(svg, `<rect width="%d" height="%d" fill="none" stroke="#888"/>`+"\n",
		frameWidth, frameHeight)
	for i, s := range slices.Backward(styles) {
		points := c.curve(s.contender)
		if len(points) > 1 {
			fmt.Fprintf(svg, `<polyline fill="none" stroke="%s" points="`, s.colour)
			for _, p := range points {
				fmt.Fprintf(svg, "%.1f,%.1f ", xOf(p.Seconds), yOf(p.Quality))
			}
			svg.WriteString(`"/>` + "\n")
		}
		for _, p := range points {
			drawMark(svg, i, xOf(p.Seconds), yOf(p.Quality))
		}
	}
}

func drawMark(svg *bytes.Buffer, style int, x, y float64) {
	fmt.Fprintf(svg, `<use href="#m%d" x="%.1f" y="%.1f"/>`+"\n", style, x, y)
}

func drawText(svg *bytes.Buffer, x, y float64, anchor, text string) {
	fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y, anchor, text)
}

// An axis is the range of values along one side of a frame.
type axis struct{ low, high float64 }

// newAxis leaves a margin around the values. It spans at least so much, so that differences that
// mean nothing look small.
func newAxis(values []float64, least float64) axis {
	low, high := slices.Min(values), slices.Max(values)
	middle, half := (low+high)/2, 0.58*max(high-low, least)
	return axis{middle - half, middle + half}
}

// at returns a value's place on the axis, from 0 to 1.
func (a axis) at(value float64) float64 { return (value - a.low) / (a.high - a.low) }

// tickUnit returns a round distance that gives at most five ticks, and its decimals.
func (a axis) tickUnit() (unit float64, digits int) {
	for digits = 6; ; digits-- {
		for _, digit := range []float64{1, 2, 5} {
			if unit = digit / math.Pow10(digits); 5*unit > a.high-a.low {
				return unit, max(digits, 0)
			}
		}
	}
}
