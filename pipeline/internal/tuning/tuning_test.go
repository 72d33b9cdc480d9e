package tuning

import (
	"math"
	"slices"
	"testing"
)

func TestRange(t *testing.T) {
	if got := Range(0.25, 8, 6); !slices.Equal(got, []float64{0.25, 0.5, 1, 2, 4, 8}) {
		t.Errorf("got %v", got)
	}
	if got := Range(2, 2, 5); !slices.Equal(got, []float64{2}) {
		t.Errorf("got %v", got)
	}
}

func TestSearch(t *testing.T) {
	for _, c := range []struct {
		name      string
		count     func(resolution float64) float64
		target    int
		reachable bool
		probes    int
	}{
		{"a power law", func(r float64) float64 { return 100 * math.Pow(r, 0.7) }, 5000, true, 7},
		{"far below", func(r float64) float64 { return 1 + 1e6*r }, 20, true, 10},
		{"a plateau", func(r float64) float64 { return 300 + r*r/1000 }, 350, true, 10},
		{"fewer than the components", func(r float64) float64 { return 50 + r }, 10, false,
			outwardProbes},
		{"a jump", func(r float64) float64 { return 1 + 99*math.Floor(min(r/3, 1)) }, 50, false,
			mostProbes},
	} {
		var probes, last int
		err := Search(1, c.target, func(r float64) (int, error) {
			probes, last = probes+1, int(c.count(r))
			return last, nil
		})
		if err != nil || Near(last, c.target) != c.reachable || probes > c.probes {
			t.Errorf("%s: %d probes, the last with %d communities: %v", c.name, probes, last, err)
		}
	}
}
