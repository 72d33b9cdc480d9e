package pipeline_test

import (
	"fmt"
	"testing"

	"github.com/slm/slm/pipeline"
)

// largeGraph is just large enough for SLM to leave out work in later iterations. At largeResolution
// it has hundreds of communities, of which those iterations split a few.
func largeGraph(stride int) scoredGraph {
	s := groupedGraph(30000, 150000, stride, true)
	s.directed = true
	return s
}

const largeResolution = 60

func TestSkippingKeepsTheQualityTrueAndTheAnswerOne(t *testing.T) {
	for _, stride := range sample([]int{7919, 1}, 1) {
		g := largeGraph(stride).open(t)
		opts := with(func(o *pipeline.Options) {
			o.Iterations, o.Resolution, o.Threads = 9, largeResolution, 1
		})
		want := mustCluster(t, g, opts)
		scores := mustScore(t, g, want.Communities,
			pipeline.ScoreOptions{Quality: pipeline.Modularity, Resolution: largeResolution})
		wantScore(t, "quality", want.Summary.Quality, scores.Quality, 1e-12)
		if wantRising(t, want.Summary); scores.Disconnected != 0 {
			t.Errorf("%d communities are in pieces", scores.Disconnected)
		}
		opts.Threads = 9 // enough to commit moves in parallel
		wantSameResult(t, "nine threads", mustCluster(t, g, opts), want)
		opts.Threads, opts.Memory = 3, pipeline.Estimate(g.Info(), opts).LeastMemory
		wantSameResult(t, "the least memory", mustCluster(t, g, opts), want)
	}
}

func TestARunThatSkipsResumesFromAnywhere(t *testing.T) {
	if testing.Short() {
		t.Skip("dozens of resumes")
	}
	s := largeGraph(1)
	g := s.open(t)
	opts := with(func(o *pipeline.Options) {
		o.Iterations, o.Resolution, o.Fixed = 8, largeResolution, someFixed(s.nodes)
	})
	want := mustCluster(t, g, opts)
	opts.Checkpoint = fastDir(t)
	for stops := 0; ; stops++ {
		if got, stopped := stopAfter(t, g, opts, int64(2+stops%7)); !stopped {
			wantSameResult(t, fmt.Sprint("after ", stops, " stops"), got, want)
			break
		}
		if stops%8 == 0 {
			wantValidSoFar(t, g, opts)
		}
	}
}

func TestARunThatSkipsStillEndsWhereNothingImproves(t *testing.T) {
	g := largeGraph(1).open(t)
	result := mustCluster(t, g, with(func(o *pipeline.Options) {
		o.Iterations, o.Resolution = 0, largeResolution
	}))
	scores := mustScore(t, g, result.Communities,
		pipeline.ScoreOptions{Quality: pipeline.Modularity, Resolution: largeResolution, Check: true})
	if *scores.Improvements != (pipeline.Improvements{}) || scores.Disconnected != 0 {
		t.Errorf("%+v, %+v", scores, *scores.Improvements)
	}
}

// Each node of a clique has two pendant neighbours with lower numbers, and under CPM at 0.5 gains
// as much by joining them as by joining any other single node. A clique holds 40·39/4 = 390; in
// triangles with their neighbours, its nodes would hold 60.
func TestTiesDoNotKeepACliqueFromForming(t *testing.T) {
	const cliques, size = 60, 40
	s := scoredGraph{nodes: 3 * cliques * size}
	for u := range uint32(cliques * size) {
		member := 2*cliques*size + u
		s.edges = append(s.edges,
			scoredEdge{2 * u, 2*u + 1, 1}, scoredEdge{2 * u, member, 1}, scoredEdge{2*u + 1, member, 1})
		for other := member - u%size; other < member; other++ {
			s.edges = append(s.edges, scoredEdge{other, member, 1})
		}
	}
	result := mustCluster(t, s.open(t), with(func(o *pipeline.Options) {
		o.Quality, o.Resolution = pipeline.CPM, 0.5
	}))
	formed := 0
	for _, nodes := range sizesOf(result.Communities) {
		if nodes >= size {
			formed++
		}
	}
	if formed < cliques/2 {
		t.Errorf("%d of %d cliques formed", formed, cliques)
	}
}

func TestAStartThatSkippedIsAdoptedWithAllItsArrays(t *testing.T) {
	g := largeGraph(1).open(t)
	one := with(func(o *pipeline.Options) { o.OnlyStart, o.Checkpoint = 1, t.TempDir() })
	all := with(func(o *pipeline.Options) {
		o.Adopt, o.Checkpoint = []string{one.Checkpoint}, t.TempDir()
	})
	want := mustCluster(t, g, one)
	wantSameResult(t, "adopted", mustCluster(t, g, all), want)
	if err := pipeline.VerifyCheckpoint(all.Checkpoint); err != nil {
		t.Error(err)
	}
}
