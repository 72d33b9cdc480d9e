package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

func usagef(format string, args ...any) error {
	return usageError{fmt.Sprintf(format, args...)}
}

// A stoppedError ends a command whose work so far is saved. It holds the
// command that goes on, or none if a scheduler will see to that.
type stoppedError struct{ next string }

func (e stoppedError) Error() string {
	if e.next == "" {
		return "the work so far is saved, and will go on by itself"
	}
	return "the work so far is saved. To go on, run:\n  " + e.next
}

// exitStatus reports err and chooses the status for it.
func (con *console) exitStatus(ctx context.Context, err error) int {
	var usage usageError
	var stopped stoppedError
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &usage):
		con.note(err.Error())
		if con.command == "" {
			fmt.Fprintln(con.stderr, `Run "slm help" for the commands.`)
		} else {
			fmt.Fprintf(con.stderr, "Run \"slm %s --help\" for its flags and examples.\n", con.command)
		}
		return exitUsage
	case errors.As(err, &stopped):
		con.note(fmt.Sprintf("%s; %v", stopReason(ctx), err))
		return exitStopped
	case errors.Is(err, syscall.EPIPE):
		return exitBrokenPipe
	case errors.Is(err, context.Canceled):
		con.note(stopReason(ctx) + " before the work was done")
	default:
		con.note(err.Error())
	}
	return exitFailed
}

func stopReason(ctx context.Context) string {
	if cause := context.Cause(ctx); cause != nil {
		return cause.Error()
	}
	return "stopped"
}

func panicError(cause any) error {
	if _, fault := cause.(interface {
		runtime.Error
		Addr() uintptr
	}); fault {
		return errors.New(`a mapped file was cut short or became unreadable while in use; check the graph with "slm verify"`)
	}
	return fmt.Errorf("internal error: %v; please report it with the command line and the output of slm --version", cause)
}

// A signalled is the cause of a cancellation by a signal.
type signalled syscall.Signal

func (s signalled) Error() string { return "stopped by " + unix.SignalName(syscall.Signal(s)) }

func (signalled) Unwrap() error { return context.Canceled }

// watchSignals cancels the context at the first stop signal. Schedulers follow
// one signal with another, so only a second Ctrl-C abandons the saving.
func watchSignals(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	stops := make(chan os.Signal, 4)
	signal.Notify(stops, syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGXCPU)
	if !signal.Ignored(syscall.SIGHUP) { // nohup must keep its meaning
		signal.Notify(stops, syscall.SIGHUP)
	}
	// Ctrl-C also ends the "tee" that stderr feeds; that must not end us in mid-save.
	pipes := make(chan os.Signal, 1)
	signal.Notify(pipes, syscall.SIGPIPE)

	go func() {
		var first time.Time
		for received := range stops {
			// timeout(1) and some shells deliver one interrupt twice in quick succession.
			if first.IsZero() {
				first = time.Now()
				cancel(signalled(received.(syscall.Signal)))
			} else if received == syscall.SIGINT && time.Since(first) > time.Second {
				fmt.Fprintln(os.Stderr, "\nslm: interrupted again; leaving without saving")
				os.Exit(exitFailed)
			}
		}
	}()
	return ctx, func() {
		signal.Stop(stops)
		signal.Stop(pipes)
		close(stops)
		cancel(nil)
	}
}
