package cli

import (
	"io"
	"os"
	"testing"
	"time"
)

// The partition is more than a pipe holds, so one thread must wait for as long as its reader does.
func TestSerialSecondsCountTheOutput(t *testing.T) {
	const pause = 500 * time.Millisecond
	w := newWorkplace(t)
	w.makeGraph("16000", "32000")
	read, write, err := os.Pipe()
	w.check(err)
	defer read.Close()
	p := w.command("slm", "cluster", "graph", "--iterations", "1", "--summary", "run.json")
	p.Stdout = write
	w.launch(p)
	w.check(write.Close())
	_, err = read.Read(make([]byte, 1))
	w.check(err)
	time.Sleep(pause)
	_, err = io.Copy(io.Discard, read)
	w.check(err)
	w.expect(p, exitDone)
	s := w.summary("run.json")
	if s.SerialSeconds < pause.Seconds() || s.SerialSeconds > s.TotalSeconds {
		t.Errorf("%v of %v seconds are serial", s.SerialSeconds, s.TotalSeconds)
	}
}
