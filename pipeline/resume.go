package pipeline

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/slm/slm/storage"
)

// save writes a checkpoint. Nothing else may be working on the state.
func (r *run) save() error {
	began := time.Now()
	r.state.Saved, r.state.Seconds = began.UTC(), r.earlier+began.Sub(r.began).Seconds()
	err := r.store.write(r.state)
	r.state.CheckpointSeconds += time.Since(began).Seconds()
	r.nextSave.Store(int64(time.Since(r.began) + r.opts.CheckpointEvery))
	if err != nil {
		r.broken.Store(true)
		return fmt.Errorf("saving a checkpoint: %w", err)
	}
	return nil
}

// restore sets the state to the checkpoint's, if there is one.
func (r *run) restore(mode mode) error {
	dir := r.opts.Checkpoint
	if mode != modeCluster {
		if _, err := stateNumbers(dir); err != nil {
			return err
		}
	}
	if dir == "" {
		return nil
	}
	store := &store{dir: dir}
	if mode != modePeek {
		r.store = store
		if _, err := os.Stat(dir); err == nil || !r.opts.Temporary {
			if err := store.claim(); err != nil {
				return err
			}
		}
	}
	var dropped int
	st, passed, err := newest(dir, func(st *state, number int) error {
		if differences := r.differences(st, mode); len(differences) > 0 {
			return fmt.Errorf("%s: %w: %s; remove it or name another directory", dir, ErrMismatch, strings.Join(differences, "; "))
		}
		store.kept = []string{stateName(number)}
		for _, a := range st.arrays() {
			store.kept = append(store.kept, a.File)
		}
		dropped = st.extend(r.opts.Settings)
		return r.load(dir, st)
	})
	if errors.Is(err, ErrNotCheckpoint) && mode == modeCluster {
		return r.checkRoom(dir)
	}
	if err != nil {
		return err
	}
	if passed != nil {
		r.note("the newest checkpoint is unusable, so the one before it is used: %v", passed)
	}
	if dropped > 0 {
		r.note("more starts or iterations make another population, so the %d generations of the last one are bred again", dropped)
	}
	if st.Revision != revision && !st.Finished {
		r.note("the algorithm has changed since this checkpoint was saved: the run goes on, but its result may differ from that of an undisturbed run")
	}
	st.Revision, r.state = revision, st
	return nil
}

// checkRoom refuses a disk that cannot hold even the partitions of a finished run.
func (r *run) checkRoom(dir string) error {
	needed := 12 * int64(r.info.Nodes)
	if free, err := storage.FreeSpace(dir); err == nil && free < needed && !r.opts.Temporary {
		return fmt.Errorf("%w: checkpoints of this graph take from %s to %s, and %s has %s free",
			storage.ErrNoSpace, storage.FormatSize(needed), storage.FormatSize(3*needed), dir, storage.FormatSize(free))
	}
	return nil
}

// load reads the arrays of st, or none of them.
func (r *run) load(dir string, st *state) error {
	var working arrayList // what an iteration is in the midst of must be in memory
	for _, c := range st.climbs() {
		if c.Descent != nil {
			working.add(c.Descent.Labels)
		}
	}
	arrays := st.arrays()
	for i, a := range arrays {
		r.progress("reading the checkpoint", int64(i), int64(len(arrays)))
		use := storage.Streamed
		if slices.Contains(working, a) {
			use = storage.Random
		}
		if err := readArray(dir, a, r.arena, use); err != nil {
			r.release(arrays...)
			return err
		}
	}
	return nil
}

// differences says in words how the run in st is not this one, or one that this extends.
func (r *run) differences(st *state, mode mode) (found []string) {
	was, is := st.Settings, r.opts.Settings
	found = r.startDifferences(st, mode == modeCluster, r.opts.digests())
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
	if was.Evolve && was.Starts == 1 && is.Starts > 1 && is.Starts < defaultPopulation(r.info) {
		differ(&found, "a population of", defaultPopulation(r.info), is.Starts)
	}
	if len(st.Searches) > 0 && is.Generations != 0 && is.Generations < len(st.Searches[0].Generations) {
		differ(&found, "generations", len(st.Searches[0].Generations), is.Generations)
	}
	return found
}

// startDifferences is the part of differences that decides what one start finds.
func (r *run) startDifferences(st *state, checkGiven bool, given given) (found []string) {
	was, is := st.Settings, r.opts.Settings
	if st.Fingerprint != r.info.Fingerprint {
		found = append(found, fmt.Sprintf("its graph was %s (fingerprint %s), and this one has fingerprint %s", st.Graph, st.Fingerprint, r.info.Fingerprint))
	}
	differ(&found, "algorithm", was.Algorithm, is.Algorithm)
	differ(&found, "quality", was.Quality, is.Quality)
	differ(&found, "resolution", was.Resolution, is.Resolution)
	differ(&found, "seed", was.Seed, is.Seed)
	if checkGiven && st.Given.SeedsDigest != given.SeedsDigest {
		found = append(found, "the initial partitions differ")
	}
	if checkGiven && st.Given.FixedDigest != given.FixedDigest {
		found = append(found, "the fixed nodes differ")
	}
	return found
}

func differ[T comparable](found *[]string, setting string, was, is T) {
	if was != is {
		*found = append(*found, fmt.Sprintf("it has %s %v, not %v", setting, was, is))
	}
}

// extend drops from the state what a run with the larger settings would not have come through,
// and returns how many generations that is.
func (st *state) extend(to Settings) (dropped int) {
	was := st.Settings
	longer, more := to.Iterations != was.Iterations, to.Starts != was.Starts
	if len(st.Searches) == 0 || !longer && !more && to.Generations == was.Generations {
		return 0
	}
	s := st.Searches[0]
	st.Searches, st.Finished, s.Result = st.Searches[:1], false, nil
	if !longer && !(more && to.Evolve) {
		return 0
	}
	dropped, *s = len(s.Generations), search{Starts: s.Starts}
	for i, start := range s.Starts {
		// Going on until nothing changes would have ended at the first stall.
		if start == nil || start.Counted && start.Labels == nil || longer && to.Iterations == 0 && start.Stalled {
			s.Starts[i] = nil
		} else {
			start.Counted = false
		}
	}
	return dropped
}

func (st *state) climbs() (climbs []*climb) {
	for _, s := range st.Searches {
		for _, start := range s.Starts {
			if start != nil {
				climbs = append(climbs, &start.climb)
			}
		}
		for _, child := range s.Children {
			climbs = append(climbs, child.Altered, child.Real)
		}
	}
	return slices.DeleteFunc(climbs, func(c *climb) bool { return c == nil })
}
