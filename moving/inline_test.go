package moving

import (
	"os/exec"
	"strings"
	"testing"
)

// A call for each of these costs several percent of a run; csr/inline.go says what they depend on.
func TestTheNetworksAccessorsAreInlined(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles the package")
	}
	out, err := exec.Command("go", "build", "-gcflags=-m", ".").CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, method := range []string{
		"(*Network).NodeWeight", "(*Network).Targets", "(*Network).Weights", "(*Network).Counts",
		"(*Bundle).Weights", "(*Row).Of",
	} {
		if !strings.Contains(string(out), "inlining call to network."+method) {
			t.Errorf("%s is not inlined", method)
		}
	}
}
