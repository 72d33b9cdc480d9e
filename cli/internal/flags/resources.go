package flags

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Resource returns the flags that change how a command runs but never its result.
func Resource() []cli.Flag {
	return []cli.Flag{
		Threads(),
		Size("memory", "allocate at most `SIZE`, page cache aside, such as 512MiB or 4G",
			"a share of the cgroup limit or of free memory"),
		Optional("scratch", "put spill files in `DIR`",
			"beside the output, else the temporary folder"),
		Quiet(),
	}
}

// Resources are the values of the Resource flags, with the defaults filled in.
type Resources struct {
	Threads int
	Memory  int64
	Scratch string
}

// Resources reads the Resource flags. Scratch defaults to the folder of output, which may be "".
func (c *Call) Resources(output string) Resources {
	r := Resources{
		Threads: c.Int("threads"), Memory: c.Size("memory"), Scratch: c.String("scratch"),
	}
	r.Threads = storage.Threads(cmp.Or(r.Threads, runtime.GOMAXPROCS(0)))
	r.Memory = storage.Budget(r.Memory)
	if r.Scratch == "" {
		r.Scratch = os.TempDir()
		if !files.IsStream(output) {
			r.Scratch = filepath.Dir(filepath.Clean(output))
		}
		r.Scratch = files.PreferDisk(r.Scratch)
	}
	return r
}

// Options returns the options of a run with these resources, which reports to con.
func (r Resources) Options(con *console.Console, settings pipeline.Settings) pipeline.Options {
	return pipeline.Options{
		Settings: settings, Threads: r.Threads, Memory: r.Memory, Scratch: r.Scratch,
		Progress: con.Progress, Note: con.Note,
	}
}

const (
	mostThreads = 4096
	// leastHeapLimit keeps a tiny --memory from making the collector run without pause.
	leastHeapLimit = 32 << 20
	// leastToStart holds the buffers that no budget counts, such as those of the output.
	leastToStart = 8 << 20
)

// applyCommonFlags checks and applies whichever Resource flags the command has.
func (c *Call) applyCommonFlags() error {
	c.Quiet = c.Bool("quiet")
	if threads := c.Int("threads"); threads < 0 || threads > mostThreads {
		return console.Usagef("--threads %d: expected 1 to %d, or 0 for every CPU", threads,
			mostThreads)
	}
	if c.IsSet("output") && c.String("output") == "" {
		return console.Usagef("-o is empty; give a path")
	}
	for _, name := range []string{"confidence", "changes"} {
		if c.IsSet(name) && c.String(name) == "" {
			return console.Usagef("--%s is empty; give a path", name)
		}
	}
	if err := c.checkPicks(); err != nil {
		return err
	}
	if dir := c.String("scratch"); dir != "" {
		if err := files.CheckScratch(dir); err != nil {
			return err
		}
	}
	if storage.MemoryLimit() < leastToStart && storage.LimitAdvice(0) != "" {
		return c.withLimitAdvice(fmt.Errorf("%w: slm needs %s to start any work",
			storage.ErrMemory, storage.FormatSize(leastToStart)))
	}
	if fit := storage.Threads(runtime.GOMAXPROCS(0)); fit < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(fit) // the collector starts that many threads by itself
	}
	memory := c.Resources("").Memory
	LimitHeap(memory)
	limitProcessors(memory)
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

// LimitHeap makes the collector work harder before garbage takes the process past its budget.
func LimitHeap(budget int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(budget, leastHeapLimit))
	}
}

// withLimitAdvice says so if a lack of memory comes from ulimit, which no flag can mend.
func (c *Call) withLimitAdvice(err error) error {
	if !errors.Is(err, storage.ErrMemory) {
		return err
	}
	wanted := c.Size("memory")
	switch advice := storage.LimitAdvice(wanted); {
	case advice == "":
		return err
	case storage.Budget(wanted) == wanted: // the limit would allow somewhat more
		return fmt.Errorf("%w\n%s", err, advice)
	default:
		return fmt.Errorf("%s\n%s", withoutMemoryAdvice(err.Error()), advice)
	}
}

// withoutMemoryAdvice keeps the amount that a message names, but not the flag.
func withoutMemoryAdvice(message string) string {
	return strings.NewReplacer("; give a larger --memory", "", "; give --memory ", "; that takes ").
		Replace(message)
}

type sizeValue int64

func (v *sizeValue) Set(s string) error {
	size, err := units.ParseSize(s)
	*v = sizeValue(size)
	return err
}

func (v *sizeValue) String() string { return "" }

// Size defines a flag that takes an amount of memory.
func Size(name, usage, defaultText string) cli.Flag {
	return &cli.GenericFlag{
		Name: name, Usage: usage, DefaultText: defaultText, Value: new(sizeValue),
	}
}

// Size returns the bytes given to a Size flag, or 0.
func (c *Call) Size(name string) int64 {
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

// Duration defines a flag that takes a length of time.
func Duration(name, usage, defaultText string) cli.Flag {
	return &cli.GenericFlag{
		Name: name, Usage: usage, DefaultText: defaultText, Value: new(durationValue),
	}
}

// Interval returns the value of a Duration flag, or 0.
func (c *Call) Interval(name string) time.Duration {
	if v, ok := c.Generic(name).(*durationValue); ok {
		return v.Duration
	}
	return 0
}
