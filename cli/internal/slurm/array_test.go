package slurm

import (
	"os/exec"
	"strings"
	"testing"
)

func TestRanges(t *testing.T) {
	if got := Ranges([]int{0, 1, 2, 5, 7, 8}); got != "0-2,5,7-8" {
		t.Errorf("got %s", got)
	}
}

func TestWarningFollowsTheTimeLimit(t *testing.T) {
	t.Setenv("SBATCH_TIMELIMIT", "")
	for options, want := range map[string]int{
		"": 120, "--time=2": 30, "--time 10:00": 60, "-t10": 60, "-t 0:15:00": 90,
		"--time=1-0":    120,
		"--time=0-0:10": 60, "--time=UNLIMITED": 120, "--time-min=2": 120,
		"--time=2 --time=600": 120,
	} {
		if got := Options(strings.Fields(options)).warningSeconds(); got != want {
			t.Errorf("%q: %d seconds, want %d", options, got, want)
		}
	}
}

func TestOneMemoryRequest(t *testing.T) {
	for options, want := range map[string]bool{
		"": true, "--mem-bind=local": true, "--mem 4G": false, "--mem-per-cpu=1G": false,
	} {
		script := Array{Memory: 5<<20 + 1, Options: strings.Fields(options)}.Script()
		if got := strings.Contains(script, "#SBATCH --mem=6M\n"); got != want {
			t.Errorf("%q gives\n%s", options, script)
		}
	}
}

func TestPathsStayData(t *testing.T) {
	const path = "/a b/it's \"$HOME\" `id` %j\\\n#x;*"
	cmd := exec.Command("sh", "-c", Array{Program: []string{"printf", "%s|", path}}.Script())
	cmd.Env = append(cmd.Environ(), "SLURM_ARRAY_TASK_ID=3")
	if out, err := cmd.Output(); err != nil || string(out) != path+"|3|" {
		t.Errorf("the script printed %q, %v", out, err)
	}
}
