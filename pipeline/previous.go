package pipeline

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/storage"
)

// On a graph that costs less than smallCost, time hardly matters. So a run with Previous has at
// least leastStarts starts from singletons, to tell whether the old optimum has become a poor one.
const smallCost, leastStarts = 1 << 20, 4

func (o *Options) validatePrevious(nodes int) error {
	switch {
	case len(o.Previous) == 0:
		return nil
	case o.Initial != nil || o.Combine != nil:
		return invalid("a run begins from a previous partition or from initial ones, not from both")
	case o.Evolve || o.OnlyStart > 0:
		return invalid("a run that follows a previous partition cannot evolve or be a single start")
	case len(o.Previous) > len(o.levels()):
		return invalid("there are %d previous partitions for %d levels",
			len(o.Previous), len(o.levels()))
	}
	for _, p := range o.Previous {
		if len(p.Labels) != nodes {
			return invalid("a partition has %d labels, and the graph %d nodes", len(p.Labels), nodes)
		}
		if err := p.validate(); err != nil {
			return err
		}
	}
	return nil
}

// previousMemory is what the partitions take on the heap, with the labels and the Changes that
// come of them.
func previousMemory(previous []Partition) (sum int64) {
	const perCommunity = 256
	for _, p := range previous {
		sum += 4*int64(len(p.Labels)) + perCommunity*int64(len(p.Texts)+len(p.UnknownByText))
	}
	return sum
}

// A savedPrevious is Options.Previous as a checkpoint holds it. Its JSON tags are a stored format.
type savedPrevious struct {
	// Both are by level. See encodeTexts for the Texts.
	Labels []*checkpoint.Array `json:"labels"`
	Texts  []*checkpoint.Array `json:"texts"`
	Digest string              `json:"digest"`
}

// copyPrevious copies the partitions to the arena. It returns nil if there are none.
func copyPrevious(arena *storage.Arena, previous []Partition) *savedPrevious {
	if len(previous) == 0 {
		return nil
	}
	clone := func(data []byte, bound int) *checkpoint.Array {
		words := storage.Take[uint32](arena, len(data)/4, storage.Streamed)
		copy(storage.Bytes(words), data)
		return checkpoint.ArrayOf(csr.Partition{Labels: words, Bound: bound})
	}
	saved := &savedPrevious{Digest: digestOfPrevious(previous)}
	for _, p := range previous {
		saved.Labels = append(saved.Labels, clone(storage.Bytes(p.Labels), len(p.Texts)))
		saved.Texts = append(saved.Texts, clone(encodeTexts(p), 0))
	}
	return saved
}

func digestOfPrevious(previous []Partition) string {
	if len(previous) == 0 {
		return ""
	}
	h := xxhash.New()
	for _, p := range previous {
		h.Write(storage.Bytes(p.Labels))
		h.Write(encodeTexts(p))
	}
	return fmt.Sprintf("%016x", h.Sum64())
}

// encodeTexts writes the number of labels, and for each its unknown nodes, its length and its
// bytes. The numbers are varints, and zeros fill the last word.
func encodeTexts(p Partition) []byte {
	texts := p.allTexts()
	data := binary.AppendUvarint(nil, uint64(len(texts)))
	for _, text := range texts {
		data = binary.AppendUvarint(data, uint64(p.UnknownByText[text]))
		data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
	}
	return append(data, make([]byte, -len(data)&3)...)
}

// level returns the partition of a level. It shares the labels.
func (s *savedPrevious) level(i int) (Partition, error) {
	p := Partition{Labels: s.Labels[i].Words, UnknownByText: map[string]int{}}
	data := bytes.NewBuffer(storage.Bytes(s.Texts[i].Words))
	count, err := binary.ReadUvarint(data)
	for ; count > 0 && err == nil; count-- {
		var unknown, length uint64
		if unknown, err = binary.ReadUvarint(data); err == nil {
			length, err = binary.ReadUvarint(data)
		}
		text := string(data.Next(int(min(length, uint64(data.Len())))))
		if p.Texts = append(p.Texts, text); unknown > 0 {
			p.UnknownByText[text] = int(unknown)
		}
	}
	if err != nil {
		return p, fmt.Errorf("%w: the labels of the previous partition end early", storage.ErrDamaged)
	}
	return p, nil
}

// previousDiffers reports whether the caller's Previous is not that of the run in st.
func (j *job) previousDiffers(st *state) bool {
	var saved string
	if st.Previous != nil {
		saved = st.Previous.Digest
	}
	return j.mode == modeCluster && saved != digestOfPrevious(j.opts.Previous)
}

// planFollowing adds the previous partitions to the plan.
func (j *job) planFollowing() {
	if j.state.Previous == nil {
		return
	}
	j.plan.Previous = j.state.Previous.Labels
	if j.plan.Small = costOf(j.info) < smallCost; j.plan.Small {
		j.plan.Starts = max(j.plan.Starts, leastStarts)
	}
}

// describeChanges gives the communities of a result their labels, and says what has changed.
func (j *job) describeChanges(result *Result) error {
	saved := j.state.Previous
	if saved == nil {
		return nil
	}
	defer j.report.Time("labelling")()
	var previous []Partition
	for i := range saved.Labels {
		p, err := saved.level(i)
		if err != nil {
			return err
		}
		previous = append(previous, p)
	}
	j.arena.Shed() // the overlaps are part of the result, so they are on the heap
	sum, unused := &result.Summary, firstUnused(previous)
	found := append([][]uint32{result.Communities}, result.Coarser...)
	for i, p := range previous {
		texts, changes := inherit(p, found[i], sum.Levels[i].Communities, unused)
		result.Texts, result.Changes = append(result.Texts, texts), append(result.Changes, changes)
		sum.Levels[i].Changes = &changes.Totals
	}
	sum.Changes = sum.Levels[0].Changes
	return nil
}
