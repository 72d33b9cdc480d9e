package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// refuse answers a mismatch with the checkpoint in d. One that slm placed beside the output for a
// run with a time limit is moved aside instead, and refuse then returns nil.
func (d checkpointDir) refuse(con *console, mismatch error) error {
	status, err := pipeline.Inspect(d.path)
	if err != nil || !d.implicit() || status.Annotations[timeLimitKey] == "" {
		return fmt.Errorf("%w\nTo finish that run instead: %s", mismatch, resumeLine(d.path))
	}
	var aside, output string
	for n := 1; aside == "" || present(aside) || present(output); n++ {
		aside, output = fmt.Sprintf("%s-%d", d.path, n), resumedName(d.beside, n)
	}
	if err := d.copyTo(aside, status.Annotations[summaryKey]); err != nil {
		return fmt.Errorf("cannot move aside %s, which an earlier run left at its time limit: %w\n"+
			"Remove it, or choose another -o", d.path, err)
	}
	con.note(fmt.Sprintf("moved %s, which another run left at its time limit, to %s\n"+
		"To go on with that run: %s\nTo remove it: %s",
		d.path, aside, resumeLine(aside, "-o", output), text.Shell("rm", "-r", argument(aside))))
	os.Remove(filepath.Join(d.path, digestsFile.name))
	return pipeline.RemoveCheckpoint(d.path)
}

func resumeLine(dir string, flags ...string) string {
	return text.Shell(append([]string{"slm", "resume", argument(dir)}, flags...)...)
}

// argument keeps a path from being read as a flag.
func argument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

// present is exists that also counts a symbolic link to nothing.
func present(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// copyTo makes aside a whole checkpoint of the run in d. The directory cannot simply be renamed,
// because the new run may be using the graph kept in it. No file in it ever changes, so hard links
// serve as copies.
func (d checkpointDir) copyTo(aside, summary string) error {
	unlock, err := storage.Lock(d.path)
	if err != nil {
		return err
	}
	defer unlock()
	partial := filepath.Join(filepath.Dir(d.path), "."+filepath.Base(d.path)+".partial")
	os.RemoveAll(partial)
	defer os.RemoveAll(partial)
	err = fs.WalkDir(os.DirFS(d.path), ".", func(name string, entry fs.DirEntry, err error) error {
		from, to := filepath.Join(d.path, name), filepath.Join(partial, name)
		switch {
		case err != nil, entry.Name() == "lock":
			return err
		case from == d.nextGraph():
			return fs.SkipDir
		case entry.IsDir():
			return os.Mkdir(to, 0o777)
		}
		return linkOrCopy(from, to)
	})
	if err != nil {
		return err
	}
	digests := d.digests()
	digests[digestKey(outputKey, d.beside)] = "replaced by another run"
	if key := digestKey(summaryKey, summary); summary != "" && digests[key] == "" {
		digests[key] = digestOf(summary)
	}
	if err := digestsFile.save(partial, digests); err != nil {
		return err
	}
	return os.Rename(partial, aside)
}

func linkOrCopy(from, to string) error {
	if os.Link(from, to) == nil {
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := storage.Create(to)
	if err != nil {
		return err
	}
	defer target.Abort()
	if _, err := io.Copy(target, source); err != nil {
		return err
	}
	return target.Commit()
}

// digestsFile records what a run's output files held when it last ended. A resume can then tell
// that another run has written one since. Times would not do, as copying a folder changes them.
var digestsFile = recordFile[map[string]string]{"outputs", "outputs"}

// digestKey leaves out the folder, which changes when the run is copied or moved.
func digestKey(flag, path string) string { return fmt.Sprintf("%s %+q", flag, filepath.Base(path)) }

func digestOf(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return "absent"
	}
	defer file.Close()
	digest := xxhash.New()
	size, _ := io.Copy(digest, file)
	return fmt.Sprintf("%d %016x", size, digest.Sum64())
}

func (d checkpointDir) digests() map[string]string {
	if digests, _, _ := digestsFile.load(d.path); digests != nil {
		return digests
	}
	return map[string]string{}
}

// forgetOutputs comes before a run writes its files, so that a kill just after it has written one
// does not make that file look like another run's.
func (d checkpointDir) forgetOutputs() {
	if d.path != "" {
		os.Remove(filepath.Join(d.path, digestsFile.name))
	}
}

// recordOutputs adds the files, by flag, to the earlier digests of a run that has ended with err.
func (d checkpointDir) recordOutputs(con *console, earlier, files map[string]string, err error) {
	// After these errors the checkpoint may be another run's.
	refused := errors.Is(err, pipeline.ErrMismatch) || errors.Is(err, storage.ErrLocked) ||
		errors.Is(err, storage.ErrMemory)
	if refused || !d.holdsRun() {
		return
	}
	for flag, path := range files {
		if !isStream(path) {
			earlier[digestKey(flag, path)] = digestOf(path)
		}
	}
	if len(earlier) == 0 {
		return
	}
	if failure := digestsFile.save(d.path, earlier); failure != nil && err == nil {
		con.note(failure.Error())
	}
}

// spare returns path, or a free name beside it if path holds what the run in d did not leave there.
func (d checkpointDir) spare(con *console, flag, path string) string {
	left := d.digests()[digestKey(flag, path)]
	if isStream(path) || left == "" || !exists(path) || left == digestOf(path) {
		return path
	}
	free := freeName(path)
	con.note(fmt.Sprintf("%s is newer than this run's, so it stays and this run writes %s; "+
		"%s would replace it",
		path, free, text.Shell("--"+flag, path)))
	return free
}

// freeName returns path if nothing is there, and otherwise its first resumedName that is free.
func freeName(path string) string {
	free := path
	for n := 1; present(free); n++ {
		free = resumedName(path, n)
	}
	return free
}

func resumedName(path string, n int) string { return tagged(path, fmt.Sprintf("-resumed-%d", n)) }
