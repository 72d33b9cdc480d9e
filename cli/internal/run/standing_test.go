package run

import (
	"slices"
	"testing"

	"github.com/slm/slm/pipeline"
)

func TestProgressNamesTheStepAndTheBestQualitySoFar(t *testing.T) {
	var got []string
	iterated := standing(func(words string) { got = append(got, words) })
	iterated(pipeline.Iteration{Start: 1, Iteration: 2, Quality: 0.5})
	iterated(pipeline.Iteration{Start: 2, Iteration: 1, Quality: 0.4})
	iterated(pipeline.Iteration{Generation: 3, Quality: 0.6})
	iterated(pipeline.Iteration{Start: 1, Iteration: 1, Quality: 0.3})
	want := []string{
		"quality 0.500000 after start 1, iteration 2", "quality 0.500000 after start 2, iteration 1",
		"quality 0.600000 after generation 3", "quality 0.300000 after start 1, iteration 1",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
