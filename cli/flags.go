package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/storage"
)

// outputFlag is -o. The word in backquotes in usage names the value.
func outputFlag(usage string) cli.Flag {
	return &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: usage}
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print JSON"}
}

func quietFlag() cli.Flag {
	return &cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Usage: "print no progress, only warnings and errors"}
}

func threadsFlag() cli.Flag {
	return &cli.IntFlag{Name: "threads", Usage: "use `N` threads", DefaultText: "the CPUs the process may use"}
}

// resourceFlags are the flags that change how a command runs but never its result.
func resourceFlags() []cli.Flag {
	return []cli.Flag{
		threadsFlag(),
		sizeFlag("memory", "allocate at most `SIZE`, page cache aside, such as 512MiB or 4G", "a share of the cgroup limit or of free memory"),
		&cli.StringFlag{Name: "scratch", Usage: "put spill files in `DIR`", DefaultText: "beside the output, else the temporary folder"},
		quietFlag(),
	}
}

// resources holds the values of resourceFlags, with the defaults filled in.
type resources struct {
	threads int
	memory  int64
	scratch string
}

// resourcesOf reads resourceFlags. Scratch defaults to the folder of output, which may be "".
func resourcesOf(c *cli.Context, output string) resources {
	r := resources{threads: c.Int("threads"), memory: sizeOf(c, "memory"), scratch: c.String("scratch")}
	r.threads = storage.Threads(cmp.Or(r.threads, runtime.GOMAXPROCS(0)))
	r.memory = storage.Budget(r.memory)
	if r.scratch == "" {
		r.scratch = os.TempDir()
		if !isStream(output) {
			r.scratch = filepath.Dir(filepath.Clean(output))
		}
		r.scratch = storage.PreferDisk(r.scratch)
	}
	return r
}

const (
	mostThreads = 4096
	// leastHeapLimit keeps a tiny --memory from making the collector run without pause.
	leastHeapLimit = 32 << 20
	// leastToStart holds the buffers that no budget counts, such as those of the output.
	leastToStart = 8 << 20
)

// applyCommonFlags checks and applies whichever of resourceFlags the command has.
func applyCommonFlags(con *console, c *cli.Context) error {
	con.quiet = c.Bool("quiet")
	if threads := c.Int("threads"); threads < 0 || threads > mostThreads {
		return usagef("--threads %d: expected 1 to %d, or 0 for every CPU", threads, mostThreads)
	}
	if c.IsSet("output") && c.String("output") == "" {
		return usagef("-o is empty; give a path")
	}
	if dir := c.String("scratch"); dir != "" {
		if err := checkScratch(dir); err != nil {
			return err
		}
	}
	if storage.MemoryLimit() < leastToStart && storage.LimitAdvice(0) != "" {
		return withLimitAdvice(c, fmt.Errorf("%w: slm needs %s to start any work",
			storage.ErrMemory, storage.FormatSize(leastToStart)))
	}
	if fit := storage.Threads(runtime.GOMAXPROCS(0)); fit < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(fit) // the collector starts that many threads by itself
	}
	limitHeap(resourcesOf(c, "").memory)
	limitProcessors(resourcesOf(c, "").memory)
	return nil
}

// limitProcessors keeps a small budget from being spent on the caches and the collector's thread
// that Go's runtime has for each CPU. On 256 CPUs they come to 30 MiB.
func limitProcessors(budget int64) {
	const budgetPerCPU = 4 << 20
	if fit := max(budget, leastHeapLimit) / budgetPerCPU; fit < int64(runtime.GOMAXPROCS(0)) {
		runtime.GOMAXPROCS(int(fit))
	}
}

// limitHeap makes the collector work harder before garbage takes the process past its budget.
func limitHeap(budget int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(budget, leastHeapLimit))
	}
}

type sizeValue int64

func (v *sizeValue) Set(s string) error {
	size, err := units.ParseSize(s)
	*v = sizeValue(size)
	return err
}

func (v *sizeValue) String() string { return "" }

func sizeFlag(name, usage, defaultText string) cli.Flag {
	return &cli.GenericFlag{Name: name, Usage: usage, DefaultText: defaultText, Value: new(sizeValue)}
}

// sizeOf returns the bytes given to a sizeFlag, or 0.
func sizeOf(c *cli.Context, name string) int64 {
	if v, ok := c.Generic(name).(*sizeValue); ok {
		return int64(*v)
	}
	return 0
}

// A durationValue remembers its text, to repeat it in the command that goes on.
type durationValue struct {
	time.Duration
	typed string
}

func (v *durationValue) Set(s string) (err error) {
	v.typed = s
	v.Duration, err = units.ParseDuration(s)
	return err
}

func (v *durationValue) String() string { return v.typed }

func durationFlag(name, usage, defaultText string) cli.Flag {
	return &cli.GenericFlag{Name: name, Usage: usage, DefaultText: defaultText, Value: new(durationValue)}
}

// durationOf returns the value of a durationFlag, or 0.
func durationOf(c *cli.Context, name string) time.Duration {
	if v, ok := c.Generic(name).(*durationValue); ok {
		return v.Duration
	}
	return 0
}

// withLimitAdvice says so if a lack of memory comes from ulimit, which no flag can mend.
func withLimitAdvice(c *cli.Context, err error) error {
	if errors.Is(err, storage.ErrMemory) {
		if advice := storage.LimitAdvice(sizeOf(c, "memory")); advice != "" {
			return fmt.Errorf("%w\n%s", err, advice)
		}
	}
	return err
}
