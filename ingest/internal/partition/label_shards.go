package partition

import (
	"context"
	"slices"

	"github.com/slm/slm/ingest/internal/columnar"
	"github.com/slm/slm/ingest/internal/jsonl"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// nextShard goes on to the next file that has rows, if there is one.
func (l *LabelFile) nextShard(ctx context.Context, env *source.Env) (found bool, err error) {
	for f := l.file; l.opened < len(l.shards); {
		f.file, l.scanCells = l.shards[l.opened], nil
		f.job = env.Survey(ctx, f.file.Name)
		l.opened++
		t, err := l.sampleShard(ctx, env)
		if err != nil {
			return false, err
		}
		if len(t.Rows) > 0 {
			f.layout = &layout{Table: t, declared: none}
			return true, nil
		}
	}
	return false, nil
}

// nextLikeShard is nextShard for a file that has the columns chosen so far: under the same
// headings, or else in the same places.
func (l *LabelFile) nextLikeShard() (found bool, err error) {
	f, last := l.file, l.file.layout
	if found, err = l.nextShard(f.job.Ctx, f.job.Env); !found {
		return false, err
	}
	f.node = last.node
	for _, column := range []*int{&f.node, &l.title, &l.category} {
		if *column == none {
			continue
		}
		missing := last.Describe(*column)
		if last.Header != nil && f.Header != nil {
			missing = "column " + source.Quote(last.Header[*column])
			*column = slices.Index(f.Header, last.Header[*column])
		}
		if *column < 0 || *column >= f.Width {
			return false, f.job.Errorf(0, "has no %s, unlike %s", missing, last.Sample.File)
		}
	}
	l.limitFields()
	return true, nil
}

// sampleShard returns the first rows of the shard, in whichever format it is.
func (l *LabelFile) sampleShard(ctx context.Context, env *source.Env) (*table.Table, error) {
	const signature = 16
	f := l.file
	head, err := f.file.Head(signature)
	if err != nil {
		return nil, err
	}
	if columnar.IsParquet(&text.Sample{Data: head}) {
		l.scanCells = func(columns [3]int, visit func(int, int64, [3][]byte)) error {
			f.files.Plan()
			return columnar.ScanCells(f.job, f.file, columns,
				func(worker int, row int64, cells columnar.Cells) error {
					visit(worker, row, cells)
					return nil
				})
		}
		return columnar.Sample(env, f.file)
	}
	sample, err := text.Head(env, f.file)
	if err != nil {
		return nil, err
	}
	if cause := jsonl.OtherJSON(sample); cause != "" {
		return nil, f.job.Errorf(0, "%s", cause)
	}
	if !jsonl.Is(sample) {
		return l.sampleText(env, sample)
	}
	records, err := jsonl.SampleRecords(ctx, env, f.file)
	if err != nil {
		return nil, err
	}
	l.scanCells = func(columns [3]int, visit func(int, int64, [3][]byte)) error {
		return records.ScanCells(f.job, f.file, columns, visit)
	}
	return records.Table(), nil
}
