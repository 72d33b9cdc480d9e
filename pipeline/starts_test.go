package pipeline_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/slm/slm/pipeline"
)

// A sparse random graph has so many local optima that independent starts do not all find one.
func TestStartsAreIndependent(t *testing.T) {
	qualities := map[float64]bool{}
	mustCluster(t, groupedGraph(900, 2000, 1, true).open(t), with(func(o *pipeline.Options) {
		o.Starts, o.Iterations = 6, 1
		o.Iterated = func(step pipeline.Iteration) { qualities[step.Quality] = true }
	}))
	if len(qualities) < 2 {
		t.Errorf("six starts gave the qualities %v", qualities)
	}
}

func TestOfEqualStartsTheFirstIsTheBest(t *testing.T) {
	s, _ := cliques(2, 4)
	g := s.open(t)
	for _, threads := range []int{1, 4} {
		opts := with(func(o *pipeline.Options) { o.Starts, o.Threads = 4, threads })
		if got := mustCluster(t, g, opts).Summary.BestStart; got != 1 {
			t.Errorf("on %d threads the best start is %d", threads, got)
		}
	}
}

func TestAnUnfinishedStartIsNotAdopted(t *testing.T) {
	g := groupedGraph(100, 300, 1, false).open(t)
	one := with(func(o *pipeline.Options) { o.OnlyStart, o.Checkpoint = 1, fastDir(t) })
	if _, stopped := stopAfter(t, g, one, 2); !stopped {
		t.Fatal("the start finished")
	}
	all := with(func(o *pipeline.Options) { o.Starts, o.Adopt = 2, []string{one.Checkpoint} })
	_, err := pipeline.Cluster(t.Context(), g, all)
	if !errors.Is(err, pipeline.ErrMismatch) || !strings.Contains(err.Error(), "not a finished") {
		t.Errorf("got %v", err)
	}
}
