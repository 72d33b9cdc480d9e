package slurm

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/text"
)

// An Array is a job array to be submitted.
type Array struct {
	Name    string   // of the job, its script and its logs; letters only
	Dir     string   // the working directory, which holds the script and a folder "logs"
	Program []string // what each task runs; its index is appended
	CPUs    int
	Memory  int64
	Indices []int    // rising
	Offset  int      // Slurm's index of a task is this much below the task's own
	Most    int      // how many tasks may run at once; 0 is no limit
	After   []string // jobs or tasks that must succeed first
	Behind  string   // an earlier array that shares Most with this one, and must end first
	Options Options
}

// ScriptName is the script's name within Dir.
func (a Array) ScriptName() string {
	if a.Offset > 0 {
		return fmt.Sprintf("%s-from-%d.sbatch", a.Name, a.Offset)
	}
	return a.Name + ".sbatch"
}

// Script returns the batch script. Requests are directives, so that options on
// sbatch's command line override them, and no path appears in one, since
// directives have quoting rules of their own.
func (a Array) Script() string {
	directives := []string{
		"--job-name=slm-" + a.Name,
		"--nodes=1",
		"--ntasks=1",
		"--output=logs/" + a.Name + "-%a.log",
		"--open-mode=append",
		"--requeue",
		// B: signals the batch shell alone, which exec has replaced by slm.
		fmt.Sprintf("--signal=B:USR1@%d", a.Options.warningSeconds()),
	}
	directives = append(directives, a.Requests()...)
	script := "#!/bin/sh\n#SBATCH " + strings.Join(directives, "\n#SBATCH ") + "\n\n"
	index := `"$SLURM_ARRAY_TASK_ID"`
	if a.Offset > 0 {
		index = fmt.Sprintf(`"$((SLURM_ARRAY_TASK_ID + %d))"`, a.Offset)
	}
	if a.opensOwnLog() {
		script += fmt.Sprintf("exec >>%s%s.log 2>&1\n", text.Shell(a.logPrefix()), index)
	}
	return script + "# On SIGUSR1, slm saves its checkpoint and requeues this task.\n" +
		fmt.Sprintf("exec %s %s\n", text.Shell(a.Program...), index)
}

func (a Array) logPrefix() string { return a.Dir + "/logs/" + a.Name + "-" }

// opensOwnLog reports whether Slurm cannot name a task's log: it does not know of
// Offset, and it puts no index into a path that holds a backslash.
func (a Array) opensOwnLog() bool {
	return (a.Offset > 0 || strings.Contains(a.Dir, `\`)) && !a.Options.setOutput()
}

// outputOption replaces the script's --output where that would name the wrong file.
// sbatch puts Dir before a relative path, and Slurm reads the whole as a pattern.
func (a Array) outputOption() []string {
	prefix := strings.ReplaceAll(a.logPrefix(), "%", "%%")
	if strings.Contains(a.Dir, `\`) { // which turns the meaning of % off
		prefix = strings.ReplaceAll(a.logPrefix(), `\`, `\\`)
	}
	switch {
	case a.opensOwnLog():
		return []string{"--output=" + prefix + "slurm.log"}
	case strings.Contains(a.Dir, "%") && !a.Options.setOutput():
		return []string{"--output=" + prefix + "%a.log"}
	}
	return nil
}

// Requests returns the options for each task's CPUs and memory.
func (a Array) Requests() []string {
	requests := []string{fmt.Sprintf("--cpus-per-task=%d", a.CPUs)}
	if a.Options.SetMemory() {
		return requests
	}
	return append(requests, fmt.Sprintf("--mem=%dM", (a.Memory+1<<20-1)>>20))
}

// Command returns the sbatch command that submits the script.
func (a Array) Command() []string {
	shifted := make([]int, len(a.Indices))
	for i, index := range a.Indices {
		shifted[i] = index - a.Offset
	}
	indices := Ranges(shifted)
	if a.Most > 0 {
		indices += "%" + strconv.Itoa(a.Most)
	}
	command := slices.Concat([]string{"sbatch"}, a.Options, a.outputOption(),
		[]string{"--parsable", "--chdir=" + a.Dir, "--array=" + indices})
	var waits []string
	if len(a.After) > 0 {
		waits = append(waits, "afterok:"+strings.Join(a.After, ":"))
	}
	if a.Most > 0 && a.Behind != "" {
		waits = append(waits, "afterany:"+a.Behind)
	}
	if len(waits) > 0 {
		// Without the second option, a job whose dependency failed waits for ever.
		command = append(command,
			"--dependency="+strings.Join(waits, ","), "--kill-on-invalid-dep=yes")
	}
	return append(command, a.Dir+"/"+a.ScriptName())
}

// Ranges writes rising numbers as sbatch's --array does: 0-3,7.
func Ranges(numbers []int) string {
	var ranges []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		if n == 1 {
			ranges = append(ranges, strconv.Itoa(numbers[0]))
		} else {
			ranges = append(ranges, fmt.Sprintf("%d-%d", numbers[0], numbers[n-1]))
		}
		numbers = numbers[n:]
	}
	return strings.Join(ranges, ",")
}

// Options are the user's own arguments for sbatch.
type Options []string

// Check refuses options that would take the array out of slm's hands.
func (o Options) Check() error {
	if len(o) > 0 && !strings.HasPrefix(o[0], "-") {
		return fmt.Errorf(
			"unexpected argument %q; give one graph, then -- and any options for sbatch", o[0])
	}
	ours := [][]string{{"--array", "-a"}, {"--chdir", "-D"}, {"--wrap"}, {"--test-only"}}
	for _, names := range ours {
		if _, given := o.value(names...); given {
			return fmt.Errorf("sbatch's %s cannot be passed through, "+
				"since slm lays out the jobs itself; see --at-once and --dry-run", names[0])
		}
	}
	return nil
}

// SetMemory reports whether the user asks for memory. Slurm's three ways to do so exclude each
// other.
func (o Options) SetMemory() bool {
	_, given := o.value("--mem", "--mem-per-cpu", "--mem-per-gpu")
	return given || os.Getenv("SBATCH_MEM_PER_NODE")+os.Getenv("SBATCH_MEM_PER_CPU")+
		os.Getenv("SBATCH_MEM_PER_GPU") != ""
}

func (o Options) setOutput() bool {
	_, given := o.value("--output", "-o")
	return given || os.Getenv("SBATCH_OUTPUT") != ""
}

// value returns what follows the last use of an option, in any of getopt's spellings.
func (o Options) value(names ...string) (value string, given bool) {
	for i, arg := range o {
		for _, name := range names {
			rest, ok := strings.CutPrefix(arg, name)
			switch {
			case !ok:
			case rest == "":
				value, given = strings.Join(o[i+1:min(i+2, len(o))], ""), true
			case len(name) == 2:
				value, given = rest, true
			case rest[0] == '=':
				value, given = rest[1:], true
			}
		}
	}
	return value, given
}

// warningSeconds is how long before its time limit a task is told to save.
// A short limit gets a short warning, or tasks would be requeued as they start.
func (o Options) warningSeconds() int {
	const shortest, longest = 30, 120
	limit, given := o.value("--time", "-t")
	if !given {
		limit = os.Getenv("SBATCH_TIMELIMIT")
	}
	if seconds := limitSeconds(limit); seconds > 0 {
		return min(max(seconds/10, shortest), longest)
	}
	return longest
}

// limitSeconds reads M, M:S, H:M:S, D-H, D-H:M or D-H:M:S, and gives 0 for anything else.
func limitSeconds(limit string) int {
	fields := strings.FieldsFunc(limit, func(r rune) bool { return r == '-' || r == ':' })
	scales := []int{60, 1}
	if strings.Contains(limit, "-") {
		scales = []int{86400, 3600, 60, 1}
	} else if len(fields) == 3 {
		scales = []int{3600, 60, 1}
	}
	seconds := 0
	for i, field := range fields {
		n, err := strconv.Atoi(field)
		if err != nil || i >= len(scales) {
			return 0
		}
		seconds += n * scales[i]
	}
	return seconds
}
