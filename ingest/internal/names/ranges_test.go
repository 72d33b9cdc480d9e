package names

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/spill"
)

func TestRangesTogetherAreTheWholeMerge(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, prefix := range []string{"", strings.Repeat("a prefix longer than a bound ", 10)} {
		store, err := spill.NewStore(t.TempDir(), 1<<18, 1<<30)
		if err != nil {
			t.Fatal(err)
		}
		defer store.Close()
		var runs []Run
		var want []string
		for _, size := range []int{0, 1, 30000, 50000, 7} {
			keys := make([]string, size)
			for i := range keys {
				keys[i] = fmt.Sprint(prefix, random.IntN(20000))
			}
			slices.Sort(keys)
			w := NewWriter(store)
			for _, key := range keys {
				err = errors.Join(err, w.Add([]byte(key), 1<<40))
			}
			run, closing := w.Close()
			runs, want, err = append(runs, run), append(want, keys...), errors.Join(err, closing)
		}
		slices.Sort(want)
		distinct := len(slices.Compact(slices.Clone(want)))
		for _, workers := range []int{1, 2, 9} {
			ranges, splitting := Split(store, runs, workers, 1<<30)
			err = errors.Join(err, splitting)
			var got []string
			firsts := 0
			for _, within := range ranges {
				parts, cutting := within.Of(store, runs)
				err = errors.Join(err, cutting, Merge(t.Context(), store, parts, 0,
					func(key []byte, _ uint64, repeat bool) error {
						if got = append(got, string(key)); !repeat {
							firsts++
						}
						return nil
					}))
			}
			if err != nil || len(ranges) != workers || !slices.Equal(got, want) ||
				firsts != distinct {
				t.Errorf("%d ranges of %d gave %d keys of %d, %d distinct of %d; error %v",
					len(ranges), workers, len(got), len(want), firsts, distinct, err)
			}
		}
	}
}
