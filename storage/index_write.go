package storage

import (
	"encoding/binary"
	"path"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"
	"google.golang.org/protobuf/proto"
)

// The index is an ordinary Badger database, but it is made with Badger's table
// builder and not with its StreamWriter, which writes through sparse maps from
// goroutines of its own: there a full disk is a fatal signal, and dirty pages
// have no bound. Here the tables go to disk like every other file.
const (
	indexDir = "index"
	// tableSize bounds the builder's memory, and what a lookup must checksum.
	tableSize      = 4 << 20
	tableBlockSize = 8 << 10
	// badgerHeader is the magic and version 8 of a Badger v4 MANIFEST.
	badgerHeader = "Bdgr\x00\x00\x00\x08"
	bottomLevel  = 6
	// keyTag precedes every key, as Badger reserves the empty one and a prefix.
	keyTag = 'n'
)

// keyVersion is Badger's suffix for version 1. Get does not see version 0.
var keyVersion = y.KeyWithTs(nil, 1)

func appendTableKey(dst, key []byte) []byte {
	return append(append(append(dst, keyTag), key...), keyVersion...)
}

func tableOptions() table.Options {
	return table.Options{TableSize: tableSize, BlockSize: tableBlockSize, Compression: options.None}
}

// tableName names a table after its id, which is its first position plus one.
func tableName(id uint64) string { return path.Join(indexDir, table.IDToFilename(id)) }

// An IndexWriter adds to a directory a Badger database that maps each key of a
// sorted list to its position. Tables are built one after another, because where one ends depends
// on every byte before, even on the lengths of its blocks' checksums.
type IndexWriter struct {
	dir      *DirWriter
	builder  *table.Builder
	position uint32
	tables   []*pb.ManifestChange
	key, out []byte
	value    [4]byte
}

// Index starts the directory's one index. Close it before Commit.
func (d *DirWriter) Index() *IndexWriter {
	d.builders = z.NewAllocatorPool(1)
	return &IndexWriter{dir: d}
}

// Add appends a key. The caller must ensure that it has at most 64,000 bytes
// and sorts after the one before.
func (w *IndexWriter) Add(key []byte) error {
	if w.builder == nil {
		opts := tableOptions()
		opts.AllocPool = w.dir.builders
		w.builder = table.NewTableBuilder(opts)
		w.tables = append(w.tables, &pb.ManifestChange{
			Id: uint64(w.position) + 1, Op: pb.ManifestChange_CREATE, Level: bottomLevel,
		})
	}
	w.key = appendTableKey(w.key[:0], key)
	le.PutUint32(w.value[:], w.position)
	w.builder.Add(w.key, y.ValueStruct{Value: w.value[:]}, 0)
	w.position++
	if w.builder.ReachedCapacity() {
		return w.finishTable()
	}
	return nil
}

// finishTable starts writing the table, once the one before has been written.
func (w *IndexWriter) finishTable() error {
	if err := w.dir.tables.Wait(); err != nil {
		return err
	}
	built := w.builder.Done()
	w.out = slices.Grow(w.out[:0], built.Size)[:built.Size]
	built.Copy(w.out)
	w.builder.Close()
	w.builder = nil
	name, content := tableName(w.tables[len(w.tables)-1].Id), w.out
	w.dir.tables.Go(func() error { return w.writeFile(name, content) })
	return nil
}

func (w *IndexWriter) writeFile(name string, content []byte) error {
	m, err := w.dir.Create(name)
	if err != nil {
		return err
	}
	if _, err := m.Write(content); err != nil {
		return err
	}
	return m.close()
}

// Close writes the last table and Badger's list of tables.
func (w *IndexWriter) Close() error {
	if w.builder != nil {
		if err := w.finishTable(); err != nil {
			return err
		}
	}
	if err := w.dir.tables.Wait(); err != nil {
		return err
	}
	changes, err := proto.Marshal(&pb.ManifestChangeSet{Changes: w.tables})
	if err != nil {
		return err
	}
	manifest := binary.BigEndian.AppendUint32([]byte(badgerHeader), uint32(len(changes)))
	manifest = binary.BigEndian.AppendUint32(manifest, Checksum(changes))
	return w.writeFile(path.Join(indexDir, badger.ManifestFilename), append(manifest, changes...))
}
