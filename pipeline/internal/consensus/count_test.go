package consensus

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
)

func TestABallotDividesItsVoteAmongItsRuns(t *testing.T) {
	const nodes, parts = 40, 12
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n, bound int) csr.Partition {
		p := csr.Partition{Labels: make([]uint32, n), Bound: bound}
		for i := range p.Labels {
			p.Labels[i] = uint32(random.IntN(bound))
		}
		return p
	}
	for _, runs := range []int{0, 1, 4} {
		b := &Ballot{Parts: checkpoint.ArrayOf(draw(nodes, parts)), Runs: runs}
		b.Communities = checkpoint.ArrayOf(csr.Partition{Labels: make([]uint32, parts*runs)})
		voters := [][]uint32{b.Parts.Words}
		if runs > 0 {
			voters = nil
		}
		for run := range runs {
			merged, labels := draw(parts, 3), []uint32{}
			b.record(run, merged)
			for _, part := range b.Parts.Words {
				labels = append(labels, merged.Labels[part])
			}
			voters = append(voters, labels)
		}
		for u := range uint32(nodes) {
			targets := draw(4*int(u), nodes).Labels
			got, want := make([]uint32, len(targets)), make([]uint32, len(targets))
			for _, labels := range voters {
				for i, v := range targets {
					if labels[u] == labels[v] {
						want[i] += wholeVote / uint32(len(voters))
					}
				}
			}
			if b.addVotes(u, targets, got); !slices.Equal(got, want) {
				t.Fatalf("%d runs: node %d has the votes %v, want %v", runs, u, got, want)
			}
		}
	}
}

func TestVotersShareFirstLevelsOnlyOnALargeGraph(t *testing.T) {
	for _, c := range []struct {
		voters           int
		cost             uint64
		ballots, sharing int
	}{
		{16, 0, 16, 1}, {16, 1 << 26, 16, 1}, {16, 1 << 27, 8, 2}, {16, 2e9, 4, 4},
		{16, 1<<26 + 1, 8, 2}, {16, 3 << 26, 4, 4}, {5, 2e9, 4, 2},
		{10, 2e9, 4, 3}, {2, 2e9, 2, 1}, {1000, 1 << 36, 4, 250},
	} {
		if ballots, sharing := Ballots(c.voters, c.cost); ballots != c.ballots || sharing != c.sharing {
			t.Errorf("%+v: got %d ballots of %d", c, ballots, sharing)
		}
	}
}
