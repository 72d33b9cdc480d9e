package names

import (
	"context"

	"github.com/slm/slm/ingest/internal/spill"
)

// Sort calls fill, which adds entries in any order, and then visits them as Merge does.
func Sort(
	ctx context.Context, store *spill.Store, memory int64,
	fill func(add func(key []byte, value uint64) error) error,
	visit func(key []byte, value uint64, repeat bool) error,
) error {
	table, err := NewTable(memory)
	if err != nil {
		return err
	}
	defer table.Free()
	var runs []Run
	flush := func() error {
		run, err := table.Flush(store)
		runs = append(runs, run)
		return err
	}
	err = fill(func(key []byte, value uint64) error {
		if table.Add(key, value); !table.Full() {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return flush()
	})
	if err != nil {
		return err
	}
	if err := flush(); err != nil {
		return err
	}
	table.Free()
	return Merge(ctx, store, runs, memory, visit)
}
