package columnar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

const (
	sampleRows    = 200
	sampleColumns = 64
	// largestPages words the memory that a refusal is about.
	largestPages = "a page of each Parquet column in use"
)

// IsParquet reports whether a file starts with Parquet's signature, which binary data must follow.
// PARE is that of a file with an encrypted footer.
func IsParquet(sample *text.Sample) bool {
	rest, ok := bytes.CutPrefix(sample.Data, []byte("PAR1"))
	binary := bytes.IndexByte(rest, 0) >= 0
	return ok && (len(rest) == 0 || rest[0] < ' ' && rest[0] != '\t' || binary) ||
		binary && bytes.HasPrefix(rest, []byte("PARE"))
}

// file is an open Parquet file.
type file struct {
	*unpack.File
	content *unpack.Random
	footer  *format.FileMetaData
	columns []*columnType
	table   *table.Table // the header, and after sample the first rows as text
}

// guard runs a read, and words its failure for the user. The library can panic on a damaged file.
func (f *file) guard(read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		var feature unsupported
		switch {
		case err == nil, errors.Is(err, source.ErrInput), errors.Is(err, storage.ErrMemory):
		case errors.As(err, &feature):
			err = source.Errorf(f.Name, 0, "slm does not read Parquet with %s; "+
				"write the file again with your tool's default settings", feature)
		default:
			err = source.Errorf(f.Name, 0, "the Parquet file is damaged or truncated (%s); "+
				"copy it again", source.Quote(err.Error()))
		}
	}()
	return read()
}

func open(env *source.Env, from *unpack.File) (*file, error) {
	content, err := from.OpenRandom()
	if err != nil {
		return nil, err
	}
	f := &file{File: from, content: content}
	if err := f.guard(f.readFooter); err != nil {
		content.Close()
		return nil, err
	}
	f.table = &table.Table{
		Sample: &text.Sample{File: f.Name}, Dialect: table.Dialect{Separator: '\t'},
		Header: []string{}, Width: len(f.columns),
	}
	for _, t := range f.columns {
		name := strings.Join(t.path, ".")
		switch {
		case table.HasNames([]string{name}, env.Source, env.Target, env.Weight):
		case t.isList():
			name = strings.Join(t.heading, ".")
		case t.kind == opaque: // headed dst and not dst.value, it is refused, and not passed over
			name = t.path[0]
		}
		f.table.Header = append(f.table.Header, name)
	}
	return f, nil
}

func (f *file) readFooter() error {
	var signature [4]byte
	if f.content.ReadAt(signature[:], 0); string(signature[:]) == "PARE" {
		return unsupported("encryption")
	}
	opened, err := parquet.OpenFile(f.content, f.content.Size(),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	f.footer = opened.Metadata()
	f.columns, err = leaves(f.footer.Schema)
	return err
}

// sample fills the table from the first row group that has rows.
func (f *file) sample() error {
	groups := f.footer.RowGroups
	group := slices.IndexFunc(groups, func(g format.RowGroup) bool { return g.NumRows > 0 })
	if group < 0 {
		return nil
	}
	f.table.Rows = make([]table.Row, min(groups[group].NumRows, sampleRows))
	plans := make([]groupPlan, min(len(f.columns), sampleColumns))
	for index := range plans {
		var err error
		if t := f.columns[index]; t.kind < moment && !t.isList() {
			plans[index], err = f.plan(group, [3]int{index, -1, -1})
		}
		if err != nil {
			return err
		}
	}
	if err := f.requireSample(plans); err != nil {
		return err
	}
	for index, plan := range plans {
		if err := f.sampleColumn(f.columns[index], plan); err != nil {
			return err
		}
	}
	return nil
}

// requireSample refuses a file of which a column is too large to sample. The columns are not chosen
// yet, so it asks for enough for any three.
func (f *file) requireSample(plans []groupPlan) error {
	var sizes [3]int64 // the largest, in falling order
	for _, plan := range plans {
		sizes[2] = max(sizes[2], plan.memory)
		slices.SortFunc(sizes[:], func(a, b int64) int { return cmp.Compare(b, a) })
	}
	if f.Require(largestPages, sizes[0]) == nil {
		return nil
	}
	return f.Require(largestPages, sizes[0]+sizes[1]+sizes[2])
}

func (f *file) sampleColumn(t *columnType, plan groupPlan) error {
	columns, region, err := plan.open()
	if err != nil {
		return err
	}
	defer region.Free()
	for i := range f.table.Rows {
		field := ""
		switch c := columns[0]; {
		case t.isList():
			field = fmt.Sprint("LIST ", i)
		case t.kind == moment:
			field = "1970-01-01" // detection needs only its kind
		case t.kind == opaque:
			field = fmt.Sprint(t.name, " ", i)
		default:
			if err := c.next(); err != nil {
				return err
			}
			written := c.text()
			field = string(written[:min(len(written), 256)])
		}
		f.table.Rows[i].Fields = append(f.table.Rows[i].Fields, field)
	}
	return nil
}

// groupPlan is what it takes to read up to three columns of a row group.
type groupPlan struct {
	types  [3]*columnType // nil if not used
	pages  [3]pages
	sizes  [3]buffers
	packed int64
	memory int64
}

func (f *file) plan(group int, chosen [3]int) (p groupPlan, err error) {
	chunks := f.footer.RowGroups[group].Columns
	if len(chunks) != len(f.columns) {
		return p, errors.New("a row group has other columns than the schema")
	}
	for i, index := range chosen {
		if index < 0 {
			continue
		}
		p.types[i] = f.columns[index]
		if p.pages[i], err = openPages(f.content.SectionReader, &chunks[index]); err != nil {
			return p, err
		}
		if p.sizes[i], err = p.pages[i].measure(p.types[i]); err != nil {
			return p, err
		}
		p.packed, p.memory = max(p.packed, p.sizes[i].packed), p.memory+p.sizes[i].unpacked()
	}
	p.memory += p.packed
	return p, nil
}

// open returns the columns. Their pages are in a region outside the heap, so that the memory of
// one row group is free before the next needs it.
func (p groupPlan) open() (columns [3]*column, region *spill.Region, err error) {
	const alignment = 1 << 20 // a region may round each buffer up; what is not touched is free
	if region, err = spill.NewRegion(p.memory + alignment); err != nil {
		return columns, nil, err
	}
	packed := spill.Take[byte](region, int(p.packed))
	for i, t := range p.types {
		if t != nil {
			columns[i] = newColumn(t, p.pages[i], p.sizes[i], region, packed)
		}
	}
	return columns, region, nil
}
