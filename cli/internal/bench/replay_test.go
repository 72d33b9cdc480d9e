package main

import (
	"slices"
	"testing"
	"time"
)

func TestALoopEndsAsTheSchedulerWouldEndIt(t *testing.T) {
	type tasks = []time.Duration
	for _, c := range []struct {
		name    string
		tasks   tasks
		ends    []int
		workers int
		want    time.Duration
	}{
		{"equal tasks", tasks{3, 3, 3, 3}, []int{2, 4}, 2, 6},
		{"more workers than tasks", tasks{3, 5}, []int{1, 1, 2, 2}, 4, 5},
		{"in order, a long task last", tasks{1, 1, 1, 1, 8}, []int{5}, 2, 10},
		{"in order, a long task first", tasks{8, 1, 1, 1, 1}, []int{5}, 2, 8},
		{"a share begins at its front", tasks{1, 1, 1, 1, 8}, []int{4, 5}, 2, 8},
		{"a thief takes from the back", tasks{1, 4, 1, 1, 8}, []int{1, 5}, 2, 9},
		{"a thief robs the next worker", tasks{2, 9, 1, 2, 1}, []int{2, 3, 5}, 3, 11},
	} {
		if _, got := finish(c.tasks, c.ends, c.workers); got != c.want {
			t.Errorf("%s: the loop took %d, want %d", c.name, got, c.want)
		}
	}
}

func TestSharesAreJoinedAndSplitForOtherWorkers(t *testing.T) {
	recorded := []int{2, 10, 14, 20}
	for _, want := range [][]int{{10, 20}, recorded, {1, 2, 6, 10, 12, 14, 17, 20}} {
		if got := shares(recorded, len(want)); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAReplaySaysWhereTheTimeGoes(t *testing.T) {
	const s, us = time.Second, time.Microsecond
	loops := []loop{
		{"even", 2 * s, []int{2, 4}, true, []time.Duration{s, s, s, s}},
		{"uneven", us, []int{1, 2}, true, []time.Duration{s, 5 * s}},
		{"after a straggler", 0, []int{1, 2}, true, []time.Duration{s, s}},
		{"new threads", 0, []int{2}, false, []time.Duration{s, s}},
		{"one task", 0, []int{1, 1}, true, []time.Duration{3 * s}},
	}
	if alone, _ := replay(loops, 1); alone.total() != 19*s+us {
		t.Errorf("one worker took %v, which is not the sum of the gaps and tasks", alone.total())
	}
	spinning := spinningCost + 2*spinningCostPerWorker
	sleeping := sleepingCost + 2*sleepingCostPerWorker
	all, places := replay(loops, 2)
	for place, want := range map[string]cost{
		"the start → even":  {serial: 2 * s},
		"even":              {even: 2 * s, waking: sleeping, loops: 1},
		"even → uneven":     {serial: us},
		"uneven":            {even: 3 * s, stragglers: 2 * s, waking: spinning, loops: 1},
		"after a straggler": {even: s, waking: sleeping, loops: 1},
		"new threads":       {even: s, waking: sleeping, loops: 1},
		"one task":          {serial: 3 * s, loops: 1},
	} {
		if places[place] != want {
			t.Errorf("%s: got %+v, want %+v", place, places[place], want)
		}
	}
	if want := 14*s + us + spinning + 3*sleeping; all.total() != want {
		t.Errorf("two workers took %v, want %v", all.total(), want)
	}
}
