//go:build model

// Package schedule records a run for the model of many cores in docs/scale.md. It exists only
// under the build tag "model", with which every parallel loop runs its tasks on the calling
// thread, through Record. Whatever other goroutines do while that thread waits counts as serial.
//
// Memory: 8 bytes for each task of the run.
package schedule

import (
	"encoding/gob"
	"fmt"
	"io"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// A loop is one parallel loop, and the serial gap before it. The benchmarks have its twin.
type loop struct {
	Caller   string
	Gap      time.Duration
	Ends     []int // where each worker's share ends; with one share, tasks start in order
	Spinning bool  // its workers spin between loops, and need no waking after a short gap
	Tasks    []time.Duration
}

var (
	loops  []loop
	inLoop atomic.Bool
)

// Record runs a loop's tasks in order, and notes how long each took. A task is told the worker
// that would have had it first. A loop inside another is part of the outer one's task.
func Record(workers int, ends []int, spinning bool, body func(worker, task int) error) error {
	if !inLoop.CompareAndSwap(false, true) {
		return run(workers, ends, body)
	}
	defer inLoop.Store(false)
	l := loop{Gap: lap(), Caller: caller(), Ends: slices.Clone(ends), Spinning: spinning}
	l.Tasks = make([]time.Duration, ends[len(ends)-1])
	loops = append(loops, l)
	lap() // the recorder's own time is no part of the run
	return run(workers, ends, func(worker, task int) error {
		err := body(worker, task)
		l.Tasks[task] = lap()
		return err
	})
}

func run(workers int, ends []int, body func(worker, task int) error) error {
	for task := range ends[len(ends)-1] {
		worker := task % workers
		if len(ends) > 1 {
			worker, _ = slices.BinarySearch(ends, task+1)
		}
		if err := body(worker, task); err != nil {
			return err
		}
	}
	return nil
}

// Write ends the record. It encodes the loops with gob, the last of them only a gap, and then
// the time that the recorder saw pass. The rest of the process's life is its start and exit.
func Write(w io.Writer) error {
	out := gob.NewEncoder(w)
	if err := out.Encode(append(loops, loop{Gap: lap(), Caller: "the end"})); err != nil {
		return err
	}
	return out.Encode(time.Since(began) + delayAtStart)
}

// loopFiles hold the functions that only pass a loop on.
var loopFiles = []string{"team.go", "workspace.go", "parallel.go", "record.go"}

var callers = map[[12]uintptr]string{}

// caller names the function and the line that asked for the loop.
func caller() string {
	var stack [12]uintptr
	depth := runtime.Callers(3, stack[:])
	if callers[stack] == "" {
		frames := runtime.CallersFrames(slices.Clone(stack[:depth]))
		frame, more := frames.Next()
		for more && (slices.Contains(loopFiles, path.Base(frame.File)) ||
			strings.HasSuffix(frame.Function, "storage.Guard")) {
			frame, more = frames.Next()
		}
		name := strings.NewReplacer("(*", "", ")", "").Replace(path.Base(frame.Function))
		callers[stack] = fmt.Sprintf("%s:%d", name, frame.Line)
	}
	return callers[stack]
}
