package consensus

import (
	"testing"

	"github.com/slm/slm/pipeline/internal/planted"
)

// The election has no network, so it cannot try any voters.
func TestAFailedFitLeavesNodesAtItsResolution(t *testing.T) {
	e := Election{Graph: planted.Graph{Ordinary: 0.01236}}
	resolution := planted.NewFit(e.Graph).Resolution
	if got, err := e.nodeResolution(t.Context(), resolution); got != 0.0124 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}
