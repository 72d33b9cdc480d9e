package cli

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

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Raw input is ingested into the checkpoint directory, so that a run can go on
// without it:
//
//	kept-input/current   the graph
//	kept-input/origin    the files and flags it was made from
//	kept-input/next      a new ingest, until it has been compared with the checkpoint
var originFile = recordFile[[]string]{"origin", "origin"}

const keptFolder = "kept-input"

func (d checkpointDir) graphFolder() string { return filepath.Join(d.path, keptFolder) }
func (d checkpointDir) keptGraph() string   { return filepath.Join(d.graphFolder(), "current") }
func (d checkpointDir) nextGraph() string   { return filepath.Join(d.graphFolder(), "next") }

// openInput is the function of that name for a command that saves its work in d.
func (d checkpointDir) openInput(con *console, c *cli.Context, inputs []string, r resources) (g *csr.Graph, release func(), err error) {
	if d.path == "" || slices.ContainsFunc(inputs, csr.IsGraph) {
		return openInput(con, c, inputs, r)
	}
	unlock, err := con.awaitLock(d.graphFolder(), lockFolder)
	if err == nil {
		err = d.awaitFree(con)
	}
	if errors.Is(err, storage.ErrLocked) {
		err = fmt.Errorf("%s is %w; wait for it to end, or choose another -o or --checkpoint", d.path, storage.ErrLocked)
	}
	if err == nil {
		if err = d.refreshGraph(con, c, inputs, r); err == nil {
			g, err = csr.Open(d.keptGraph())
		}
	}
	if err == nil {
		return g, func() { g.Close(); unlock() }, nil
	}
	if unlock != nil {
		unlock()
		os.Remove(d.graphFolder()) // each only if empty
		os.Remove(d.path)
	}
	return nil, nil, err
}

// awaitFree returns once no run has d, and gives ErrLocked if a live one does.
func (d checkpointDir) awaitFree(con *console) error {
	if !storage.Locked(d.path) {
		return nil
	}
	unlock, err := con.awaitLock(d.path, storage.Lock)
	if err != nil {
		return err
	}
	return unlock()
}

// refreshGraph makes the kept graph that of inputs. Unchanged files are not read
// again; anything else is, since only its content can show that it is the same.
func (d checkpointDir) refreshGraph(con *console, c *cli.Context, inputs []string, r resources) error {
	origin, known := originOf(c, inputs)
	if kept, _, _ := originFile.load(d.graphFolder()); known && slices.Equal(kept, origin) && fingerprintAt(d.keptGraph()) != "" {
		con.sayf("The input is unchanged; using the graph kept in %s.", d.path)
		return nil
	}
	os.RemoveAll(d.nextGraph())
	defer os.RemoveAll(d.nextGraph())
	if err := ingestInto(con, c, inputs, d.nextGraph(), r, false); err != nil {
		if d.holdsRun() && !errors.Is(err, context.Canceled) {
			return fmt.Errorf("%w\nThe run in %s can go on without its input: %s", err, d.path, resumeLine(d.path))
		}
		return err
	}
	next, err := csr.Open(d.nextGraph())
	if err != nil {
		return err // under ulimit -v a graph can be too large to map
	}
	fingerprint := next.Info().Fingerprint
	next.Close()
	if other := sameGraph(d.path, cmp.Or(d.fingerprint(), fingerprint), fingerprint); other != nil {
		if err := d.refuse(con, other); err != nil {
			return err
		}
	}
	os.Remove(filepath.Join(d.graphFolder(), originFile.name))
	if fingerprint != fingerprintAt(d.keptGraph()) {
		os.RemoveAll(d.keptGraph())
		if err := os.Rename(d.nextGraph(), d.keptGraph()); err != nil {
			return storage.WriteError(d.keptGraph(), err)
		}
	}
	if !known {
		return nil
	}
	if err := originFile.save(d.graphFolder(), origin); err != nil {
		con.note(fmt.Sprintf("%v\nThe run goes on, but repeating it will read the input again", err))
	}
	return nil
}

// fingerprint returns that of the graph whose run is saved in d, or "".
func (d checkpointDir) fingerprint() string {
	if plan, found, _ := sweepPlanFile.load(d.path); found {
		return plan.Fingerprint
	}
	status, _ := pipeline.Inspect(d.path)
	return status.Fingerprint
}

// fingerprintAt returns "" unless dir holds a graph that opens.
func fingerprintAt(dir string) string {
	g, err := csr.Open(dir)
	if err != nil {
		return ""
	}
	defer g.Close()
	return g.Info().Fingerprint
}

// originOf lists the reading flags and the size and time of every file that
// ingest could read. That includes an input's namesakes, such as the vertex file
// beside an edge file. It reports false for a pipe.
func originOf(c *cli.Context, inputs []string) (origin []string, known bool) {
	origin = append(readingChoices(c), version())
	for _, input := range slices.Concat(inputs, sideInputs(c)) {
		if readsOnce(input) {
			return nil, false
		}
		origin = append(origin, absolute(input))
		for _, path := range namesakes(input, c.String("output"), c.String("summary")) {
			origin = appendStamps(origin, path)
		}
	}
	return origin, true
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
		isOutput := slices.ContainsFunc(outputs, func(output string) bool { return sameFile(output, path) })
		if !entry.IsDir() && stem(entry.Name()) == stem(filepath.Base(input)) && !isOutput {
			paths = append(paths, path)
		}
	}
	return paths
}

func appendStamps(stamps []string, root string) []string {
	root, _ = filepath.EvalSymlinks(absolute(root))
	filepath.WalkDir(root, func(path string, _ fs.DirEntry, _ error) error {
		if stat, err := os.Stat(path); err == nil && !stat.IsDir() {
			stamps = append(stamps, fmt.Sprintf("%q %d %s", path, stat.Size(), stat.ModTime().UTC().Format(time.RFC3339Nano)))
		}
		return nil
	})
	return stamps
}

// readsOnce reports whether input is standard input or a pipe.
func readsOnce(input string) bool {
	return input == "/dev/stdin" || isStream(input)
}

func (d checkpointDir) removeKeptGraph() {
	unlock, err := storage.Lock(d.graphFolder())
	if err != nil {
		return
	}
	defer unlock()
	os.Remove(filepath.Join(d.graphFolder(), originFile.name))
	os.RemoveAll(d.graphFolder())
}

// openGraph opens the run's graph, unless --graph names it.
func (s savedRun) openGraph(c *cli.Context) (*csr.Graph, error) {
	path := cmp.Or(c.String("graph"), s.graphPath())
	if !c.IsSet("graph") && !exists(path) {
		return nil, fmt.Errorf("the graph of %s is no longer at %s; say where it is with --graph", s.path, path)
	}
	return csr.Open(path)
}

func graphFlag() cli.Flag {
	return &cli.StringFlag{Name: "graph", Usage: "the checkpoint's graph is now at `DIR`"}
}
