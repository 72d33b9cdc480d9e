// Package console is a command's link to its user: the standard streams, notes and progress,
// signals, and the exit status. It holds no data.
package console

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"golang.org/x/term"

	"github.com/slm/slm/cli/internal/progress"
	"github.com/slm/slm/cli/internal/text"
)

// A Console prints for one command. Results go to Stdout, and all else to Stderr.
type Console struct {
	Version string
	// CommandLine repeats the command in a shell.
	CommandLine string
	Started     time.Time
	// Stopping is closed at the first stop signal.
	Stopping <-chan struct{}

	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Terminal       bool // whether Stdout is a terminal
	Quiet          bool

	meter   *progress.Meter
	held    []func() error // each lets go of a lock
	changed []string       // for each output, how many names were changed in it
}

// New returns the console of this process. The arguments leave out the program's name.
func New(ctx context.Context, version string, args []string) *Console {
	con := &Console{
		Version:     version,
		CommandLine: text.Shell(append([]string{"slm"}, args...)...),
		Started:     time.Now(),
		Stopping:    ctx.Done(),
		Stdin:       os.Stdin,
		Stdout:      os.Stdout,
		Stderr:      os.Stderr,
		Terminal:    term.IsTerminal(int(os.Stdout.Fd())),
		meter:       progress.New(os.Stderr, terminalWidth(os.Stderr)),
	}
	if stat, err := os.Stdin.Stat(); err == nil && !stat.Mode().IsRegular() {
		con.Stdin = interruptibleStdin{ctx}
	}
	if con.Terminal {
		con.Stdout = writerFunc(func(p []byte) (int, error) {
			con.ClearProgress() // the bar shares the terminal
			return os.Stdout.Write(p)
		})
	}
	return con
}

// terminalWidth returns a function that measures f, or nil if f cannot show a bar.
func terminalWidth(f *os.File) func() int {
	fd := int(f.Fd())
	if !term.IsTerminal(fd) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return func() int {
		if width, _, err := term.GetSize(fd); err == nil && width > 0 {
			return width
		}
		return 80
	}
}

// Progress is the Progress callback of every library call.
func (con *Console) Progress(phase string, done, total int64) {
	if !con.Quiet {
		con.meter.Update(phase, done, total)
	}
}

// Standing adds words to the progress of the current phase.
func (con *Console) Standing(words string) { con.meter.Stand(words) }

// EndBy keeps the time left that progress shows within a deadline, unless that is zero.
func (con *Console) EndBy(deadline time.Time) { con.meter.EndBy(deadline) }

// ClearProgress shows nothing until the next Progress.
func (con *Console) ClearProgress() { con.meter.Clear() }

// Note prints a warning or an assumption, even under --quiet. It is the Note callback.
func (con *Console) Note(message string) {
	con.meter.Println("slm: " + text.SafeLines(message))
}

// Notef is Note with a format.
func (con *Console) Notef(format string, args ...any) { con.Note(fmt.Sprintf(format, args...)) }

// Sayf prints a line on how the work went, unless --quiet.
func (con *Console) Sayf(format string, args ...any) {
	if !con.Quiet {
		con.meter.Println(text.SafeLines(fmt.Sprintf(format, args...)))
	}
}

// WriteJSON writes one indented JSON value.
func WriteJSON[T any](w io.Writer, value T) error {
	encoded, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	_, err = w.Write(append(text.SafeJSON(encoded), '\n'))
	return err
}

// WriteFacts writes pairs of a label and a value in two columns. It leaves out empty values.
func WriteFacts(w io.Writer, lines [][2]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		if line[1] != "" {
			fmt.Fprintf(table, "%s\t%s\n", line[0], text.Safe(line[1]))
		}
	}
	return table.Flush()
}

// AwaitLock takes a lock. That is slow if its last owner was on another host, so it says why it
// waits, and a signal ends the wait.
func (con *Console) AwaitLock(path string, lock func(string) (Unlock, error)) (Unlock, error) {
	explain := time.AfterFunc(2*time.Second, func() {
		con.Notef("waiting up to 30s to see whether the last run to use %s is still alive", path)
	})
	defer explain.Stop()
	return UnlessStuck(con.Stopping, func() (Unlock, error) { return lock(path) })
}

// An Unlock lets go of a lock.
type Unlock = func() error

// Hold keeps a lock until Release, or else until the command ends.
func (con *Console) Hold(unlock Unlock) { con.held = append(con.held, unlock) }

// Release lets go of the locks that were given to Hold.
func (con *Console) Release() {
	for _, unlock := range con.held {
		unlock()
	}
	con.held = nil
}
