package slurm

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSiteSettings(t *testing.T) {
	const size = "MaxArraySize            = 1001\n"
	for config, want := range map[string]Site{
		"":                 {},
		size:               {ArraySize: 1001},
		"MaxArraySize = 0": {NoArrays: true},
		size + "SchedulerParameters = defer,max_array_tasks=50": {ArraySize: 50},
		"JobAcctGatherParams = UsePss,OverMemoryKill":           {CountsMappedFiles: true},
		"JobAcctGatherParams = NoShared,OverMemoryKill":         {},
		"JobAcctGatherParams = NoOverMemoryKill":                {},
		"VSizeFactor = 110 percent":                             {AddressPercent: 110},
	} {
		if got := parseSite(config); got != want {
			t.Errorf("%q gives %+v, want %+v", config, got, want)
		}
	}
}

func TestRequestCoversWhatTheSiteCounts(t *testing.T) {
	const gib = 1 << 30
	for site, want := range map[Site]int64{
		{}:                        4*gib + 128<<20,
		{CountsMappedFiles: true}: 13*gib + 128<<20,
		{AddressPercent: 200}:     9 * gib,
	} {
		if got := site.Request(3*gib, 10*gib); got > want || got < want-100 {
			t.Errorf("%+v asks for %d, want %d", site, got, want)
		}
	}
}

func TestLogsUnderAwkwardPaths(t *testing.T) {
	t.Setenv("SBATCH_OUTPUT", "")
	for dir, want := range map[string][]string{
		"/plain": nil,
		"/5%a":   {"--output=/5%%a/logs/start-%a.log"},
		`/a\b%j`: {`--output=/a\\b%j/logs/start-slurm.log`},
	} {
		array := Array{Name: "start", Dir: dir}
		if got := array.outputOption(); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", dir, got, want)
		}
		array.Options = Options{"-o", "mine.log"}
		if array.outputOption() != nil || strings.Contains(array.Script(), ">>") {
			t.Errorf("%s: the user's own log is replaced", dir)
		}
	}
}

func TestTasksOfAFurtherArrayKeepTheirIndex(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for name, line := range map[string]string{"sbatch": "77", "squeue": "2 PENDING"} {
		script := []byte("#!/bin/sh\necho " + line)
		if err := os.WriteFile(filepath.Join(bin, name), script, 0o777); err != nil {
			t.Fatal(err)
		}
	}
	parts := Site{ArraySize: 10}.Split(Array{Indices: []int{9, 30, 32}})
	if len(parts) != 2 || !slices.Contains(parts[1].Command(), "--array=0,2") {
		t.Fatalf("split into %+v", parts)
	}
	job, err := Submit(t.Context(), parts[1])
	if err != nil {
		t.Fatal(err)
	}
	tasks, err := Live(t.Context(), []Job{job})
	if err != nil || len(tasks) != 1 || tasks[0].Index != 32 || tasks[0].ID() != "77_2" {
		t.Errorf("the queue holds %+v, %v", tasks, err)
	}
}

func TestALeftOverGrantDoesNotRaiseTheBudget(t *testing.T) {
	t.Setenv("SLURM_MEM_PER_NODE", "64000")
	t.Setenv("SLURM_MEM_PER_CPU", "500")
	t.Setenv("SLURM_MEM_PER_GPU", "")
	t.Setenv("SLURM_CPUS_PER_TASK", "2")
	if cpus, memory := Allocation(); cpus != 2 || memory != 1000<<20 {
		t.Errorf("%d CPUs and %d bytes", cpus, memory)
	}
}
