package report

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// The plot's edges within a chart's view box, which page.html sets to 520 by 250.
const (
	plotLeft, plotRight = 64.0, 504.0
	plotTop, plotBottom = 12.0, 204.0
)

// A chart is the geometry of an SVG chart.
type chart struct {
	XLabel         string
	XTicks, YTicks []tick
	Bars           []bar
	Line           string // path data
	Dots           []dot
}

type tick struct {
	At    float64
	Label string
}

type bar struct {
	X, Y, Width, Height float64
	Class, Tip          string
}

type dot struct {
	X, Y float64
	Tip  string
}

// roundStep returns 1, 2 or 5 times a power of ten: the least that covers span
// in the given number of steps.
func roundStep(span float64, steps int) float64 {
	rough := span / float64(steps)
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= rough {
			return multiple * power
		}
	}
	return 10 * power
}

// setYAxis puts round ticks around [low, high] and returns the scale.
func (c *chart) setYAxis(low, high float64, unit string) (y func(float64) float64) {
	step := roundStep(high-low, 5)
	first, last := math.Floor(low/step), math.Ceil(high/step)
	y = func(value float64) float64 {
		return plotBottom - (value/step-first)/(last-first)*(plotBottom-plotTop)
	}
	decimals := max(0, int(-math.Floor(math.Log10(step)+1e-9)))
	for i := range int(last-first) + 1 {
		value := (first + float64(i)) * step
		c.YTicks = append(c.YTicks, tick{
			y(value), strconv.FormatFloat(value, 'f', decimals, 64) + unit,
		})
	}
	return y
}

// A sizeHistogram has a bin for each power of two.
type sizeHistogram struct {
	bins  [32]sizeBin
	total sizeBin
}

type sizeBin struct{ communities, nodes int }

func (h *sizeHistogram) add(size int) {
	for _, bin := range []*sizeBin{&h.bins[bits.Len(uint(size))-1], &h.total} {
		bin.communities++
		bin.nodes += size
	}
}

func (h *sizeHistogram) shares(bin sizeBin) (communities, nodes float64) {
	return float64(bin.communities) / float64(h.total.communities),
		float64(bin.nodes) / float64(h.total.nodes)
}

func (h *sizeHistogram) chart() chart {
	c := chart{XLabel: "nodes in the community"}
	first, last, tallest := len(h.bins), -1, 0.0
	for i, bin := range h.bins {
		if bin.communities > 0 {
			communities, nodes := h.shares(bin)
			first, last, tallest = min(first, i), i, max(tallest, communities, nodes)
		}
	}
	if last < 0 {
		return c
	}
	const leastBins, mostTicks = 4, 8
	y, bins := c.setYAxis(0, 100*tallest, "%"), max(last-first+1, leastBins)
	width := (plotRight - plotLeft) / float64(bins)
	for i := 0; i <= bins; i += bins/mostTicks + 1 {
		c.XTicks = append(c.XTicks, tick{plotLeft + float64(i)*width, sizeLabel(1 << (first + i))})
	}
	for i, bin := range h.bins[first : last+1] {
		if bin.communities == 0 {
			continue
		}
		least := 1 << (first + i)
		communities, nodes := h.shares(bin)
		tip := fmt.Sprintf("Sizes %s to %s: %s (%s) with %s (%s)",
			units.Count(least), units.Count(2*least-1),
			units.Plural(bin.communities, "community"), percent(communities),
			units.Plural(bin.nodes, "node"), percent(nodes))
		add := func(class string, offset, share float64) {
			top := min(y(100*share), plotBottom-1) // a rare size must still show
			c.Bars = append(c.Bars, bar{
				plotLeft + (float64(i)+offset)*width, top, 0.39 * width, plotBottom - top, class,
				tip,
			})
		}
		add("communities", 0.1, communities)
		add("nodes", 0.51, nodes)
	}
	return c
}

func sizeLabel(size int) string {
	if size < 10000 {
		return units.Count(size)
	}
	return units.Short(float64(size))
}

// qualityChart plots the best quality so far, over the iterations of the best
// start and then any generations.
func qualityChart(steps []pipeline.Iteration) *chart {
	const mostPoints, mostDots = 300, 40
	c, n, best := &chart{XLabel: "iteration"}, len(steps), slices.Clone(steps)
	if steps[n-1].Generation > 0 {
		c.XLabel = "iterations, then generations"
	}
	for i := 1; i < n; i++ {
		if best[i].Quality < best[i-1].Quality {
			best[i] = best[i-1]
		}
	}
	low, high := best[0].Quality, best[n-1].Quality
	margin := max(0, 1e-4*max(1, math.Abs(high))-(high-low)) / 2 // a flat run still needs an axis
	y := c.setYAxis(low-margin, high+margin, "")
	x := func(i int) float64 { return plotLeft + (float64(i)+0.5)/float64(n)*(plotRight-plotLeft) }
	step := int(max(1, roundStep(float64(n), 10)))
	if n > 100 {
		step = int(roundStep(float64(n), 5)) // the labels are wider
	}
	for i := step; i <= n; i += step {
		c.XTicks = append(c.XTicks, tick{x(i - 1), sizeLabel(i)})
	}
	command := 'M'
	for i, it := range best {
		if i%(n/mostPoints+1) == 0 || i == n-1 {
			c.Line, command = c.Line+fmt.Sprintf("%c%.1f %.1f", command, x(i), y(it.Quality)), 'L'
		}
		if n <= mostDots || i == n-1 {
			tip := fmt.Sprintf("Step %s: %.6f, %s", units.Count(i+1), it.Quality,
				units.Plural(it.Communities, "community"))
			c.Dots = append(c.Dots, dot{x(i), y(it.Quality), tip})
		}
	}
	return c
}
