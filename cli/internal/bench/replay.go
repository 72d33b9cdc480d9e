package main

import (
	"slices"
	"time"
)

// A loop is one recorded parallel loop, and the serial gap before it, as package
// storage/schedule writes them.
type loop struct {
	Caller   string
	Gap      time.Duration
	Ends     []int // where each worker's share ends; with one share, tasks start in order
	Spinning bool  // its workers spin between loops, and need no waking after a short gap
	Tasks    []time.Duration
}

// What it is assumed to cost to start a loop and to learn that it has ended. Workers that spin
// pass cache lines around; those that sleep must be woken by the kernel.
const (
	spinningCost, spinningCostPerWorker = 2 * time.Microsecond, 150 * time.Nanosecond
	sleepingCost, sleepingCostPerWorker = 50 * time.Microsecond, 2 * time.Microsecond

	spinTime = 700 * time.Microsecond // as in csr/internal/team
)

// A cost is modelled time, by what it goes to.
type cost struct {
	serial     time.Duration // gaps between loops, and loops of one task
	even       time.Duration // the tasks, if they could be spread evenly
	stragglers time.Duration // what the last worker takes beyond that
	waking     time.Duration
	loops      int
}

func (c cost) total() time.Duration { return c.serial + c.even + c.stragglers + c.waking }

func (c cost) plus(d cost) cost {
	return cost{
		c.serial + d.serial, c.even + d.even, c.stragglers + d.stragglers, c.waking + d.waking,
		c.loops + d.loops,
	}
}

// replay returns what a run would take on so many workers: in all, and by place in the code.
func replay(loops []loop, workers int) (all cost, places map[string]cost) {
	places = map[string]cost{}
	add := func(place string, c cost) { all, places[place] = all.plus(c), places[place].plus(c) }
	previous, idle := "the start", spinTime
	for _, l := range loops {
		add(previous+" → "+l.Caller, cost{serial: l.Gap})
		previous, idle = l.Caller, idle+l.Gap
		var work time.Duration
		for _, task := range l.Tasks {
			work += task
		}
		if len(l.Tasks) <= 1 || workers == 1 {
			add(l.Caller, cost{serial: work, loops: 1})
			idle += work
			continue
		}
		first, last := finish(l.Tasks, shares(l.Ends, workers), workers)
		count := time.Duration(workers)
		c := cost{even: work / count, stragglers: last - work/count, loops: 1}
		if c.waking = spinningCost + count*spinningCostPerWorker; !l.Spinning || idle >= spinTime {
			c.waking = sleepingCost + count*sleepingCostPerWorker
		}
		add(l.Caller, c)
		if idle = last - first; !l.Spinning {
			idle = spinTime
		}
	}
	return all, places
}

// shares cuts the recorded shares anew for another number of workers. Each recorded share is
// taken to be as much work as the next, and its tasks to be alike.
func shares(recorded []int, workers int) []int {
	if len(recorded) == 1 {
		return recorded
	}
	bounds, ends := append([]int{0}, recorded...), make([]int, workers)
	for i := range ends {
		whole, part := (i+1)*len(recorded)/workers, (i+1)*len(recorded)%workers
		if ends[i] = bounds[whole]; part > 0 {
			ends[i] += ((bounds[whole+1]-bounds[whole])*part + workers - 1) / workers
		}
	}
	return ends
}

// finish returns when the first worker and the last run out of tasks. As in csr/internal/team, a
// worker does its own share from the front, and then the next workers' from the back. A single
// share is done by all from the front, which is also how storage.Parallel works.
func finish(tasks []time.Duration, ends []int, workers int) (first, last time.Duration) {
	front, back := append([]int{0}, ends[:len(ends)-1]...), slices.Clone(ends)
	free := make([]time.Duration, workers) // when each worker's last task ends
	for range tasks {
		worker := slices.Index(free, slices.Min(free))
		from := worker % len(ends)
		for front[from] == back[from] {
			from = (from + 1) % len(ends)
		}
		if from == worker || len(ends) == 1 {
			free[worker] += tasks[front[from]]
			front[from]++
		} else {
			back[from]--
			free[worker] += tasks[back[from]]
		}
	}
	return slices.Min(free), slices.Max(free)
}
