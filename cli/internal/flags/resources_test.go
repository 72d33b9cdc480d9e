package flags

import (
	"runtime"
	"testing"
)

func TestASmallBudgetUsesFewOfManyCPUs(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for budget, want := range map[int64]int{1 << 10: 8, 64 << 20: 16, 1 << 30: 256} {
		runtime.GOMAXPROCS(256)
		if limitProcessors(budget); runtime.GOMAXPROCS(0) != want {
			t.Errorf("%d bytes run on %d CPUs, want %d", budget, runtime.GOMAXPROCS(0), want)
		}
	}
}
