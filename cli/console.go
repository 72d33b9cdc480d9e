package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/slm/slm/cli/internal/progress"
	"github.com/slm/slm/cli/internal/text"
)

// A console is a command's link to its user. Results go to stdout, and all else to stderr.
type console struct {
	args     []string // the command line, without the program's name
	command  string
	started  time.Time
	stopping <-chan struct{} // closed at the first stop signal

	stdin    io.Reader
	stdout   io.Writer
	stderr   io.Writer
	terminal bool // whether stdout is a terminal
	quiet    bool
	meter    *progress.Meter
	claims   []func() error // each unlocks an output
}

func newConsole(ctx context.Context, args []string) *console {
	con := &console{
		args:     args,
		started:  time.Now(),
		stopping: ctx.Done(),
		stdin:    os.Stdin,
		stdout:   os.Stdout,
		stderr:   os.Stderr,
		terminal: term.IsTerminal(int(os.Stdout.Fd())),
		meter:    progress.New(os.Stderr, terminalWidth(os.Stderr)),
	}
	if stat, err := os.Stdin.Stat(); err == nil && !stat.Mode().IsRegular() {
		con.stdin = interruptibleStdin{ctx}
	}
	if con.terminal {
		con.stdout = writerFunc(func(p []byte) (int, error) {
			con.meter.Clear() // the bar shares the terminal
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

// progress is the Progress callback of every library call.
func (con *console) progress(phase string, done, total int64) {
	if !con.quiet {
		con.meter.Update(phase, done, total)
	}
}

// note prints a warning or an assumption, even under --quiet. It is the Note callback.
func (con *console) note(message string) {
	con.meter.Println("slm: " + text.SafeLines(message))
}

// sayf prints a line on how the work went, unless --quiet.
func (con *console) sayf(format string, args ...any) {
	if !con.quiet {
		con.meter.Println(text.SafeLines(fmt.Sprintf(format, args...)))
	}
}

// writeJSON writes one indented JSON value.
func writeJSON[T any](w io.Writer, value T) error {
	encoded, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	_, err = w.Write(append(text.SafeJSON(encoded), '\n'))
	return err
}

// interruptibleStdin lets a signal end a read from an idle pipe or terminal.
type interruptibleStdin struct{ ctx context.Context }

func (in interruptibleStdin) Read(p []byte) (int, error) {
	const pollMilliseconds = 100
	for in.ctx.Err() == nil {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(unix.Stdin), Events: unix.POLLIN}}, pollMilliseconds)
		if ready > 0 || err != nil && !errors.Is(err, unix.EINTR) {
			return os.Stdin.Read(p)
		}
	}
	return 0, in.ctx.Err()
}
