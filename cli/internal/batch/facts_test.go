package batch

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/slm/slm/pipeline"
)

func TestACopyIsNotResubmittedAsTheOriginal(t *testing.T) {
	t.Setenv("PATH", "") // the plan has no jobs, so nothing of Slurm is needed
	original, copied := t.TempDir(), t.TempDir()
	plan := Plan{
		SubmittedIn: original, Command: "cd first && slm slurm g -o out.tsv",
		Results: []Result{{Settings: pipeline.Settings{Starts: 1}, Output: "out.tsv"}},
	}
	if err := planFile.Save(original, plan); err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(copied, os.DirFS(original)); err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]string{original: plan.Command, copied: copied} {
		facts, err := Inspect(t.Context(), nil, dir)
		if err != nil {
			t.Fatal(err)
		}
		shown := fmt.Sprint(facts.Lines())
		if !strings.Contains(shown, want) || dir == copied && strings.Contains(shown, plan.Command) {
			t.Errorf("%s is shown as %s", dir, shown)
		}
	}
}
