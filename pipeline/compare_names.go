package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/slm/slm/pipeline/internal/match"
	"github.com/slm/slm/pipeline/internal/overlap"
	"github.com/slm/slm/storage"
)

// PartitionRows is a partition that names its nodes, such as a file.
type PartitionRows struct {
	// Name is what errors call it.
	Name string
	// Scan calls row with each node and its community, as ingest.ScanPartition does. It is called
	// a second time only to find the name of a node that is in two communities, and may then fail.
	Scan func(row func(node, community []byte) error) error
}

// A Comparison is the Agreement of two partitions on the nodes that both have, with the number of
// nodes that only one has.
type Comparison struct {
	Agreement
	OnlyFirst  int `json:"only_first"`
	OnlySecond int `json:"only_second"`
}

// CompareByName is Compare for two partitions whose nodes are matched by name, in any order and
// without a graph. It scans a and then b. If they share no node, the Agreement is the zero value.
//
// Of opts it uses Memory, Scratch and Progress. Rows that do not fit go to Scratch, but 16 bytes
// for each node in both, and 40 for each community, stay in memory.
func CompareByName(ctx context.Context, a, b PartitionRows, opts ScoreOptions) (Comparison, error) {
	matcher := match.New(storage.Budget(opts.Memory), opts.Scratch)
	defer matcher.Close()
	comparison, _, err := compareRows(ctx, matcher, [2]PartitionRows{a, b}, opts.Progress)
	return comparison, err
}

// TrackChangesByName is CompareByName and TrackChanges in one reading of the rows. It takes 200
// bytes for each community.
func TrackChangesByName(
	ctx context.Context, before, after PartitionRows, opts ScoreOptions,
) (Comparison, *Changes, error) {
	m := match.New(storage.Budget(opts.Memory), opts.Scratch)
	defer m.Close()
	m.KeepTexts()
	comparison, labels, err := compareRows(ctx, m, [2]PartitionRows{before, after}, opts.Progress)
	if err != nil {
		return comparison, nil, err
	}
	table := overlap.Count(labels[0], labels[1], nil, len(m.Texts[0]), len(m.Texts[1]))
	for side, sizes := range [2][]uint32{table.Before, table.After} {
		for label, alone := range m.Alone[side] {
			sizes[label] += alone
		}
	}
	return comparison, account(table, Partition{Texts: m.Texts[0]}, Partition{Texts: m.Texts[1]}), nil
}

// compareRows also returns each side's labels for the nodes that both have.
func compareRows(
	ctx context.Context, matcher *match.Matcher, sides [2]PartitionRows,
	progress func(phase string, done, total int64),
) (Comparison, [2][]uint32, error) {
	var rows [2]int
	for side, partition := range sides {
		err := partition.Scan(func(node, community []byte) error {
			rows[side]++
			return matcher.Add(side, node, community)
		})
		if err != nil {
			return Comparison{}, [2][]uint32{}, err
		}
	}
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	most := min(rows[0], rows[1])
	first, second := make([]uint32, 0, most), make([]uint32, 0, most)
	only, err := matcher.Join(ctx,
		func(done, total int64) { progress("matching names", done, total) },
		func(a, b uint32) { first, second = append(first, a-1), append(second, b-1) })
	if conflict, ok := errors.AsType[match.Conflict](err); ok {
		err = sides[conflict.Side].explain(conflict)
	}
	comparison := Comparison{OnlyFirst: only[0], OnlySecond: only[1]}
	if err == nil && len(first) > 0 {
		progress("comparing", 0, 0)
		comparison.Agreement, err = Compare(first, second)
	}
	return comparison, [2][]uint32{first, second}, err
}

// explain scans the rows again for the name of the node in conflict, which was not kept.
func (p PartitionRows) explain(conflict match.Conflict) error {
	which := "a node"
	// The conflict is the error to report, whatever ends this scan.
	_ = p.Scan(func(node, _ []byte) error {
		if !conflict.Concerns(node) {
			return nil
		}
		which = fmt.Sprintf("the node %.100q", node)
		return conflict
	})
	return fmt.Errorf("%s puts %s in two communities; a partition lists each node once", p.Name,
		which)
}
