package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/slm/slm/storage"
)

// A Status is what a checkpoint says of its run, as of its last save.
type Status struct {
	Format   int      `json:"format"`
	Settings Settings `json:"settings"`
	// Graph is where the graph was, as an absolute path.
	Graph       string            `json:"graph"`
	Fingerprint string            `json:"fingerprint"`
	Annotations map[string]string `json:"-"`

	Running  bool      `json:"running"`
	Finished bool      `json:"finished"`
	Saved    time.Time `json:"saved"`
	// Position says in words where the run is.
	Position    string `json:"position"`
	StartsDone  int    `json:"starts_done"`
	Generations int    `json:"generations"`
	// Quality is the best after any whole iteration, and 0 before the first.
	Quality float64 `json:"quality"`
	Seconds float64 `json:"seconds"`
}

// Inspect reads the checkpoint in dir, whose run may be going on.
func Inspect(dir string) (Status, error) {
	st, _, err := newest(dir, func(*state, int) error { return nil })
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Format: checkpointFormat, Settings: st.Settings, Graph: st.Graph, Fingerprint: st.Fingerprint, Annotations: st.Annotations,
		Running: storage.Locked(dir), Finished: st.Finished, Saved: st.Saved, Position: st.position(), Seconds: st.Seconds,
	}
	if len(st.Searches) == 0 {
		return status, nil
	}
	s := st.Searches[0]
	known := append([]*member{s.Best}, s.Population...)
	for _, start := range s.Starts {
		if start != nil && start.Counted {
			status.StartsDone++
		} else if start != nil && start.Scored {
			known = append(known, &start.member)
		}
	}
	if best := cmp.Or(s.Result, fittest(known)); best != nil {
		status.Quality = best.Quality
	}
	status.Generations = len(s.Generations)
	return status, nil
}

func (st *state) position() (where string) {
	switch {
	case st.Finished:
		return "finished"
	case len(st.Searches) == 0:
		return "at the beginning"
	case len(st.Settings.Coarser) > 0:
		where = fmt.Sprintf("resolution %d of %d, ", len(st.Searches), 1+len(st.Settings.Coarser))
	}
	s := st.Searches[len(st.Searches)-1]
	for i, start := range s.Starts {
		if start == nil || start.Counted {
			continue
		}
		where += fmt.Sprintf("start %d, ", i+1)
		if d := start.Descent; d != nil {
			return where + fmt.Sprintf("iteration %d, level %d, %s", start.Done+1, len(d.Levels)+1, d.Phase)
		}
		return where + fmt.Sprintf("after iteration %d", start.Done)
	}
	if len(s.Children) > 0 || len(s.Generations) > 0 {
		return where + fmt.Sprintf("generation %d", len(s.Generations)+1)
	}
	return where + "between starts"
}

// VerifyCheckpoint checks every file of every state in dir.
func VerifyCheckpoint(dir string) error {
	for {
		numbers, err := stateNumbers(dir)
		if err != nil {
			return err
		}
		err = verifyStates(dir, numbers)
		// A live run may have replaced the files while they were read.
		if now, _ := stateNumbers(dir); err == nil || slices.Equal(now, numbers) {
			return err
		}
	}
}

func verifyStates(dir string, numbers []int) error {
	checked := map[string]bool{}
	for _, number := range numbers {
		st, err := readState(dir, number)
		if err != nil {
			return err
		}
		for _, a := range st.arrays() {
			if !checked[a.File] {
				if err := readArray(dir, a, nil, storage.Streamed); err != nil {
					return err
				}
				checked[a.File] = true
			}
		}
	}
	return nil
}

// RemoveCheckpoint removes the checkpoint's files from dir, and dir if that
// leaves it empty. It is no error if there is none, but it is if a run has it.
func RemoveCheckpoint(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	unlock, err := storage.Lock(dir)
	if err != nil {
		return err
	}
	if err := errors.Join(removeFiles(dir, nil), unlock()); err != nil {
		return err
	}
	os.Remove(dir) // fails, as it should, if the caller keeps files there
	return nil
}
