// Package slurm writes batch scripts and talks to Slurm through sbatch, squeue,
// scancel and scontrol. Arguments reach them as words, never through a shell.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Job is a submitted job array. Cluster is set only by sites that have several.
type Job struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	Offset  int    `json:"offset,omitempty"` // that of its Array
}

// A Task is an element of a job array that has not ended.
type Task struct {
	Job   Job
	Index int
	State string // such as "pending" or "running"
}

// ID names this task alone.
func (t Task) ID() string { return t.Job.ID + "_" + strconv.Itoa(t.Index-t.Job.Offset) }

func (j Job) command(name string, args ...string) []string {
	if j.Cluster != "" {
		args = append([]string{"--clusters=" + j.Cluster}, args...)
	}
	return append([]string{name}, args...)
}

// Sites' sbatch wrappers print banners too, so the id is looked for on every line.
var jobLine = regexp.MustCompile(`(?m)^([0-9]+)(?:;(\S+))?$`)

// Submit queues an array, whose script must have been written.
func Submit(ctx context.Context, array Array) (Job, error) {
	out, err := run(ctx, array.Command())
	if err != nil {
		return Job{}, err
	}
	match := jobLine.FindStringSubmatch(out)
	if match == nil {
		return Job{}, fmt.Errorf("sbatch printed %q instead of a job id; "+
			"look for the job with squeue", strings.TrimSpace(out))
	}
	return Job{ID: match[1], Cluster: match[2], Offset: array.Offset}, nil
}

// Live returns the tasks of the jobs that are still waiting or running.
func Live(ctx context.Context, jobs []Job) ([]Task, error) {
	var tasks []Task
	for _, job := range jobs {
		out, err := run(ctx, job.command("squeue", "--noheader", "--array", "--states=all",
			"--format=%K %T", "--jobs="+job.ID))
		if err != nil && strings.Contains(err.Error(), "Invalid job id") {
			continue // Slurm forgets a job some minutes after its end
		} else if err != nil {
			return nil, err
		}
		for line := range strings.Lines(out) {
			task := Task{Job: job}
			_, err := fmt.Sscan(strings.ToLower(line), &task.Index, &task.State)
			if err == nil && !ended[task.State] {
				task.Index += job.Offset
				tasks = append(tasks, task)
			}
		}
	}
	return tasks, nil
}

var ended = map[string]bool{
	"boot_fail": true, "cancelled": true, "completed": true, "deadline": true, "failed": true,
	"node_fail": true, "out_of_memory": true, "preempted": true, "revoked": true, "timeout": true,
}

// Cancel removes a task from the queue.
func Cancel(ctx context.Context, task Task) error {
	_, err := run(ctx, task.Job.command("scancel", task.ID()))
	return err
}

// Requeue puts the calling task back in the queue. It does not use SLURM_JOB_ID,
// which for one task of every array is the id of the whole array.
func Requeue(ctx context.Context) error {
	id := os.Getenv("SLURM_ARRAY_JOB_ID") + "_" + os.Getenv("SLURM_ARRAY_TASK_ID")
	_, err := run(ctx, []string{"scontrol", "requeue", id})
	return err
}

// Allocation returns the CPUs and bytes that Slurm gave the calling task, each 0 if it does not
// say.
func Allocation() (cpus int, memory int64) {
	number := func(name string) int {
		n, _ := strconv.Atoi(os.Getenv(name))
		return n
	}
	cpus = number("SLURM_CPUS_PER_TASK")
	// Slurm sets one of these. Another can only be left over from an outer job, and
	// nothing tells which is which, so the smallest counts.
	for _, megabytes := range []int{
		number("SLURM_MEM_PER_NODE"),
		number("SLURM_MEM_PER_CPU") * max(cpus, 1),
		number("SLURM_MEM_PER_GPU") * max(number("SLURM_GPUS_ON_NODE"), 1),
	} {
		if bytes := int64(megabytes) << 20; bytes > 0 && (memory == 0 || bytes < memory) {
			memory = bytes
		}
	}
	return cpus, memory
}

// withheld are the beginnings of the variables that Slurm's commands must not see.
var withheld = []string{
	// A user's own filters would hide tasks.
	"SQUEUE_", "SCANCEL_",
	// When slm slurm itself runs in a job, sbatch would pass that job's grant on to the tasks.
	"SLURM_MEM_PER_", "SLURM_CPUS_PER_TASK=", "SLURM_TRES_PER_TASK=", "SLURM_GPUS_ON_NODE=",
}

func run(ctx context.Context, command []string) (string, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		begins := func(prefix string) bool { return strings.HasPrefix(setting, prefix) }
		return slices.ContainsFunc(withheld, begins)
	})
	out, err := cmd.Output()
	var exit *exec.ExitError
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not on PATH; run this on a host that can submit Slurm jobs",
			command[0])
	case errors.As(err, &exit) && len(exit.Stderr) > 0:
		return "", fmt.Errorf("%s failed: %s", command[0], strings.TrimSpace(string(exit.Stderr)))
	case err != nil:
		return "", fmt.Errorf("%s failed: %w", command[0], err)
	}
	return string(out), nil
}
