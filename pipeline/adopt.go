package pipeline

import (
	"fmt"
	"strings"

	"github.com/slm/slm/storage"
)

// An adoption is a start that another run has finished.
type adoption struct {
	dir   string
	start *start
}

func (r *run) findAdoptable() error {
	r.adoptable = map[int]adoption{}
	for _, dir := range r.opts.Adopt {
		st, _, err := newest(dir, func(*state, int) error { return nil })
		if err != nil {
			return err
		}
		found := r.startDifferences(st, true, r.state.Given)
		differ(&found, "iterations", st.Settings.Iterations, r.opts.Iterations)
		i := st.Settings.OnlyStart - 1
		if i < 0 || !st.Finished {
			found = append(found, "it is not a finished single start")
		}
		if len(found) > 0 {
			return fmt.Errorf("%s: %w: %s", dir, ErrMismatch, strings.Join(found, "; "))
		}
		r.adoptable[i] = adoption{dir, st.Searches[0].Starts[i]}
		// An extended run has its own copy, of fewer iterations.
		if own := r.state.Searches; len(own) > 0 && i < len(own[0].Starts) && own[0].Starts[i] != nil && !own[0].Starts[i].Counted {
			var stale arrayList
			stale.addClimb(&own[0].Starts[i].climb)
			r.release(stale...)
			own[0].Starts[i] = nil
		}
	}
	return nil
}

// adopt reads a start only when its turn comes, so that they are never all in memory.
func (r *run) adopt(from adoption) (*start, error) {
	err := readArray(from.dir, from.start.Labels, r.arena, storage.Random)
	from.start.Labels.File, from.start.Counted = "", false
	return from.start, err
}
