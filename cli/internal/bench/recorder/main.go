//go:build model

// Command recorder is slm with all its parallel loops run on one thread and timed. It writes
// their schedule to the file that SLM_SCHEDULE names, for the benchmarks to replay.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/slm/slm/cli"
	"github.com/slm/slm/storage/schedule"
)

func main() {
	file, err := os.Create(os.Getenv("SLM_SCHEDULE"))
	if err == nil {
		status := cli.Main(os.Args[1:])
		if err = errors.Join(schedule.Write(file), file.Close()); err == nil {
			os.Exit(status)
		}
	}
	fmt.Fprintln(os.Stderr, "recorder: writing the file that SLM_SCHEDULE names:", err)
	os.Exit(1)
}
