package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// nodeWeightColumns finds the weights by their heading, or else takes the first two columns.
// Guessing from the values, as for a partition, would take distinct weights for the nodes.
func (j *job) nodeWeightColumns(ctx context.Context) PartitionOptions {
	if stat, err := os.Stat(j.NodeWeights); err == nil && stat.Mode().IsRegular() {
		for _, heading := range []string{"weight", "size"} {
			opts := PartitionOptions{Column: heading, Encoding: j.Encoding, Threads: 1}
			if errors.Is(
				ScanPartition(ctx, j.NodeWeights, opts, func(_, _ []byte) error { return io.EOF }),
				io.EOF) {
				return opts
			}
		}
	}
	return PartitionOptions{NodeColumn: "1", Column: "2", Encoding: j.Encoding}
}

// readNodeWeights reads Options.NodeWeights, which has the shape of a partition file.
func (j *job) readNodeWeights(ctx context.Context, b *build.Builder) error {
	env, err := source.NewEnv(source.Options{Decimal: j.Decimal})
	if err != nil {
		return err
	}
	opts := j.nodeWeightColumns(ctx)
	opts.Stdin, opts.Threads, opts.Note, opts.SkipBadLines = j.Stdin, j.budget.Workers, j.Note, j.SkipBadLines
	j.Progress("reading node weights", 0, 0)
	return b.ReadNodeWeights(
		j.NodeWeights,
		func(add func(name []byte, weight float64) error) error {
			return ScanPartition(ctx, j.NodeWeights, opts, func(name, text []byte) error {
				if len(name) == 0 || len(name) > source.MaxName {
					return fmt.Errorf(
						"%w: each row of %s must be a node's name and then its weight", ErrInput,
						j.NodeWeights)
				}
				weight, err := table.GivenDecimal(env).Weight(text)
				if err != nil {
					return fmt.Errorf(
						"%w: %s gives node %q the weight %q; it must be a finite number, not "+
							"negative, and --decimal names its decimal mark", ErrInput, j.NodeWeights,
						name, text)
				}
				return add(name, weight)
			})
		},
	)
}
