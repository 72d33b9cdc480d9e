package pipeline

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/search"
	"github.com/slm/slm/storage"
)

// restore sets the state to the checkpoint's, if there is one.
func (j *job) restore() error {
	dir := j.opts.Checkpoint
	if dir == "" {
		return nil
	}
	if _, err := os.Stat(dir); j.store != nil && (err == nil || !j.opts.Temporary) {
		if err := j.store.Claim(); err != nil {
			return err
		}
	}
	var dropped int
	_, skippedDamage, err := checkpoint.Newest(dir, func(st state, number int) error {
		if differences := j.differences(&st); len(differences) > 0 {
			return fmt.Errorf("%s: %w: %s; remove it or name another directory",
				dir, ErrMismatch, strings.Join(differences, "; "))
		}
		if j.store != nil {
			j.store.Keep(st, number)
		}
		dropped, j.state = st.extend(j.opts.Settings), &st
		return j.readArrays(dir)
	})
	if errors.Is(err, ErrNotCheckpoint) && j.mode == modeCluster {
		j.state = nil
		return j.checkRoom(dir)
	}
	if err != nil {
		return err
	}
	if skippedDamage != nil {
		j.report.Notef("the newest checkpoint is unusable, so the one before it is used: %v",
			skippedDamage)
	}
	if dropped > 0 {
		j.report.Notef("more starts or iterations make another population, "+
			"so the %d generations of the last one are bred again", dropped)
	}
	if j.state.Revision != revision && !j.state.Finished {
		j.report.Notef("the algorithm has changed since this checkpoint was saved: " +
			"the run goes on, but its result may differ from that of an undisturbed run")
	}
	j.state.Revision = revision
	return nil
}

// checkRoom refuses a disk that cannot hold even the partitions of a finished run.
func (j *job) checkRoom(dir string) error {
	needed := 12 * int64(j.info.Nodes)
	if free, err := storage.FreeSpace(dir); err == nil && free < needed && !j.opts.Temporary {
		return fmt.Errorf("%w: checkpoints of this graph take from %s to %s, and %s has %s free",
			storage.ErrNoSpace, storage.FormatSize(needed), storage.FormatSize(3*needed),
			dir, storage.FormatSize(free))
	}
	return nil
}

// readArrays reads all the arrays of the state, or none of them.
func (j *job) readArrays(dir string) error {
	working := map[*checkpoint.Array]bool{} // the labels that are being moved must be in memory
	for _, position := range j.state.Searches {
		for _, run := range position.Runs() {
			if run.Iteration != nil {
				working[run.Iteration.Labels] = true
			}
		}
	}
	if fit := j.state.Fit; fit != nil && fit.Run != nil && fit.Run.Iteration != nil {
		working[fit.Run.Iteration.Labels] = true
	}
	arrays := j.state.Arrays()
	for i, a := range arrays {
		j.report.Progress("reading the checkpoint", int64(i), int64(len(arrays)))
		use := storage.Streamed
		if working[a] {
			use = storage.Random
		}
		if err := checkpoint.ReadArray(dir, a, j.arena, use); err != nil {
			checkpoint.Release(j.arena, arrays...)
			return err
		}
	}
	return nil
}

// differences says in words how the run in st is neither this one nor one that this extends.
func (j *job) differences(st *state) (found []string) {
	was, is := st.Settings, j.opts.Settings
	given := st.Given // Resume and BestSoFar take the partitions from the checkpoint
	if j.mode == modeCluster {
		given = search.Digests(j.opts.initialPartitions(), j.opts.Fixed)
	}
	found = j.startDifferences(st, given)
	if j.previousDiffers(st) {
		found = append(found, "the previous partitions differ")
	}
	differ(&found, "minimum size", was.MinSize, is.MinSize)
	differ(&found, "coarser levels", fmt.Sprint(was.Coarser), fmt.Sprint(is.Coarser))
	differ(&found, "evolve", was.Evolve, is.Evolve)
	differ(&found, "single start", was.OnlyStart, is.OnlyStart)
	// For iterations and generations, 0 is more than any number.
	if is.Iterations != 0 && (was.Iterations == 0 || is.Iterations < was.Iterations) {
		differ(&found, "iterations", was.Iterations, is.Iterations)
	}
	if is.Starts < was.Starts {
		differ(&found, "starts", was.Starts, is.Starts)
	}
	if was.Evolve && was.Starts == 1 && is.Starts > 1 && is.Starts < defaultPopulation(j.info) {
		differ(&found, "a population of", defaultPopulation(j.info), is.Starts)
	}
	if len(st.Searches) > 0 && is.Generations != 0 {
		if done := len(st.Searches[0].Generations); is.Generations < done {
			differ(&found, "generations", done, is.Generations)
		}
	}
	return found
}

// startDifferences is the part of differences that decides what one start finds.
func (j *job) startDifferences(st *state, given search.Given) (found []string) {
	was, is := st.Settings, j.opts.Settings
	if st.Fingerprint != j.info.Fingerprint {
		found = append(found, fmt.Sprintf(
			"its graph was %s (fingerprint %s), and this one has fingerprint %s",
			st.Graph, st.Fingerprint, j.info.Fingerprint))
	}
	differ(&found, "algorithm", was.Algorithm, is.Algorithm)
	differ(&found, "quality", was.Quality, is.Quality)
	differ(&found, "resolution", was.resolutionAsked(), is.resolutionAsked())
	differ(&found, "consensus", was.Consensus, is.Consensus)
	differ(&found, "seed", was.Seed, is.Seed)
	if st.Given.InitialDigest != given.InitialDigest {
		found = append(found, "the initial partitions differ")
	}
	if st.Given.FixedDigest != given.FixedDigest {
		found = append(found, "the fixed nodes differ")
	}
	return found
}

func differ[T comparable](found *[]string, setting string, was, is T) {
	if was != is {
		*found = append(*found, fmt.Sprintf("it has %s %v, not %v", setting, was, is))
	}
}

// extend prepares the state for settings that ask for more. More iterations or a larger
// population would have led to other generations, so it drops those and returns their number.
func (st *state) extend(to Settings) (dropped int) {
	was := st.Settings
	longer, more := to.Iterations != was.Iterations, to.Starts != was.Starts
	if len(st.Searches) == 0 || !longer && !more && to.Generations == was.Generations {
		return 0
	}
	finest := st.Searches[0]
	st.Searches, st.Finished, finest.Result = st.Searches[:1], false, nil
	if longer || more && to.Evolve {
		dropped = len(finest.Generations)
		finest.Reopen(longer && to.Iterations == 0)
	}
	return dropped
}

// adopt checks the checkpoints of Options.Adopt, and returns a function that reads each one's
// start. The search calls it when the start's turn comes, so they are never all in memory.
func (j *job) adopt() (map[int]func() (*search.Start, error), error) {
	finished := map[int]func() (*search.Start, error){}
	for _, dir := range j.opts.Adopt {
		st, _, err := checkpoint.Newest[state](dir, nil)
		if err != nil {
			return nil, err
		}
		found := j.startDifferences(&st, j.state.Given)
		differ(&found, "iterations", st.Settings.Iterations, j.opts.Iterations)
		i := st.Settings.OnlyStart - 1
		if i < 0 || !st.Finished {
			found = append(found, "it is not a finished single start")
		}
		if len(found) > 0 {
			return nil, fmt.Errorf("%s: %w: %s", dir, ErrMismatch, strings.Join(found, "; "))
		}
		if st.Revision != revision {
			j.report.Notef("the algorithm has changed since start %d was run in %s: it is used, "+
				"but the result may differ from that of running it anew", i+1, dir)
		}
		start := st.Searches[0].Starts[i]
		finished[i] = func() (*search.Start, error) {
			for _, a := range start.Arrays() {
				if err := checkpoint.ReadArray(dir, a, j.arena, storage.Random); err != nil {
					return nil, err
				}
				a.File = "" // that file is in the other checkpoint
			}
			start.Compared = false
			return start, nil
		}
		// A run that is being extended has its own copy of the start, with fewer iterations.
		if len(j.state.Searches) > 0 {
			if own := j.state.Searches[0].Starts; i < len(own) && own[i] != nil && !own[i].Compared {
				checkpoint.Release(j.arena, own[i].Arrays()...)
				own[i] = nil
			}
		}
	}
	return finished, nil
}
