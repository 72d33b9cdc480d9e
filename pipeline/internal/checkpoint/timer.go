package checkpoint

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// A Timer saves a state at intervals while several goroutines work on it. A save has to wait
// until each of them has reached a point where its part of the state is consistent: a Pause.
type Timer struct {
	save  func() error
	every time.Duration
	began time.Time
	next  atomic.Int64 // when to save, as a time.Duration since began
	off   atomic.Bool

	// Each goroutine holds this for reading while it works, and a save holds it for writing.
	working sync.RWMutex
}

// NewTimer returns a timer that calls save once per interval, or never if save is nil.
func NewTimer(every time.Duration, save func() error) *Timer {
	t := &Timer{save: save, every: every, began: time.Now()}
	t.next.Store(int64(every))
	t.off.Store(save == nil)
	return t
}

// Enter begins a goroutine's work on the state. Only between Enter and Leave may it call Pause.
func (t *Timer) Enter() { t.working.RLock() }

// Leave ends a goroutine's work on the state, or interrupts it to wait for others.
func (t *Timer) Leave() { t.working.RUnlock() }

// TurnOff ends the saving for good, as it must once the state is no longer consistent.
func (t *Timer) TurnOff() { t.off.Store(true) }

// Due reports whether it is time to save.
func (t *Timer) Due() bool {
	return !t.off.Load() && time.Since(t.began) >= time.Duration(t.next.Load())
}

// Pause saves the state if that is due, once all others have paused too. It returns an error if
// the run is to stop, because ctx is done or the save has failed.
func (t *Timer) Pause(ctx context.Context) error {
	if err := ctx.Err(); err != nil || !t.Due() {
		return err
	}
	t.Leave()
	defer t.Enter()
	t.working.Lock()
	defer t.working.Unlock()
	if t.Due() { // or another goroutine was first
		if err := t.save(); err != nil {
			t.TurnOff()
			return err
		}
		t.next.Store(int64(time.Since(t.began) + t.every))
	}
	return ctx.Err()
}
