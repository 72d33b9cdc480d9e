//go:build model

package schedule

import (
	"bytes"
	"encoding/gob"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestARecordHasEachLoopWithItsGapAndItsTasks(t *testing.T) {
	const pause = 20 * time.Millisecond
	statistics = nil // they are of the main thread, on which a test does not run
	lastDelay, loops = 0, nil
	var workers []int
	parallel := func(ends []int, body func(worker, task int) error) {
		if err := Record(3, ends, true, body); err != nil {
			t.Fatal(err)
		}
	}
	time.Sleep(pause)
	parallel([]int{2, 2, 3}, func(worker, task int) error {
		if workers = append(workers, worker); task == 1 {
			parallel([]int{2}, func(int, int) error {
				time.Sleep(pause)
				return nil
			})
		}
		return nil
	})
	time.Sleep(pause)
	var file bytes.Buffer
	var got []loop
	if err := Write(&file); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&file).Decode(&got); err != nil || len(got) != 2 {
		t.Fatalf("want the outer loop and the end, got %+v and %v", got, err)
	}
	l := got[0]
	if l.Gap < pause || len(l.Tasks) != 3 || l.Tasks[1] < 2*pause || got[1].Gap < pause {
		t.Errorf("time is missing from %+v", got)
	}
	if !slices.Equal(workers, []int{0, 0, 2}) || !strings.HasPrefix(l.Caller, "schedule.Test") {
		t.Errorf("the tasks ran as workers %v, for %s", workers, l.Caller)
	}
}
