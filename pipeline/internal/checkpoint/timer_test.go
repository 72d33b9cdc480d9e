package checkpoint

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// The clock is synctest's, so no time passes.
func TestAWholeIntervalOfWorkLiesBetweenTwoSaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, minutes := time.Now(), []float64{}
		timer := NewTimer(3*time.Minute, func() error {
			minutes = append(minutes, time.Since(began).Minutes())
			time.Sleep(5 * time.Minute)
			return nil
		})
		timer.Enter()
		for range 10 {
			time.Sleep(time.Minute)
			if err := timer.Pause(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		if want := []float64{3, 11, 19}; !slices.Equal(minutes, want) {
			t.Errorf("saves of five minutes began at %v, want %v", minutes, want)
		}
	})
}

func TestAFailedSaveStopsTheRunAndIsNotTriedAgain(t *testing.T) {
	failure := errors.New("failure")
	timer := NewTimer(0, func() error { return failure })
	timer.Enter()
	if err := timer.Pause(t.Context()); err != failure || timer.Due() {
		t.Errorf("got %v, and due is %v", err, timer.Due())
	}
}
