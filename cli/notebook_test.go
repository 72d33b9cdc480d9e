package cli

import (
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// runGuide runs the guide's examples in a language as one program, which ends with checks.
func runGuide(t *testing.T, language, checks, program string, tryArgs ...string) {
	t.Parallel()
	if err := exec.Command(program, tryArgs...).Run(); err != nil && os.Getenv("CI") != "true" {
		t.Skipf("%s %q fails, so a package is missing: %v", program, tryArgs, err)
	}
	w := newWorkplace(t)
	page, err := os.ReadFile("../docs/guide.md")
	w.check(err)
	script := ""
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		script += string(block[1])
	}
	w.write("example", script+checks)
	p := w.command(program, "example")
	p.Env = append(os.Environ(), "LC_ALL=C.UTF-8")
	w.expect(w.launch(p), exitDone)
}

func TestTheGuidesPythonRuns(t *testing.T) {
	runGuide(t, "python", `
groups = sorted(sorted(group.index) for _, group in community.groupby(community))
assert groups == [["007", "Zoë", "a\tb"], ["=1+1", "@alice", "NA"]], groups
assert labels.tolist() == [0, 0, 2, 1, 1, 3] and labels.dtype == np.int32, labels

subprocess.run("slm cluster graph.npz --resolution 100,1 -o levels.npy".split(), check=True)
assert np.load("levels.npy").T.tolist() == [list(range(6)), labels.tolist()]
`, "/usr/bin/python3", "-c", "import pandas, scipy")
}

func TestTheGuidesRRuns(t *testing.T) {
	runGuide(t, "r", `
first <- community[c("@alice", "=1+1", "NA")]
second <- community[c("007", "Zoë", "a\tb")]
stopifnot(length(community) == 6, first == first[1], second == second[1], first[1] != second[1])
`, "Rscript", "--version")
}
