package build

import (
	"errors"
	"fmt"
	"math"

	"github.com/slm/slm/ingest/internal/exact"
	"github.com/slm/slm/ingest/internal/spill"
)

// repeats gathers the weights of one pair of nodes, by direction.
//
// A negative weight comes from a stored graph, and is in doubt. Under Sum it may be a rounded sum.
// Under Forward nobody knows which way it was listed.
type repeats struct {
	rule    Rule
	joint   bool       // the two directions are summed as one
	listed  [2]float64 // the least or the largest weight; 0 if there is none
	sums    [2]exact.Sum
	doubted [2][]float64 // these are not in sums

	// These two outlast the pair.
	rounded bool // some sum was rounded
	unknown bool // some result depends on what is in doubt
}

// signedWeightOf returns a record's weight, negative if it is in doubt.
func signedWeightOf[R spill.Record](record R) float64 {
	if len(record) == 1 {
		return 1
	}
	return math.Float64frombits(record[len(record)-1])
}

func tally[R spill.Record](t *repeats, records []R) {
	for _, record := range records {
		side, signed := record[0]&1, signedWeightOf(record)
		weight := math.Abs(signed)
		if old := t.listed[side]; old == 0 || (weight > old) == (t.rule == Max) {
			t.listed[side] = weight
		}
		if t.joint {
			side = 0
		}
		if signed < 0 {
			t.doubted[side] = append(t.doubted[side], weight)
		} else if t.rule == Sum || t.rule == Forward {
			t.sums[side].Add(weight)
		}
	}
}

// settle returns the tallied pair's weights out of and into the row's node, and its weight if the
// graph is undirected. Order compares that node with the target. It is then ready for the next pair.
func (t *repeats) settle(order int) (listed [2]float64, weight float64) {
	listed = t.listed
	weight = max(listed[0], listed[1])
	switch {
	case t.joint:
		weight = t.sum(0)
	case t.rule == Sum || t.rule == Forward:
		if t.rule == Forward && order != 0 && len(t.doubted[0])+len(t.doubted[1]) > 0 {
			t.unknown = true
		}
		listed = [2]float64{t.sum(0), t.sum(1)}
		side := max(order, 0)
		if weight = listed[side]; weight == 0 {
			weight = listed[1-side]
		}
	case t.rule == Once && min(listed[0], listed[1]) > 0:
		weight = min(listed[0], listed[1])
	}
	t.listed = [2]float64{}
	return listed, weight
}

// sum returns and clears one direction's sum.
func (t *repeats) sum(side int) float64 {
	sum, doubted := &t.sums[side], t.doubted[side]
	if len(doubted) > 0 && !sum.AddRounded(doubted) {
		t.unknown = true
	}
	value, rounded := sum.Rounded()
	t.rounded, t.doubted[side] = t.rounded || rounded, doubted[:0]
	sum.Reset()
	return value
}

// doubtError names an edge whose weight depends on what a stored graph has lost.
type doubtError struct{ node, target uint32 }

func (doubtError) Error() string { return "an edge's weight is in doubt" }

// explainDoubt words a doubtError, and returns any other as it is.
func (b *Builder) explainDoubt(err error, n *numbering) error {
	doubt, ok := errors.AsType[doubtError](err)
	if !ok {
		return err
	}
	edge := fmt.Sprintf("the edge between %q and %q", n.name(doubt.node), n.name(doubt.target))
	reason := edge + " comes again, and its stored weight may be a rounded sum, so the exact " +
		"total is unknown"
	if b.Rule == Forward && doubt.node != doubt.target {
		reason = edge + " comes again, and --duplicates forward needs to know which way it was " +
			"listed before"
	}
	return inputError("cannot add to a stored graph: " + reason + "; " + ingestTogether)
}
