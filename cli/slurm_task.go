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

	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// slurmTaskCommand is what the batch scripts run.
func slurmTaskCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "slurm-task",
		Hidden:    true,
		Usage:     "run one task of a Slurm run",
		ArgsUsage: "DIR start|result INDEX",
		UsageText: "slm slurm-task best.tsv.slurm start 0",
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 3, 3); err != nil {
				return err
			}
			dir, kind := c.Args().Get(0), c.Args().Get(1)
			plan, found, err := slurmPlanFile.load(dir)
			if err != nil || !found {
				return cmp.Or(err, fmt.Errorf("%s is not a Slurm run; it must be on a file system that all nodes share", dir))
			}
			tasks := map[string]int{startTask: plan.starts(), resultTask: len(plan.Results)}
			index, err := strconv.Atoi(c.Args().Get(2))
			if err != nil || index < 0 || index >= tasks[kind] {
				return usagef("%s has no task %s %s", dir, kind, c.Args().Get(2))
			}
			if err = runSlurmTask(con, c, plan, dir, kind, index); errors.Is(err, context.Canceled) {
				return requeueIfWarned(c.Context, con, plan)
			}
			return err
		},
	}
}

func runSlurmTask(con *console, c *cli.Context, plan slurmPlan, dir, kind string, index int) error {
	g, err := csr.Open(plan.Graph)
	if err != nil {
		return err
	}
	defer g.Close()
	if err := sameGraph(dir, plan.Fingerprint, g.Info().Fingerprint); err != nil {
		return err
	}
	served, number := plan.start(index)
	result := plan.Results[served]
	options, err := plan.taskOptions(con, c, dir, kind, result.Settings)
	if err != nil {
		return err
	}
	options.Checkpoint = taskCheckpoint(dir, kind, index)
	host, _ := os.Hostname()
	con.sayf("Task %s %d on %s: %s", kind, index, cmp.Or(os.Getenv("SLURMD_NODENAME"), host), describeSettings(result.Settings))

	if kind == startTask {
		options.Settings = startSettings(options.Settings, number)
		found, err := pipeline.Cluster(c.Context, g, options)
		if err == nil {
			con.sayf("Start %d is finished: %s.", number, describeQuality(found.Summary))
		}
		return withRemedy(options.Checkpoint, err)
	}
	for start := index; start < plan.starts(); start += len(plan.Results) {
		options.Adopt = append(options.Adopt, taskCheckpoint(dir, startTask, start))
	}
	r := run{con: con, graph: g, options: options, dir: checkpointDir{path: options.Checkpoint}, output: result.Output, summary: result.Summary}
	if err := r.claimOutputs(); err != nil {
		return err
	}
	if err := r.execute(c, pipeline.Cluster); err != nil {
		return err
	}
	if err := receiptFile(index).save(dir, result); err != nil {
		con.note(fmt.Sprintf("the result is written, but slm info will not know of it: %v", err))
	}
	return nil
}

// taskOptions keeps a task within its allocation, also where no cgroup enforces it.
func (p slurmPlan) taskOptions(con *console, c *cli.Context, dir, kind string, settings pipeline.Settings) (pipeline.Options, error) {
	r := resourcesOf(c, "")
	cpus, granted := slurm.Allocation()
	if planned := p.Memory[kind]; granted > 0 { // the rest caches the graph
		r.memory = min(cmp.Or(planned, min(r.memory, granted*3/5)), granted*3/4)
	} else {
		r.memory = cmp.Or(planned, r.memory)
	}
	r.memory = storage.Budget(r.memory)
	r.threads, r.scratch = storage.Threads(cmp.Or(cpus, r.threads)), p.Scratch
	limitHeap(r.memory)
	options := optionsFor(con, settings, r)
	options.CheckpointEvery = p.Every
	return options, cmp.Or(checkScratch(r.scratch), loadGuides(dir, &options))
}

// requeueIfWarned follows the saving of a task. Slurm warns of the time limit
// with SIGUSR1; SIGTERM means scancel, or a preemption that Slurm requeues itself.
func requeueIfWarned(ctx context.Context, con *console, plan slurmPlan) error {
	if errors.Is(context.Cause(ctx), signalled(syscall.SIGUSR1)) {
		con.sayf("Saved; requeueing this task.")
		err := slurm.Requeue(context.WithoutCancel(ctx))
		if err == nil {
			return stoppedError{}
		}
		con.note(err.Error())
	}
	return stoppedError{next: plan.Command}
}
