// Package tuning chooses the resolutions that a sweep tries: a range, or a search for the one that
// gives a number of communities. It holds a few dozen numbers.
package tuning

import (
	"math"
	"slices"
	"strconv"
)

// Range returns up to steps resolutions between from and to, in equal ratios.
func Range(from, to float64, steps int) []float64 {
	resolutions := []float64{from}
	for step := 1; step < steps; step++ {
		next := to
		if step < steps-1 {
			share := float64(step) / float64(steps-1)
			exponent := float64((1-share)*math.Log(from)) + float64(share*math.Log(to))
			next = min(to, Round(math.Exp(exponent), digits))
		}
		if next > resolutions[len(resolutions)-1] {
			resolutions = append(resolutions, next)
		}
	}
	return resolutions
}

// digits is the precision of a chosen resolution: short enough to type into slm cluster.
const digits = 4

// Round keeps the given number of significant digits of x.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

const (
	// tolerance is the share of the target by which a count may miss it.
	tolerance  = 0.02
	mostProbes = 24
	// Until the target lies between two probes, step n multiplies or divides the resolution by
	// stride to the power of n.
	stride = 4
	// outwardProbes probes span a factor of 4^28. A count that has not reached the target by then
	// never will.
	outwardProbes = 8
)

// Near reports whether a number of communities is close enough to the target.
func Near(count, target int) bool {
	return math.Abs(float64(count-target)) <= tolerance*float64(target)
}

// A probe is the number of communities at one resolution.
type probe struct {
	resolution float64
	count      int
}

// Search calls count with resolutions until one gives about target communities, or none will. It
// steps out from start until the target lies between two probes, then narrows in.
func Search(start float64, target int, count func(resolution float64) (int, error)) error {
	var tried []float64
	var below, above *probe
	// A resolution comes up again only if the count jumps over the target.
	for next := start; len(tried) < mostProbes && !slices.Contains(tried, next); {
		found, err := count(next)
		if tried = append(tried, next); err != nil || Near(found, target) {
			return err
		}
		if found < target {
			below = &probe{next, found}
		} else {
			above = &probe{next, found}
		}
		switch step := math.Pow(stride, float64(len(tried))); {
		case below != nil && above != nil:
			next = between(*below, *above, target)
		case len(tried) == outwardProbes:
			return nil
		case above == nil:
			next *= step
		default:
			next /= step
		}
		next = Round(next, digits)
	}
	return nil
}

// between interpolates as if the count were a power of the resolution. It keeps away from the
// ends, so that the interval shrinks even where that is far from true.
func between(below, above probe, target int) float64 {
	rise := func(count int) float64 { return math.Log(float64(count) / float64(below.count)) }
	share := min(max(rise(target)/rise(above.count), 0.25), 0.75)
	return below.resolution * math.Pow(above.resolution/below.resolution, share)
}
