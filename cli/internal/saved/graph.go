package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// Raw input is ingested into the checkpoint directory, so that a run can go on
// without it:
//
//	kept-input/current   the graph
//	kept-input/origin    the files and flags it was made from
//	kept-input/next      a new ingest, until it has been compared with the checkpoint
var originFile = Record[[]string]{"origin", "origin"}

const keptFolder = "kept-input"

func (d Dir) graphFolder() string { return filepath.Join(d.Path, keptFolder) }

func (d Dir) nextGraph() string { return filepath.Join(d.graphFolder(), "next") }

// KeptGraph returns where d keeps the graph of raw input.
func (d Dir) KeptGraph() string { return filepath.Join(d.graphFolder(), "current") }

// An Input is raw input that a run reads into its directory.
type Input struct {
	// Origin changes whenever the graph might. It is nil if that cannot be known, as for a pipe.
	Origin []string
	// Ingest makes the graph in dir.
	Ingest func(dir string) error
}

// KeepGraph makes the kept graph that of in, and opens it. It is locked until release is called.
func (d Dir) KeepGraph(con *console.Console, in Input) (g *csr.Graph, release func(), err error) {
	unlock, err := Dir{Path: d.graphFolder()}.Lock(con)
	if err == nil {
		err = d.AwaitFree(con)
	}
	if errors.Is(err, storage.ErrLocked) {
		err = fmt.Errorf("%s is %w; wait for it to end, or choose another -o or --checkpoint",
			d.Path, storage.ErrLocked)
	}
	if err == nil {
		err = d.refreshGraph(con, in)
	}
	if err == nil {
		if g, err = csr.Open(d.KeptGraph()); err == nil {
			return g, func() { g.Close(); unlock() }, nil
		}
	}
	if unlock != nil {
		unlock()
		os.Remove(d.graphFolder()) // each only if empty
		os.Remove(d.Path)
	}
	return nil, nil, err
}

// refreshGraph reads the input unless its origin is unchanged. A changed origin may still give the
// same graph, and the saved run then goes on.
func (d Dir) refreshGraph(con *console.Console, in Input) error {
	kept, _, _ := originFile.Load(d.graphFolder())
	if in.Origin != nil && slices.Equal(kept, in.Origin) && FingerprintAt(d.KeptGraph()) != "" {
		con.Sayf("The input is unchanged; using the graph kept in %s.", d.Path)
		return nil
	}
	os.RemoveAll(d.nextGraph())
	defer os.RemoveAll(d.nextGraph())
	if err := in.Ingest(d.nextGraph()); err != nil {
		if d.HoldsRun() && !errors.Is(err, context.Canceled) {
			return fmt.Errorf("%w\nThe run in %s can go on without its input: %s", err, d.Path,
				ResumeCommand(d.Path))
		}
		return err
	}
	next, err := csr.Open(d.nextGraph())
	if err != nil {
		return err // under ulimit -v a graph can be too large to map
	}
	fingerprint := next.Info().Fingerprint
	next.Close()
	if other := SameGraph(d.Path, cmp.Or(d.fingerprint(), fingerprint), fingerprint); other != nil {
		if err := d.MakeWay(con, other); err != nil {
			return err
		}
	}
	os.Remove(filepath.Join(d.graphFolder(), originFile.Name))
	if fingerprint != FingerprintAt(d.KeptGraph()) {
		os.RemoveAll(d.KeptGraph())
		if err := os.Rename(d.nextGraph(), d.KeptGraph()); err != nil {
			return storage.WriteError(d.KeptGraph(), err)
		}
	}
	if in.Origin == nil {
		return nil
	}
	if err := originFile.Save(d.graphFolder(), in.Origin); err != nil {
		con.Notef("%v\nThe run goes on, but repeating it will read the input again", err)
	}
	return nil
}

// FingerprintAt returns "" unless dir holds a graph that opens.
func FingerprintAt(dir string) string {
	g, err := csr.Open(dir)
	if err != nil {
		return ""
	}
	defer g.Close()
	return g.Info().Fingerprint
}

// Stamps lists the size and time of every file that ingest could read for an input. That includes
// its namesakes, such as the vertex file beside an edge file, but not the run's outputs.
func Stamps(input string, outputs ...string) []string {
	stamps := []string{files.Absolute(input)}
	for _, path := range namesakes(input, outputs...) {
		stamps = appendStamps(stamps, path)
	}
	return stamps
}

// namesakes returns input and the files beside it that differ only in their endings, outputs aside.
func namesakes(input string, outputs ...string) []string {
	stem := func(name string) string {
		for range 2 { // a format's ending and a compressor's
			name = name[:len(name)-len(filepath.Ext(name))]
		}
		return name
	}
	paths := []string{input}
	entries, _ := os.ReadDir(filepath.Dir(input))
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(input), entry.Name())
		isOutput := slices.ContainsFunc(outputs, func(output string) bool {
			return files.Same(output, path)
		})
		if !entry.IsDir() && stem(entry.Name()) == stem(filepath.Base(input)) && !isOutput {
			paths = append(paths, path)
		}
	}
	return paths
}

func appendStamps(stamps []string, root string) []string {
	root, _ = filepath.EvalSymlinks(files.Absolute(root))
	filepath.WalkDir(root, func(path string, _ fs.DirEntry, _ error) error {
		if stat, err := os.Stat(path); err == nil && !stat.IsDir() {
			stamps = append(stamps, fmt.Sprintf("%q %d %s", path, stat.Size(),
				stat.ModTime().UTC().Format(time.RFC3339Nano)))
		}
		return nil
	})
	return stamps
}

func (d Dir) removeKeptGraph() {
	unlock, err := storage.Lock(d.graphFolder())
	if err != nil {
		return
	}
	defer unlock()
	os.Remove(filepath.Join(d.graphFolder(), originFile.Name))
	os.RemoveAll(d.graphFolder())
}
