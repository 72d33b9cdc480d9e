package source

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
)

// Env is what all the readers of one input share.
type Env struct {
	Options
	// ChunkSize is how much text a worker takes at a time, and the most that a batch holds.
	ChunkSize int
	// BatchSize is the most edges in a batch.
	BatchSize int

	mu    sync.Mutex
	noted map[string]bool
}

// NewEnv fills in the defaults of opts and divides its memory. It fails with ErrOptions.
func NewEnv(opts Options) (*Env, error) {
	if err := opts.normalize(); err != nil {
		return nil, err
	}
	// A worker holds a chunk and its batches. Chunks above the cap only fall out of the cache.
	const chunksPerWorker, least, most = 8, 8 << 10, 256 << 10
	size := min(max(opts.Memory/int64(opts.Threads)/chunksPerWorker, least), most)
	return &Env{
		Options:   opts,
		ChunkSize: int(size),
		BatchSize: int(size / 32),
		noted:     map[string]bool{},
	}, nil
}

// Notef tells the user something, once for each format string.
func (e *Env) Notef(format string, args ...any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.Note != nil && !e.noted[format] {
		e.noted[format] = true
		e.Note(fmt.Sprintf(format, args...))
	}
}

// Exclusively runs another callback of the user's, never at the same time as Note.
func (e *Env) Exclusively(callback func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	callback()
}

// OwnNodes reports whether a format should declare its nodes, which it does unless files of
// vertices do.
func (e *Env) OwnNodes() bool { return len(e.Vertices) == 0 || e.Vertices[0] == None }

// OwnLabels reports whether a format should name its nodes by the labels that it holds.
func (e *Env) OwnLabels() bool { return len(e.Vertices) == 0 }

// Shape is a format's Layout, and what files of vertices need to know of its ids.
type Shape struct {
	Layout
	Names bool   // the ids are not integers
	First uint64 // the id of the first node in a list of names
	Nodes int64  // how many the format numbers from First on, or 0 if it does not say
}

// Job is the reading of one file. Its methods may be called from any goroutine.
type Job struct {
	*Env
	Ctx     context.Context
	File    string
	Layout  Layout
	Workers int
	Sink    Sink

	mu    sync.Mutex
	stats Stats
	bad   []*Error // the earliest few
}

// Bad reports a line that cannot be read. It returns nil if such lines are to be skipped.
func (j *Job) Bad(line int64, text []byte, cause error) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.stats.BadLines++
	if j.SkipBad && len(j.bad) == MaxExamples && line > j.bad[MaxExamples-1].Line {
		return nil
	}
	err := &Error{File: j.File, Line: line, Cause: cause.Error(), Skippable: true}
	if len(text) > 0 {
		err.Text = Quote(text)
	}
	if !j.SkipBad {
		return err
	}
	j.bad = append(j.bad, err)
	slices.SortStableFunc(j.bad, func(a, b *Error) int { return cmp.Compare(a.Line, b.Line) })
	j.bad = j.bad[:min(len(j.bad), MaxExamples)]
	return nil
}

// Errorf returns an error that ends the reading of the file, bad lines skipped or not.
func (j *Job) Errorf(line int64, format string, args ...any) error {
	return Errorf(j.File, line, format, args...)
}

// Count adds to the file's Stats.
func (j *Job) Count(stats Stats) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.stats.Add(stats)
}

// Stats returns what has been counted.
func (j *Job) Stats() Stats {
	j.mu.Lock()
	defer j.mu.Unlock()
	stats := j.stats
	for _, err := range j.bad {
		stats.Examples = append(stats.Examples, err.describe())
	}
	return stats
}

// CheckCount fails if the file holds another number of things than it declares.
func (j *Job) CheckCount(things string, declared, found int64) error {
	if declared == found {
		return nil
	}
	return j.Inconsistent(Mismatch(j.File, things, declared, found))
}

// Inconsistent is that of Env, and counts in the file's Stats.
func (j *Job) Inconsistent(message string) error {
	j.Count(Stats{Forgiven: true})
	return j.Env.Inconsistent(message)
}

// Mismatch words a count that is not as declared.
func Mismatch(file, things string, declared, found int64) string {
	return fmt.Sprintf("%s: declares %d %s but holds %d, so it was cut short or edited", file,
		declared, things, found)
}

// Inconsistent reports input that can be read but contradicts itself: an error, or a note if bad
// lines are to be skipped.
func (e *Env) Inconsistent(message string) error {
	if e.SkipBad {
		e.Notef("%s; reading it as it is", message)
		return nil
	}
	return fmt.Errorf("%w: %s; get a whole copy, or pass --skip-bad-lines to read it as it is",
		ErrInput, message)
}

// Weighting words whether edges have weights, for a Description.
func Weighting(weighted bool) string {
	if weighted {
		return "weighted"
	}
	return "unweighted"
}

// Survey returns a job that only looks at a file, and delivers nothing.
func (e *Env) Survey(ctx context.Context, file string) *Job {
	return &Job{Env: e, Ctx: ctx, File: file, Workers: 1}
}
