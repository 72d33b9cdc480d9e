// Package progress passes news of a run to its caller, and keeps the time that each phase takes.
// It holds a few numbers for each phase.
package progress

import (
	"fmt"
	"maps"
	"sync"
	"time"
)

// A Reporter may be called from any goroutine. It never makes two calls to the caller at once.
type Reporter struct {
	// OnProgress and OnNote may be nil.
	OnProgress func(phase string, done, total int64)
	OnNote     func(string)
	// Edges turns iterations into edges, which gives the caller a meaningful rate.
	Edges float64
	// Seconds is the time of each phase. It must not be nil.
	Seconds map[string]float64

	mu       sync.Mutex
	phase    string
	done, of float64 // in iterations
}

// Call runs a callback of the caller's, while no other runs.
func (r *Reporter) Call(callback func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	callback()
}

// Notef tells the caller something that a user should read.
func (r *Reporter) Notef(format string, args ...any) {
	if r.OnNote != nil {
		r.Call(func() { r.OnNote(fmt.Sprintf(format, args...)) })
	}
}

// Progress tells how far a phase has come. A total of 0 means that its end is not known.
func (r *Reporter) Progress(phase string, done, total int64) {
	if r.OnProgress != nil {
		r.Call(func() { r.OnProgress(phase, done, total) })
	}
}

// Of returns Progress for one phase.
func (r *Reporter) Of(phase string) func(done, total int64) {
	return func(done, total int64) { r.Progress(phase, done, total) }
}

// Begin starts a phase that is counted in iterations. Of is 0 if their number is not known.
func (r *Reporter) Begin(phase string, done, of int) {
	r.phase, r.done, r.of = phase, float64(done), float64(of)
	r.Advance(0)
}

// Advance adds iterations, or a fraction of one, to the phase of the last Begin.
func (r *Reporter) Advance(iterations float64) {
	if r.OnProgress != nil {
		r.Call(func() {
			r.done += iterations
			r.OnProgress(r.phase, int64(float64(r.done*r.Edges)+0.5), int64(r.of*r.Edges))
		})
	}
}

// Time starts the clock for a phase, and returns the function that stops it.
func (r *Reporter) Time(phase string) (stop func()) {
	began := time.Now()
	return func() { r.Call(func() { r.Seconds[phase] += time.Since(began).Seconds() }) }
}

// Times returns a copy of Seconds.
func (r *Reporter) Times() map[string]float64 { return maps.Clone(r.Seconds) }
