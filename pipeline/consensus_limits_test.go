package pipeline_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/slm/slm/pipeline"
)

func TestAConsensusCanBeStoppedWhileItIsDescribed(t *testing.T) {
	s, _ := noisyGroups(400, 0.3)
	g, opts := s.open(t), with(bothFlags)
	want := mustCluster(t, g, opts)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts.Checkpoint, opts.Progress = fastDir(t), func(phase string, _, _ int64) {
		if phase == "working out the confidence" {
			cancel()
		}
	}
	if _, err := pipeline.Cluster(ctx, g, opts); !errors.Is(err, pipeline.ErrStopped) {
		t.Fatalf("got %v", err)
	}
	if status, err := pipeline.Inspect(opts.Checkpoint); err != nil || !status.Finished {
		t.Fatalf("%+v, %v", status, err)
	}
	got := mustCluster(t, g, opts)
	if wantSameResult(t, "resumed", got, want); !slices.Equal(got.Confidence, want.Confidence) {
		t.Error("the confidence differs")
	}
}

// An iteration would add to the time that the checkpoint has for reducing, and never twice the same.
func TestAConsensusWithNoTimeLeftIsPolishedWithoutIterations(t *testing.T) {
	s, groups := noisyGroups(400, 0.3)
	g, opts := s.open(t), with(func(o *pipeline.Options) { o.Consensus, o.Iterations = 4, 1 })
	opts.Checkpoint = fastDir(t)
	mustCluster(t, g, opts)
	opts.Iterations, opts.Deadline = 2, time.Now()
	limited := mustCluster(t, g, opts)
	wantTrueAndConnected(t, g, opts, limited)
	soFar, err := pipeline.BestSoFar(t.Context(), g, pipeline.Options{Checkpoint: opts.Checkpoint})
	if err != nil {
		t.Fatal(err)
	}
	const phase = "subnetworks and reduction"
	a, b := limited.Summary.PhaseSeconds[phase], soFar.Summary.PhaseSeconds[phase]
	if ari := ariOf(t, limited.Communities, groups); a == 0 || a != b || ari < 0.9 {
		t.Errorf("reducing took %v s and %v s, for an ARI of %v", a, b, ari)
	}
}
