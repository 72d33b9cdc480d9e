package saved

import (
	"cmp"
	"os"
	"path/filepath"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// A Sweep is all that "slm resume" needs to go on with a sweep.
type Sweep struct {
	Settings pipeline.Settings `json:"settings"` // but for the resolution
	pipeline.SweepPlan
	Checkpoint  string        `json:"checkpoint"`
	Graph       string        `json:"graph"`
	Fingerprint string        `json:"fingerprint"`
	Output      string        `json:"output,omitempty"`
	JSON        bool          `json:"json"`
	Implicit    bool          `json:"implicit"`
	Every       time.Duration `json:"checkpoint_every"`
}

// SweepFile is the record that makes a directory a sweep.
var SweepFile = Record[Sweep]{"sweep-plan", "sweep"}

// IsSweep reports whether dir holds a sweep.
func IsSweep(dir string) bool { return files.Exists(filepath.Join(dir, SweepFile.Name)) }

// ClaimSweep locks d and records the sweep of g in it, unless it holds other work.
func (d Dir) ClaimSweep(con *console.Console, g *csr.Graph, s Sweep) (console.Unlock, error) {
	s.Checkpoint, s.Implicit = files.Absolute(d.Path), d.Implicit()
	s.Graph, s.Fingerprint = files.Absolute(g.Dir()), g.Info().Fingerprint
	if d.HoldsRun() && !IsSweep(d.Path) {
		if err := d.MakeWay(con, Mismatch(d.Path, "it is not a sweep")); err != nil {
			return nil, err
		}
	}
	unlock, err := d.Lock(con)
	if err != nil {
		return nil, err
	}
	earlier, found, err := SweepFile.Load(d.Path)
	if found && err == nil {
		err = d.refuse(cmp.Or(SameGraph(d.Path, earlier.Fingerprint, s.Fingerprint),
			Extends(d.Path, earlier.Settings, s.Settings)))
	}
	if err == nil {
		err = SweepFile.Save(d.Path, s)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

func removeSweep(dir string) error {
	for _, run := range RunsIn(dir) {
		if err := pipeline.RemoveCheckpoint(run); err != nil {
			return err
		}
	}
	return cmp.Or(os.RemoveAll(filepath.Join(dir, RunsFolder)),
		os.Remove(filepath.Join(dir, SweepFile.Name)))
}
