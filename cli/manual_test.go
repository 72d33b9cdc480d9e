package cli

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/flags"
)

func TestTheReferenceIsCurrent(t *testing.T) {
	page, err := os.ReadFile("../docs/commands.md")
	if err != nil || string(page) != program().Markdown() {
		t.Errorf("docs/commands.md differs from the command definitions; run make docs (%v)", err)
	}
}

func TestTheGuidesRun(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"guide.md", "checkpoints.md"} {
		w := newWorkplace(t)
		page, err := os.ReadFile("../docs/" + name)
		w.check(err)
		blocks := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(page, -1)
		if len(blocks) == 0 {
			t.Errorf("%s has no commands", name)
		}
		for _, block := range blocks {
			w.expect(w.launch(w.command("sh", "-e", "-c", string(block[1]))), exitDone)
		}
	}
}

func TestExamplesUseRealFlags(t *testing.T) {
	for _, described := range program() {
		if !strings.Contains(strings.Join(described.Examples, "\n"), "slm "+described.Name) {
			t.Errorf("%s has no example", described.Name)
		}
		for _, example := range described.Examples {
			for part := range strings.SplitSeq(example, "|") {
				words := strings.Fields(part)
				if len(words) < 2 || words[0] != "slm" {
					continue
				}
				command, err := findCommand(words[1])
				if err == nil {
					_, err = flags.Reorder(command, words[2:], func(note string) { t.Error(note) })
				}
				if err != nil {
					t.Errorf("%s: %v", example, err)
				}
			}
		}
	}
}
