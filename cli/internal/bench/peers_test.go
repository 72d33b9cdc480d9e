package main

import (
	"encoding/xml"
	"math"
	"slices"
	"testing"
)

// Two triangles that one edge joins, as two communities at resolution 0.5.
func TestCPMIsCountedInEdges(t *testing.T) {
	c := contest{nodes: 6, edges: 7}
	quality := (2*6 - 0.5*(3*3+3*3)) / (2 * 7)
	if got, want := c.cpmInEdges(quality, 0.5), 6-0.5*(3+3); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestATrialCutShortKeepsItsTimeOutsideIterations(t *testing.T) {
	whole := trial{seconds: 10, quality: 0.7, steps: []step{{0.5, 4}, {0.6, 3}, {0.7, 2}}}
	for iterations, want := range map[int]step{1: {0.5, 5}, 2: {0.6, 8}, 10: {0.7, 10}} {
		if got := whole.after(iterations); (step{got.quality, got.seconds}) != want {
			t.Errorf("after %d iterations: got %+v, want %+v", iterations, got, want)
		}
	}
}

func TestThePlotHasFasterToTheLeftOnALogScaleAndBetterAbove(t *testing.T) {
	c := &contest{name: "a & b", trials: map[string][]trial{
		gve:    {{seconds: 0.1, quality: 0.5}},
		igraph: {{seconds: 1, quality: 0.6}},
		java:   {{seconds: 10, quality: 0.8}},
	}}
	var svg struct {
		Panel struct {
			Marks []struct {
				X float64 `xml:"x,attr"`
				Y float64 `xml:"y,attr"`
			} `xml:"use"`
		} `xml:"g"`
	}
	if err := xml.Unmarshal(plot([]*contest{c}), &svg); err != nil || len(svg.Panel.Marks) != 3 {
		t.Fatalf("error %v, marks %v", err, svg.Panel.Marks)
	}
	m := svg.Panel.Marks
	slices.Reverse(m) // the first contender is drawn last, on top
	right, up := m[1].X-m[0].X, m[0].Y-m[1].Y
	if right < 10 || up < 10 ||
		math.Abs(m[2].X-m[1].X-right) > 0.5 || math.Abs(m[1].Y-m[2].Y-2*up) > 0.5 {
		t.Errorf("the marks are at %v", m)
	}
}
