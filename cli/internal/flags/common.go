package flags

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/pipeline"
)

// String defines a flag that takes text. In the usage of any flag, the word in backquotes names
// its value.
func String(name, usage string) cli.Flag { return Optional(name, usage, "") }

// Optional is String with the words that help shows as the default.
func Optional(name, usage, otherwise string) cli.Flag {
	return &cli.StringFlag{Name: name, Usage: usage, DefaultText: otherwise}
}

// Strings defines a flag that may be repeated, and keeps each value.
func Strings(name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true}
}

// Choice is String with a default value.
func Choice(name, value, usage string) cli.Flag {
	return &cli.StringFlag{Name: name, Value: value, Usage: usage}
}

// Int defines a flag that takes a whole number.
func Int(name string, value int, usage string) cli.Flag {
	return &cli.IntFlag{Name: name, Value: value, Usage: usage}
}

// OptionalInt is Int with the words that help shows as the default.
func OptionalInt(name, usage, otherwise string) cli.Flag {
	return &cli.IntFlag{Name: name, Usage: usage, DefaultText: otherwise}
}

// Float defines a flag that takes a number.
func Float(name string, value float64, usage string) cli.Flag {
	return &cli.Float64Flag{Name: name, Value: value, Usage: usage}
}

// Bool defines a flag that takes no value.
func Bool(name, usage string) cli.Flag { return &cli.BoolFlag{Name: name, Usage: usage} }

// Output defines -o.
func Output(usage string) cli.Flag {
	return &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: usage}
}

// The flags below mean the same in every command that has them.

func JSON() cli.Flag    { return Bool("json", "print JSON") }
func Summary() cli.Flag { return String("summary", "write the run's figures to `FILE` as JSON") }
func Graph() cli.Flag   { return String("graph", "the checkpoint's graph is now at `DIR`") }

func Quiet() cli.Flag {
	return &cli.BoolFlag{
		Name: "quiet", Aliases: []string{"q"}, Usage: "print no progress, only warnings and errors",
	}
}

func Threads() cli.Flag {
	return OptionalInt("threads", "use `N` threads", "the CPUs the process may use")
}

func PartitionOutput() cli.Flag {
	return Output("write the partition to `FILE` instead of standard output; " +
		".csv, .parquet, .npy, .clu, .gz and .zst choose its form")
}

func TimeLimit() cli.Flag {
	return Duration("time-limit", "end within this `DURATION`, with the best result so far", "")
}

func Checkpoint() cli.Flag {
	return Optional("checkpoint", "keep checkpoints in `DIR`, and go on from the one there",
		"FILE.checkpoint beside -o FILE, removed on success")
}

func CheckpointEvery() cli.Flag {
	return Duration("checkpoint-every", "save at least once in this `DURATION`",
		fmt.Sprintf("%gm", pipeline.DefaultCheckpointEvery.Minutes()))
}
