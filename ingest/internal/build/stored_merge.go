package build

import (
	"context"
	"math"
	"slices"

	"github.com/slm/slm/ingest/internal/spill"
)

// noPair is above every pair of nodes.
const noPair = math.MaxUint64

func firstPair[R spill.Record](records []R) uint64 {
	if len(records) == 0 {
		return noPair
	}
	return records[0][0] >> 1
}

// takeBelow takes the records whose pair is below limit from the start of a sorted list.
func takeBelow[R spill.Record](list *[]R, limit uint64) (taken []R) {
	records, i := *list, 0
	const stride = 8
	for i+stride <= len(records) && records[i+stride-1][0]>>1 < limit {
		i += stride
	}
	for i < len(records) && records[i][0]>>1 < limit {
		i++
	}
	*list = records[i:]
	return records[:i]
}

// merger makes a bucket's rows of its sorted records and the rows of the stored graphs.
type merger[R spill.Record] struct {
	rows   rowBuilder
	stored []*storedRows[R]
	live   []*storedRows[R] // those with more in this bucket
}

// newStoredRows returns a reader of each graph that is merged. All their batches together are small
// beside a sorter of this capacity.
func newStoredRows[R spill.Record](b *Builder, layout arcLayout, capacity int) (all []*storedRows[R]) {
	for _, g := range b.merging {
		s := &storedRows[R]{graph: g, layout: layout, dropLoops: b.DropLoops}
		s.batch = make([]R, 0, min(max(capacity/16/len(b.merging), 16), 2<<10))
		s.edgeSign, s.loopSign = g.signs(b.Rule)
		all = append(all, s)
	}
	return all
}

func (m *merger[R]) open(ctx context.Context, bucket uint64) {
	for _, s := range m.stored {
		s.open(ctx, bucket)
	}
	m.live = append(m.live[:0], m.stored...)
}

func (m *merger[R]) close() {
	for _, s := range m.stored {
		s.stop()
	}
}

// add adds sorted records to the rows, and with them the stored arcs of all pairs below until.
//
// It takes from one list until another's turn comes, so the arcs of a large graph pass in long runs
// between a few new ones.
func (m *merger[R]) add(records []R, until uint64) error {
	for m.rows.err == nil {
		from, least, second := &records, firstPair(records), until
		for i := len(m.live) - 1; i >= 0; i-- {
			s := m.live[i]
			if len(s.head) == 0 {
				if s.head, _ = s.next(); s.err != nil {
					return s.err
				} else if len(s.head) == 0 {
					m.live = slices.Delete(m.live, i, i+1)
				}
			}
			pair := firstPair(s.head)
			if second = min(second, max(least, pair)); pair < least {
				from, least = &s.head, pair
			}
		}
		switch {
		case least >= until:
			return nil
		case least == second:
			tally(&m.rows.repeats, takeBelow(&records, least+1))
			m.addTallied(least)
		default:
			run := takeBelow(from, second)
			m.rows.makeRoom(len(run))
			addSorted(&m.rows, run)
		}
	}
	return m.rows.err
}

// addTallied adds a pair whose new records have been tallied, and which is next in the stored rows
// if they have it.
func (m *merger[R]) addTallied(pair uint64) {
	for _, s := range m.live {
		tally(&m.rows.repeats, takeBelow(&s.head, pair+1))
	}
	m.rows.makeRoom(2)
	m.rows.addRepeats(pair)
}
