package cli

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on PATH as slm, so that tests run real processes.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"slm": func() { os.Exit(Main(os.Args[1:])) },
	})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus,
			"json":   scriptJSON,
		},
	})
}

// scriptStatus is "status N PROGRAM ARG...": the program must exit with N.
func scriptStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	status := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// scriptJSON is "json FILE KEY.KEY.INDEX VALUE". FILE may be stdout. A number
// may be written as a fraction, and must agree to 1e-12.
func scriptJSON(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) != 3 {
		ts.Fatalf("usage: json FILE PATH VALUE")
	}
	value := json.RawMessage(ts.ReadFile(args[0]))
	for key := range strings.SplitSeq(args[1], ".") {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		if index, err := strconv.Atoi(key); err == nil && json.Unmarshal(value, &list) == nil &&
			index < len(list) {
			value = list[index]
		} else if json.Unmarshal(value, &object) == nil && object[key] != nil {
			value = object[key]
		} else {
			ts.Fatalf("%s has no %s", args[0], args[1])
		}
	}
	got := strings.Trim(string(value), `"`)
	equal := got == args[2] || math.Abs(fraction(got)-fraction(args[2])) < 1e-12
	if equal == negated {
		ts.Fatalf("%s is %s; compared with %s", args[1], got, args[2])
	}
}

// fraction reads "0.5" or "1/2", and gives NaN for anything else.
func fraction(s string) float64 {
	if above, below, ok := strings.Cut(s, "/"); ok {
		return fraction(above) / fraction(below)
	}
	x, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}
