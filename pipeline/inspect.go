package pipeline

import (
	"fmt"
	"time"

	"github.com/slm/slm/pipeline/internal/checkpoint"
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
	// Previous says that the run was given Options.Previous, so that its Result will have Changes.
	Previous bool `json:"-"`

	Running  bool      `json:"running"`
	Finished bool      `json:"finished"`
	Saved    time.Time `json:"saved"`
	// Position says in words where the run is.
	Position    string `json:"position"`
	StartsDone  int    `json:"starts_done"`
	Generations int    `json:"generations"`
	// Quality is the best after any whole iteration, and 0 before the first. A Consensus has none
	// until it ends.
	Quality float64 `json:"quality"`
	Seconds float64 `json:"seconds"`
}

// Inspect reads the checkpoint in dir, whose run may be going on.
func Inspect(dir string) (Status, error) {
	st, _, err := checkpoint.Newest[state](dir, nil)
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Format: st.Format(), Settings: st.Settings, Graph: st.Graph,
		Fingerprint: st.Fingerprint, Annotations: st.Annotations, Running: storage.Locked(dir),
		Finished: st.Finished, Saved: st.Saved, Position: st.position(), Seconds: st.Seconds,
		Previous: st.Previous != nil,
	}
	if len(st.Searches) > 0 {
		status.StartsDone, status.Quality = st.Searches[0].Standing()
		if st.Election != nil && st.Searches[0].Result == nil {
			status.Quality = 0 // it is that of the votes
		}
		status.Generations = len(st.Searches[0].Generations)
	}
	return status, nil
}

func (st *state) position() string {
	begun, levels := len(st.Searches), 1+len(st.Settings.Coarser)
	switch {
	case st.Finished:
		return "finished"
	case st.Fit != nil && st.Fit.Outcome == "":
		return fmt.Sprintf("fitting the resolution, step %d", len(st.Fit.Steps)+1)
	case begun == 0 && st.Election != nil:
		return st.Election.String()
	case begun == 0:
		return "at the beginning"
	case levels > 1:
		return fmt.Sprintf("resolution %d of %d, %s", begun, levels, st.Searches[begun-1])
	}
	return st.Searches[0].String()
}

// VerifyCheckpoint checks every file of every state in dir.
func VerifyCheckpoint(dir string) error { return checkpoint.Verify[state](dir) }

// RemoveCheckpoint removes the checkpoint's files from dir, and dir if that
// leaves it empty. It is no error if there is none, but it is if a run has it.
func RemoveCheckpoint(dir string) error { return checkpoint.Remove(dir) }
