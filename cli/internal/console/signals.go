package console

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Signalled is the cause of a cancellation by a signal.
type Signalled syscall.Signal

func (s Signalled) Error() string { return "stopped by " + unix.SignalName(syscall.Signal(s)) }

func (Signalled) Unwrap() error { return context.Canceled }

// WatchSignals cancels the context at the first stop signal. Schedulers follow
// one signal with another, so only a second Ctrl-C abandons the saving.
func WatchSignals(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	stops := make(chan os.Signal, 4)
	signal.Notify(stops, syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGXCPU)
	if !signal.Ignored(syscall.SIGHUP) { // nohup must keep its meaning
		signal.Notify(stops, syscall.SIGHUP)
	}
	// Ctrl-C also ends a "tee" that reads stderr. The SIGPIPE that follows must not cut a save
	// short.
	pipes := make(chan os.Signal, 1)
	signal.Notify(pipes, syscall.SIGPIPE)

	go func() {
		var first time.Time
		for received := range stops {
			// timeout(1) and some shells deliver one interrupt twice in quick succession.
			if first.IsZero() {
				first = time.Now()
				cancel(Signalled(received.(syscall.Signal)))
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

// interruptibleStdin lets a signal end a read from an idle pipe or terminal.
type interruptibleStdin struct{ ctx context.Context }

func (in interruptibleStdin) Read(p []byte) (int, error) {
	const pollMilliseconds = 100
	for in.ctx.Err() == nil {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(unix.Stdin), Events: unix.POLLIN}},
			pollMilliseconds)
		if ready > 0 || err != nil && !errors.Is(err, unix.EINTR) {
			return os.Stdin.Read(p)
		}
	}
	return 0, in.ctx.Err()
}

// Interruptible lets a signal end a write to a pipe that nobody reads.
func (con *Console) Interruptible(w io.Writer) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		return UnlessStuck(con.Stopping, func() (int, error) { return w.Write(p) })
	})
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }

// UnlessStuck abandons a call that still blocks a while after stopping is closed.
func UnlessStuck[T any](stopping <-chan struct{}, call func() (T, error)) (T, error) {
	const patience = 2 * time.Second
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-stopping:
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(patience):
		return none, context.Canceled
	}
}
