// Package journal lets an ingest that was killed skip the files that it had finished parsing.
//
// A journal is a folder with two files. "blocks" is the file of a spill.Store. "shards" is a
// checked file of JSON that lists, for each finished input file, its identity and its chunks with
// their checksums. Blocks are never synced: a shard counts as finished only if all of its chunks
// read back intact, so whatever a crash loses or damages is simply parsed again. The lock on the
// graph being written also guards its journal.
//
// Memory: the list, some tens of bytes for each chunk.
package journal

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

const (
	blocksFile = "blocks"
	listFile   = "shards"
	kind       = "ingest journal"
	// version must rise when blocks or runs change their layout. A journal of any other is
	// discarded.
	version = 2
)

// Identity tells a file from any later state of it. Unlike the time of modification, the time of
// change cannot be set back.
type Identity struct {
	Path     []byte `json:"path"`
	Nodes    bool   `json:"nodes"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	Changed  int64  `json:"changed"`
}

// Identify returns a shard's present identity, or false if it has none.
func Identify(shard source.Shard) (Identity, bool) {
	var stat unix.Stat_t
	path, err := filepath.Abs(shard.Path)
	if shard.Stream || err != nil || unix.Stat(path, &stat) != nil {
		return Identity{}, false
	}
	return Identity{[]byte(path), shard.Nodes, stat.Size, stat.Mtim.Nano(), stat.Ctim.Nano()}, true
}

func (id Identity) key() string { return fmt.Sprint(id) }

// Entry is a finished shard.
type Entry struct {
	Identity Identity     `json:"identity"`
	Stats    source.Stats `json:"stats"`
	Part     build.Part   `json:"part"`
}

type list struct {
	Version  int     `json:"version"`
	Settings string  `json:"settings"`
	Entries  []Entry `json:"entries"`
}

// Path returns where the journal of the graph at an absolute path is kept.
func Path(graph, scratch string) string {
	name := "." + filepath.Base(graph) + ".resume"
	if scratch != filepath.Dir(graph) { // graphs of one name may share a scratch folder
		sum := sha256.Sum256([]byte(graph))
		name += fmt.Sprintf("-%x", sum[:6])
	}
	return filepath.Join(scratch, name)
}

// Remove deletes the journal in dir, if there is one.
func Remove(dir string) {
	for _, name := range []string{listFile, "." + listFile + ".partial", blocksFile, ""} {
		os.Remove(filepath.Join(dir, name))
	}
}

// Journal records finished shards. It saves in the background, so that parsing never waits for a
// sync.
type Journal struct {
	dir           string
	changed       chan struct{}
	stop, stopped chan struct{}

	mu    sync.Mutex
	list  list
	saved int // entries on disk
	err   error
}

// Recovery says which earlier work is of use.
type Recovery struct {
	Settings string     // all that decides how a shard is parsed
	Shards   []Identity // as they are now
	Budget   build.Budget
	Progress func(phase string, done, total int64)
}

// Open makes or reopens the journal in dir. It returns the store for all blocks, and for each of
// r.Shards its entry, or nil if it must be parsed.
func Open(ctx context.Context, dir string, r Recovery) (*Journal, *spill.Store, []*Entry, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, nil, storage.WriteError(dir, err)
	}
	file, err := os.OpenFile(filepath.Join(dir, blocksFile), os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW,
		0o600)
	if err != nil {
		return nil, nil, nil, storage.WriteError(dir, err)
	}
	j := &Journal{dir: dir, list: list{Version: version, Settings: r.Settings}}
	entries, end, err := j.recover(ctx, spill.FileStore(file, dir, 0, 0), r)
	if err == nil {
		err = storage.WriteError(dir, file.Truncate(end))
	}
	if err != nil {
		file.Close()
		return nil, nil, nil, err
	}
	j.changed, j.stop, j.stopped = make(chan struct{}, 1), make(chan struct{}), make(chan struct{})
	go j.keepSaving()
	return j, spill.FileStore(file, dir, end, r.Budget.Dirty()), entries, nil
}

// recover keeps the entries that are current and intact, and returns where their last chunk ends.
func (j *Journal) recover(
	ctx context.Context, store *spill.Store, r Recovery,
) (entries []*Entry, end int64, err error) {
	earlier := j.load()
	entries = make([]*Entry, len(r.Shards))
	for i, id := range r.Shards {
		entries[i] = earlier[id.key()]
	}
	buffers := make([][]byte, r.Budget.Workers)
	err = storage.Parallel(
		ctx,
		len(buffers),
		len(entries),
		func(ctx context.Context, worker, i int) error {
			if entries[i] == nil {
				return nil
			}
			for _, chunk := range entries[i].Part.Chunks() {
				r.Progress("checking earlier work", int64(i), int64(len(entries)))
				if _, err := store.Get(&buffers[worker], chunk); err != nil || ctx.Err() != nil {
					entries[i] = nil
					break
				}
			}
			return ctx.Err()
		},
	)
	for _, entry := range entries {
		if entry != nil {
			j.list.Entries = append(j.list.Entries, *entry)
			for _, chunk := range entry.Part.Chunks() {
				end = max(end, chunk.End())
			}
		}
	}
	j.saved = len(j.list.Entries)
	return entries, end, err
}

// load returns the saved entries by identity, or none if the list is unreadable or has other
// settings.
func (j *Journal) load() map[string]*Entry {
	var text []byte
	var earlier list
	err := storage.ReadChecked(
		filepath.Join(j.dir, listFile),
		kind,
		version,
		func(_ int, size int64) ([]byte, error) {
			text = make([]byte, size)
			return text, nil
		},
	)
	if err != nil || json.Unmarshal(text, &earlier) != nil || earlier.Version != version ||
		earlier.Settings != j.list.Settings {
		return nil
	}
	entries := make(map[string]*Entry)
	for i, entry := range earlier.Entries {
		entries[entry.Identity.key()] = &earlier.Entries[i]
	}
	return entries
}

// Add records a finished shard. It returns the failure of any earlier save.
func (j *Journal) Add(entry Entry) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.list.Entries = append(j.list.Entries, entry)
	select {
	case j.changed <- struct{}{}:
	default:
	}
	return j.err
}

// keepSaving pauses between saves, so that thousands of small shards do not keep the disk busy.
func (j *Journal) keepSaving() {
	const restPerSave = 10
	defer close(j.stopped)
	for {
		select {
		case <-j.stop:
			return
		case <-j.changed:
		}
		start := time.Now()
		j.save()
		select {
		case <-j.stop:
			return
		case <-time.After(restPerSave * time.Since(start)):
		}
	}
}

func (j *Journal) save() {
	j.mu.Lock()
	now, current := j.list, j.saved == len(j.list.Entries)
	now.Entries = slices.Clip(now.Entries)
	j.mu.Unlock()
	if current {
		return
	}
	text, err := json.Marshal(now)
	if err == nil {
		err = storage.WriteChecked(filepath.Join(j.dir, listFile), kind, version, text)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err = err; err == nil {
		j.saved = len(now.Entries)
	}
}

// Close saves the journal if keep is set, and returns the number of shards in it. With none it is
// removed.
func (j *Journal) Close(keep bool) (saved int) {
	close(j.stop)
	<-j.stopped
	if keep {
		j.save()
		saved = j.saved
	}
	if saved == 0 {
		Remove(j.dir)
	}
	return saved
}
