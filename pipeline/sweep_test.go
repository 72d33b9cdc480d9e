package pipeline

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
)

func TestSweepRowsAreTheResultsOfCluster(t *testing.T) {
	g, err := csr.Open("testdata/format1/graph")
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	resolutions, err := SweepRange(t.Context(), g, Modularity, 0, 0, 6)
	if err != nil || !slices.Equal(resolutions, []float64{0.25, 0.5, 1, 2, 4, 8}) {
		t.Fatalf("the default range is %v, %v", resolutions, err)
	}
	opts := DefaultOptions()
	table, err := Sweep(t.Context(), g, SweepPlan{Resolutions: resolutions}, opts)
	if err != nil || len(table.Rows) != len(resolutions) {
		t.Fatalf("%d rows, %v", len(table.Rows), err)
	}
	for i, row := range table.Rows {
		opts.Resolution = resolutions[i]
		want, err := Cluster(t.Context(), g, opts)
		if err != nil || row.Quality != want.Summary.Quality || row.NMI != nil {
			t.Errorf("the row %+v is not the result of one run: %v", row, err)
		}
	}
	target := table.Rows[4].Communities
	found, err := Sweep(t.Context(), g, SweepPlan{Target: target, Seeds: 2}, opts)
	if err != nil || !*found.Reached || found.Best.Communities != target || found.Best.NMI == nil {
		t.Errorf("a search for %d communities gave %+v, %v", target, found.Best, err)
	}
	if _, err := Sweep(t.Context(), g, SweepPlan{}, opts); !errors.Is(err, ErrSettings) {
		t.Errorf("an empty plan gave %v", err)
	}
}

func TestSweepRangeRefusesWhatIsNoRange(t *testing.T) {
	g, err := csr.Open("testdata/format1/graph")
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	for _, c := range []struct {
		low, high float64
		steps     int
	}{{-1, 2, 3}, {0, -1, 3}, {4, 2, 3}, {math.NaN(), 2, 3}, {1, math.Inf(1), 3}, {1, 2, 0}} {
		got, err := SweepRange(t.Context(), g, Modularity, c.low, c.high, c.steps)
		if !errors.Is(err, ErrSettings) {
			t.Errorf("%v gave %v, %v", c, got, err)
		}
	}
}
