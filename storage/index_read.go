package storage

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sort"
	"sync"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

// indexTable is one Badger table, opened when a search first needs it.
//
// badger.Open would read every table, on goroutines that panic on a damaged
// one. Opening only the table that can hold the key, after checksumming it, is
// safe and takes the same time in an index of any size.
type indexTable struct {
	name  string
	first uint32 // position of its first key

	once  sync.Once
	table *table.Table
	err   error
}

func indexTables(entries []Entry) (tables []*indexTable) {
	for _, entry := range entries {
		if path.Dir(entry.Name) != indexDir || path.Ext(entry.Name) != ".sst" {
			continue
		}
		var id uint32
		if _, err := fmt.Sscanf(path.Base(entry.Name), "%d.sst", &id); err == nil && id > 0 {
			tables = append(tables, &indexTable{name: entry.Name, first: id - 1})
		}
	}
	slices.SortFunc(tables, func(a, b *indexTable) int { return cmp.Compare(a.first, b.first) })
	return tables
}

// Search returns the first position whose key is at least key, or count, the
// number of keys, if there is none. keyAt reads the caller's own copy of the
// keys, against which Badger's answer is confirmed, be it a hit or a miss.
func (d *Dir) Search(
	key []byte, count uint32, keyAt func(position uint32) ([]byte, error),
) (uint32, error) {
	var failure error
	below := func(position uint32) bool {
		if position >= count {
			return false
		}
		found, err := keyAt(position)
		failure = cmp.Or(failure, err)
		return bytes.Compare(found, key) < 0
	}
	next := sort.Search(len(d.tables), func(i int) bool { return !below(d.tables[i].first) })
	position := count
	if next < len(d.tables) {
		position = d.tables[next].first
	}
	if next > 0 && failure == nil {
		position, failure = d.seek(d.tables[next-1], key, position)
	}
	if right := position <= count && !below(position) && (position == 0 || below(position-1)); failure == nil &&
		!right {
		failure = d.indexDamaged("it disagrees with the names")
	}
	return position, failure
}

// tableBytes returns the whole of an index file, checked, as Badger does not survive damage.
func (d *Dir) tableBytes(name string) ([]byte, error) {
	m, err := d.Map(name)
	if err != nil {
		return nil, err
	}
	return m.Range(0, uint64(m.size))
}

func (d *Dir) openTable(t *indexTable, data []byte) (*table.Table, error) {
	opts := tableOptions()
	opened, err := table.OpenInMemoryTable(data, uint64(t.first)+1, &opts)
	if err != nil {
		return nil, d.indexDamaged(err.Error())
	}
	return opened, nil
}

// seek returns the position of t's first key that is at least key, or else end.
func (d *Dir) seek(t *indexTable, key []byte, end uint32) (position uint32, err error) {
	data, err := d.tableBytes(t.name)
	if err != nil {
		return 0, err
	}
	position = end
	err = d.guardBadger(func() error {
		if t.once.Do(func() { t.table, t.err = d.openTable(t, data) }); t.err != nil {
			return t.err
		}
		it := t.table.NewIterator(table.NOCACHE)
		defer it.Close()
		if it.Seek(appendTableKey(nil, key)); it.Valid() {
			position = le.Uint32(it.Value().Value)
		}
		return nil
	})
	return position, err
}

// ScanIndex visits the keys of the index in order. It reads one table at a time, where
// badger.Open would hold a descriptor for each and exceed ulimit -n on a large graph.
func (d *Dir) ScanIndex(visit func(key []byte, position uint32) error) error {
	if err := d.guardBadger(d.checkTableList); err != nil {
		return err
	}
	for _, t := range d.tables {
		if err := d.guardBadger(func() error { return d.scanTable(t, visit) }); err != nil {
			return err
		}
	}
	return nil
}

func (d *Dir) scanTable(t *indexTable, visit func(key []byte, position uint32) error) error {
	data, err := d.tableBytes(t.name)
	if err != nil {
		return err
	}
	opened, err := d.openTable(t, data)
	if err != nil {
		return err
	}
	it := opened.NewIterator(table.NOCACHE)
	defer it.Close()
	for it.Rewind(); it.Valid(); it.Next() {
		if err := visit(y.ParseKey(it.Key())[1:], le.Uint32(it.Value().Value)); err != nil {
			return err
		}
	}
	return nil
}

// checkTableList confirms that Badger's own list, which other programs go by, names our tables.
func (d *Dir) checkTableList() error {
	name := path.Join(indexDir, badger.ManifestFilename)
	if d.files[name] == nil {
		return d.indexDamaged("it has no list of tables")
	}
	if _, err := d.tableBytes(name); err != nil {
		return err
	}
	f, err := os.Open(filepath.Join(d.path, name))
	if err != nil {
		return err
	}
	defer f.Close()
	list, _, err := badger.ReplayManifestFile(f, 0, badger.Options{})
	if err != nil {
		return d.indexDamaged(err.Error())
	}
	unlisted := func(t *indexTable) bool {
		_, listed := list.Tables[uint64(t.first)+1]
		return !listed
	}
	if len(list.Tables) != len(d.tables) || slices.ContainsFunc(d.tables, unlisted) {
		return d.indexDamaged("its list of tables differs from its files")
	}
	return nil
}

// guardBadger also contains panics, which are how Badger reports a bad table.
func (d *Dir) guardBadger(fn func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = d.indexDamaged("Badger cannot read it")
		}
	}()
	return Guard(fn)
}

func (d *Dir) indexDamaged(why string) error {
	return damaged(filepath.Join(d.path, indexDir), "%s", why)
}
