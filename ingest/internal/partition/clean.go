package partition

import (
	"bytes"
	"fmt"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// cleanLabel makes 3.0 and 3 one label, and a missing value none.
func (f *File) cleanLabel(line int64, label []byte) ([]byte, error) {
	label = bytes.TrimSpace(label)
	switch {
	case isPlain(label):
		return label, nil
	case source.IsMissing(label):
		if len(label) > 0 && !f.notedMissing.Load() && !f.notedMissing.Swap(true) {
			f.job.Notef("%s: the label %s means no value, so its nodes are left out; "+
				"if it names a community, rename that", f.job.File, source.Quote(label))
		}
		return nil, nil
	case len(label) > source.MaxName:
		return nil, fmt.Errorf("a label of %d bytes is over the limit of %d", len(label),
			source.MaxName)
	}
	if id, spelling := source.ParseFloatID(label); spelling == source.Exact && f.integerLabels {
		return fmt.Append(nil, id), nil
	}
	// In text a word may be a stray line, but in a column of strings it is meant.
	if f.typed == nil && f.integerLabels && label[0] != '-' && !table.IsNumber(string(label)) {
		f.job.Notef("%s:%d: %s among numbers is taken for a community of that name", f.job.File,
			line, source.Quote(label))
	}
	return label, nil
}

// rearm takes off the apostrophe with which slm keeps a spreadsheet from running a field of CSV.
func (f *File) rearm(field []byte) []byte {
	if len(field) > 0 && field[0] == '\'' && f.Separator != '\t' && f.Separator != table.Space &&
		table.Defused.Match(field) {
		return field[1:]
	}
	return field
}

func (f *File) cleanName(name []byte) ([]byte, error) {
	if err := source.CheckName(bytes.TrimPrefix(name, []byte("'"))); err != nil &&
		string(name) != "'" {
		return nil, err
	}
	if rearmed := f.rearm(name); len(rearmed) < len(name) {
		return rearmed, nil
	}
	if f.numericNodes && !f.Verbatim && !isPlain(name) &&
		(f.opts.IsNode == nil || !f.opts.IsNode(name)) {
		if id, spelling := source.ParseFloatID(name); spelling == source.Exact {
			return fmt.Append(nil, id), nil
		}
	}
	return name, nil
}
