package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/slm/slm/pipeline/internal/match"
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
// without a graph. Of opts it uses Memory, Scratch and Progress. Rows that do not fit go to
// Scratch, but 16 bytes for each node in both, and 40 for each community, stay in memory.
func CompareByName(ctx context.Context, a, b PartitionRows, opts ScoreOptions) (Comparison, error) {
	matcher := match.New(storage.Budget(opts.Memory), opts.Scratch)
	defer matcher.Close()
	sides := [2]PartitionRows{a, b}
	var rows [2]int
	for side, partition := range sides {
		err := partition.Scan(func(node, community []byte) error {
			rows[side]++
			return matcher.Add(side, node, community)
		})
		if err != nil {
			return Comparison{}, err
		}
	}
	progress := opts.Progress
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	most := min(rows[0], rows[1])
	first, second := make([]uint32, 0, most), make([]uint32, 0, most)
	only, err := matcher.Join(ctx,
		func(done, total int64) { progress("matching names", done, total) },
		func(a, b uint32) { first, second = append(first, a), append(second, b) })
	if conflict, ok := errors.AsType[match.Conflict](err); ok {
		err = sides[conflict.Side].explain(conflict)
	}
	comparison := Comparison{OnlyFirst: only[0], OnlySecond: only[1]}
	if err == nil && len(first) > 0 {
		progress("comparing", 0, 0)
		comparison.Agreement, err = Compare(first, second)
	}
	return comparison, err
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
