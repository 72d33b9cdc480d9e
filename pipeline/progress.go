package pipeline

import (
	"fmt"
	"sync"
	"time"
)

// A reporter passes news from any lane to the caller, and keeps the time.
type reporter struct {
	mu       sync.Mutex
	opts     *Options
	phases   map[string]float64
	edges    float64
	phase    string
	done, of float64 // in iterations
}

func (r *reporter) note(format string, args ...any) {
	if r.opts.Note != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.opts.Note(fmt.Sprintf(format, args...))
	}
}

func (r *reporter) iterated(step Iteration) {
	if r.opts.Iterated != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.opts.Iterated(step)
	}
}

func (r *reporter) progress(phase string, done, total int64) {
	if r.opts.Progress != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.opts.Progress(phase, done, total)
	}
}

func (r *reporter) progressOf(phase string) func(done, total int64) {
	return func(done, total int64) { r.progress(phase, done, total) }
}

// begin starts a phase of so many iterations, 0 if that is unknown.
func (r *reporter) begin(phase string, done, of int) {
	r.phase, r.done, r.of = phase, float64(done), float64(of)
	r.advance(0)
}

// advance reports iterations as edges, which makes the rate a meaningful one.
func (r *reporter) advance(iterations float64) {
	if r.opts.Progress != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.done += iterations
		r.opts.Progress(r.phase, int64(float64(r.done*r.edges)+0.5), int64(r.of*r.edges))
	}
}

// timed starts the clock for a phase, and returns the function that stops it.
func (r *reporter) timed(phase string) func() {
	began := time.Now()
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.phases[phase] += time.Since(began).Seconds()
	}
}
