package partition

import (
	"context"
	"math/bits"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// blockNodes is the number of nodes in one task. It is a multiple of a bitmap's word.
const blockNodes = 32 << 10

// eachBlock calls do in parallel for blocks that cover the nodes. Each worker's blocks rise.
func eachBlock(ctx context.Context, workers, nodes int, do func(worker, from, to int)) error {
	task := func(_ context.Context, worker, i int) error {
		do(worker, i*blockNodes, min((i+1)*blockNodes, nodes))
		return nil
	}
	return storage.Parallel(ctx, workers, (nodes+blockNodes-1)/blockNodes, task)
}

// numbers maps codes to labels plus one, and gives 0 for a code that has no label.
type numbers struct {
	small []uint32
	large map[uint32]uint32
}

func (n *numbers) of(code uint32) uint32 {
	if int(code) < len(n.small) {
		return n.small[code]
	}
	return n.large[code]
}

// set uses the array only for codes up to limit, so that one large code does not make it large.
func (n *numbers) set(code, number uint32, limit int) {
	if int(code) > limit {
		n.large[code] = number
		return
	}
	if short := int(code) + 1 - len(n.small); short > 0 {
		n.small = append(n.small, make([]uint32, short)...)
	}
	n.small[code] = number
}

// renumber replaces the codes by labels that count from 0 in the order of their first nodes, which
// does not depend on the order of the rows.
func (a *assigner) renumber(ctx context.Context) error {
	firsts, err := a.possibleFirsts(ctx)
	if err != nil {
		return err
	}
	labels := numbers{large: map[uint32]uint32{}}
	for i, word := range firsts {
		for ; word != 0; word &= word - 1 {
			code := a.Labels[64*i+bits.TrailingZeros64(word)]
			if code == noCode || labels.of(code) != 0 {
				continue
			}
			if text := a.text(code); code >= firstText || a.memory.admit(text, numberBytes) {
				a.Texts = append(a.Texts, text)
				labels.set(code, uint32(len(a.Texts)), len(a.Labels)+1)
			}
		}
	}
	var missing atomic.Int64
	err = eachBlock(ctx, a.file.job.Threads, len(a.Labels), func(_, from, to int) {
		block, count := a.Labels[from:to], int64(0)
		for i, code := range block {
			if block[i] = labels.of(code) - 1; block[i] == Unlisted {
				count++
			}
		}
		missing.Add(count)
	})
	a.Missing = int(missing.Load())
	return err
}

// possibleFirsts returns a bitmap of nodes that includes the first of each community, and in most
// partitions few others. Each worker leaves out the nodes whose code it remembers from a lower one.
func (a *assigner) possibleFirsts(ctx context.Context) ([]uint64, error) {
	const remembered = 16 << 10
	firsts := make([]uint64, (len(a.Labels)+63)/64)
	recent := make([]*[remembered]uint32, a.file.job.Threads)
	return firsts, eachBlock(ctx, len(recent), len(a.Labels), func(worker, from, to int) {
		if recent[worker] == nil {
			recent[worker] = new([remembered]uint32)
		}
		seen := recent[worker]
		for i, code := range a.Labels[from:to] {
			if node := from + i; seen[code%remembered] != code {
				seen[code%remembered] = code
				firsts[node/64] |= 1 << (node % 64)
			}
		}
	})
}
