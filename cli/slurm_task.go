package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/batch"
	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// slurmTaskCommand is what the batch scripts run.
func slurmTaskCommand() *cli.Command {
	return &cli.Command{
		Name:      "slurm-task",
		Hidden:    true,
		Usage:     "run one task of a Slurm run",
		ArgsUsage: "DIR start|result INDEX",
		UsageText: "slm slurm-task best.tsv.slurm start 0",
		Action:    flags.Action(3, 3, runSlurmTask),
	}
}

func runSlurmTask(c *flags.Call) error {
	dir, kind, number := c.Args().Get(0), c.Args().Get(1), c.Args().Get(2)
	plan, found, err := batch.Load(dir)
	if err != nil || !found {
		return cmp.Or(err, fmt.Errorf(
			"%s is not a Slurm run; it must be on a file system that all nodes share", dir))
	}
	index, err := strconv.Atoi(number)
	task, found := plan.Task(kind, index)
	if err != nil || !found {
		return console.Usagef("%s has no task %s %s", dir, kind, number)
	}
	if err = carryOut(c, task); !errors.Is(err, context.Canceled) {
		return err
	}
	// The task has saved its work. Slurm warns of the time limit with SIGUSR1; SIGTERM means
	// scancel, or a preemption that Slurm requeues itself.
	if errors.Is(context.Cause(c.Context), console.Signalled(syscall.SIGUSR1)) {
		c.Sayf("Saved; requeueing this task.")
		if err = slurm.Requeue(context.WithoutCancel(c.Context)); err == nil {
			return console.Stopped{}
		}
		c.Note(err.Error())
	}
	return console.Stopped{Next: plan.Command}
}

func carryOut(c *flags.Call, task batch.Task) (err error) {
	result := task.Result()
	r := run.New(c, result.Settings, saved.Dir{}, result.Output, result.Summary)
	if r.Graph, err = csr.Open(task.Graph); err != nil {
		return err
	}
	defer r.Graph.Close()
	if err := saved.SameGraph(task.Dir, task.Fingerprint, r.Graph.Info().Fingerprint); err != nil {
		return err
	}
	if err := task.Configure(&r.Options); err != nil {
		return err
	}
	flags.LimitHeap(r.Options.Memory)
	r.Dir.Path = r.Options.Checkpoint
	host, _ := os.Hostname()
	c.Sayf("Task %s %d on %s: %s", task.Kind, task.Index,
		cmp.Or(os.Getenv("SLURMD_NODENAME"), host), saved.Describe(result.Settings))

	if task.IsStart() {
		found, err := pipeline.Cluster(c.Context, r.Graph, r.Options)
		if err == nil {
			c.Sayf("Start %d is finished: %s.", r.Options.OnlyStart,
				run.DescribeQuality(found.Summary))
		}
		return saved.WithRemedy(r.Dir.Path, err)
	}
	if err := r.ClaimOutputs(); err != nil {
		return err
	}
	if err := r.Cluster(); err != nil {
		return err
	}
	if err := task.RecordResult(); err != nil {
		c.Notef("the result is written, but slm info will not know of it: %v", err)
	}
	return nil
}
