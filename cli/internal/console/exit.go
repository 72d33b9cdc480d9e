package console

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"syscall"
)

const (
	exitDone    = 0
	exitFailed  = 1
	exitUsage   = 2
	exitStopped = 75 // EX_TEMPFAIL: schedulers take it to mean "run me again"
	// exitBrokenPipe is what a shell reports for any program cut off by "| head".
	exitBrokenPipe = 128 + int(syscall.SIGPIPE)
)

// A usageError is a mistake in the command line itself.
type usageError struct{ message string }

func (e usageError) Error() string { return e.message }

// Usagef returns an error for a mistake in the command line, which gives exit status 2.
func Usagef(format string, args ...any) error { return usageError{fmt.Sprintf(format, args...)} }

// Stopped is the error of a command whose work so far is saved. Next is the command that goes on,
// or "" if a scheduler will run it again.
type Stopped struct{ Next string }

func (e Stopped) Error() string {
	if e.Next == "" {
		return "the work so far is saved, and will go on by itself"
	}
	return "the work so far is saved. To go on, run:\n  " + e.Next
}

// Exit ends the named command: it reports err and returns the exit status for it.
func (con *Console) Exit(ctx context.Context, command string, err error) int {
	con.Release()
	con.meter.Close()
	con.noteChanged()
	var usage usageError
	var stopped Stopped
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &usage):
		con.Note(err.Error())
		if command == "" {
			fmt.Fprintln(con.Stderr, `Run "slm help" for the commands.`)
		} else {
			fmt.Fprintf(con.Stderr, "Run \"slm %s --help\" for its flags and examples.\n", command)
		}
		return exitUsage
	case errors.As(err, &stopped):
		con.Note(fmt.Sprintf("%s; %v", StopReason(ctx), err))
		return exitStopped
	case errors.Is(err, syscall.EPIPE):
		return exitBrokenPipe
	case errors.Is(err, context.Canceled):
		con.Note(StopReason(ctx) + " before the work was done")
	default:
		con.Note(err.Error())
	}
	return exitFailed
}

// StopReason names the signal that cancelled ctx.
func StopReason(ctx context.Context) string {
	if cause := context.Cause(ctx); cause != nil {
		return cause.Error()
	}
	return "stopped"
}

// PanicError turns what recover returned into a message without a stack trace.
func PanicError(cause any) error {
	if _, fault := cause.(interface {
		runtime.Error
		Addr() uintptr
	}); fault {
		return errors.New("a mapped file was cut short or became unreadable while in use; " +
			`check the graph with "slm verify"`)
	}
	return fmt.Errorf("internal error: %v; "+
		"please report it with the command line and the output of slm --version", cause)
}
