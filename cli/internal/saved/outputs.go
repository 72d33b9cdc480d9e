package saved

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/text"
)

// digestsFile records what a run's output files held when it last ended. A resume can then tell
// that another run has written one since. Times would not do, as copying a folder changes them.
var digestsFile = Record[map[string]string]{"outputs", "outputs"}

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

func (d Dir) digests() map[string]string {
	if digests, _, _ := digestsFile.Load(d.Path); digests != nil {
		return digests
	}
	return map[string]string{}
}

func (d Dir) forgetOutputs() {
	if d.Path != "" {
		os.Remove(filepath.Join(d.Path, digestsFile.Name))
	}
}

// RecordOutputs calls write, and then records what the files hold, by flag. There is no
// record during the call, so that a kill cannot make the run's own file look like another run's.
func (d Dir) RecordOutputs(con *console.Console, paths map[string]string, write func() error) error {
	digests := d.digests()
	d.forgetOutputs()
	err := write()
	if !d.HoldsRun() {
		return err
	}
	for flag, path := range paths {
		if !files.IsStream(path) {
			digests[digestKey(flag, path)] = digestOf(path)
		}
	}
	if len(digests) == 0 {
		return err
	}
	if failure := digestsFile.Save(d.Path, digests); failure != nil && err == nil {
		con.Note(failure.Error())
	}
	return err
}

// unlessReplaced returns path, or a free name beside it if path holds what the run in d did not
// leave there.
func (d Dir) unlessReplaced(con *console.Console, flag, path string) string {
	left := d.digests()[digestKey(flag, path)]
	if files.IsStream(path) || left == "" || !files.Exists(path) || left == digestOf(path) {
		return path
	}
	free := freeName(path)
	con.Notef("%s is newer than this run's, so it stays and this run writes %s; "+
		"%s would replace it",
		path, free, text.Shell("--"+flag, path))
	return free
}

// freeName returns path if nothing is there, and otherwise its first resumedName that is free.
func freeName(path string) string {
	free := path
	for n := 1; files.Present(free); n++ {
		free = resumedName(path, n)
	}
	return free
}

func resumedName(path string, n int) string {
	return files.Tagged(path, fmt.Sprintf("-resumed-%d", n))
}
