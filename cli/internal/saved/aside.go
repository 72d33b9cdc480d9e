package saved

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// refuse adds the way on to a mismatch with the run in d. Nil stays nil.
func (d Dir) refuse(mismatch error) error {
	if mismatch == nil {
		return nil
	}
	return fmt.Errorf("%w\nTo finish that run instead: %s", mismatch, ResumeCommand(d.Path))
}

// MakeWay is called when d holds another run than the one asked for. If d is implicit and that run
// had a time limit, it is moved aside and the new run can go ahead. Otherwise MakeWay returns the
// mismatch.
func (d Dir) MakeWay(con *console.Console, mismatch error) error {
	status, err := pipeline.Inspect(d.Path)
	if err != nil || !d.Implicit() || status.Annotations[timeLimitKey] == "" {
		return d.refuse(mismatch)
	}
	var aside, output string
	for n := 1; aside == "" || files.Present(aside) || files.Present(output); n++ {
		aside, output = fmt.Sprintf("%s-%d", d.Path, n), resumedName(d.Beside, n)
	}
	if err := d.copyTo(aside, status.Annotations); err != nil {
		return fmt.Errorf("cannot move aside %s, which an earlier run left at its time limit: %w\n"+
			"Remove it, or choose another -o", d.Path, err)
	}
	con.Notef("moved %s, which another run left at its time limit, to %s\n"+
		"To go on with that run: %s\nTo remove it: %s",
		d.Path, aside, ResumeCommand(aside, "-o", output), text.Shell("rm", "-r", argument(aside)))
	d.forgetOutputs()
	return pipeline.RemoveCheckpoint(d.Path)
}

// copyTo makes aside a whole checkpoint of the run in d. The directory cannot simply be renamed,
// because the new run may be using the graph kept in it. No file in it ever changes, so hard links
// serve as copies.
func (d Dir) copyTo(aside string, notes map[string]string) error {
	unlock, err := storage.Lock(d.Path)
	if err != nil {
		return err
	}
	defer unlock()
	partial := filepath.Join(filepath.Dir(d.Path), "."+filepath.Base(d.Path)+".partial")
	os.RemoveAll(partial)
	defer os.RemoveAll(partial)
	err = fs.WalkDir(os.DirFS(d.Path), ".", func(name string, entry fs.DirEntry, err error) error {
		from, to := filepath.Join(d.Path, name), filepath.Join(partial, name)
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
	digests[digestKey(outputKey, d.Beside)] = "replaced by another run"
	// A run that was killed has recorded none of its files.
	for _, flag := range []string{summaryKey, confidenceKey, changesKey} {
		if key := digestKey(flag, notes[flag]); notes[flag] != "" && digests[key] == "" {
			digests[key] = digestOf(notes[flag])
		}
	}
	if err := digestsFile.Save(partial, digests); err != nil {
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
