package network

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAGiantsPartsAreNumberedAsOnOneThread(t *testing.T) {
	const members, bound = 3*rangeNodes + 5, 5000
	random, w := rand.New(rand.NewPCG(7, 7)), testWorkspace(t, 3, 64<<20, 0)
	var plain division
	for range members {
		plain.labels = append(plain.labels, random.Uint32N(1+random.Uint32N(bound)))
	}
	giant := division{labels: slices.Clone(plain.labels)}
	giant.sub.begin, giant.sub.end = make([]uint64, members), make([]uint64, members)
	plain.number(w.arena, bound)
	mustDo(t, w.numberGiant(t.Context(), &giant, bound))
	if !slices.Equal(giant.labels, plain.labels) || !slices.Equal(giant.order, plain.order) ||
		!slices.Equal(giant.ends, plain.ends[:plain.parts]) {
		t.Errorf("%d parts on all threads differ from %d on one", giant.parts, plain.parts)
	}
}
