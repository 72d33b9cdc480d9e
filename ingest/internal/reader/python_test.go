package reader_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesThatNumPyAndSciPySave(t *testing.T) {
	const python = "/usr/bin/python3"
	if testing.Short() {
		t.Skip("it runs Python")
	}
	if err := exec.Command(python, "-c", "import scipy").Run(); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("python3-scipy is needed in CI: %v", err)
		}
		t.Skip("python3-scipy is not installed")
	}
	save := exec.Command(python, must(filepath.Abs("testdata/save_arrays.py")))
	save.Dir, save.Stderr = t.TempDir(), os.Stderr
	listed := strings.Fields(string(must(save.Output())))
	if len(listed) < 300 {
		t.Fatalf("it saved only %q", listed)
	}
	for i := 0; i < len(listed); i += 2 {
		g := &graph{}
		err := g.read(t, []string{filepath.Join(save.Dir, listed[i])}, options{Threads: 2})
		if err != nil || g.String() != listed[i+1] {
			t.Errorf("%s: %v\n got %.200s\nwant %.200s", listed[i], err, g, listed[i+1])
		}
	}
}
