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

func TestUnderUlimitNoFlagIsAdvised(t *testing.T) {
	for message, want := range map[string]string{
		"the budget is 72 KiB; give a larger --memory":  "the budget is 72 KiB",
		"for the partition; give --memory 9MiB or more": "for the partition; that takes 9MiB or more",
	} {
		if got := withoutMemoryAdvice(message); got != want {
			t.Errorf("%q became %q", message, got)
		}
	}
}
