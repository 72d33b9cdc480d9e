// Package cli is the slm program. Each command has one file here, with its help, its flags and
// the calls that it makes; what commands share is in the packages under internal. Help, the man
// page, the reference and completions are all made from the command definitions.
//
// Only cli prints or exits. Results are streamed, so it holds a few MiB of buffers beyond the
// partitions that it is handed.
package cli

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/manual"
)

// commands lists the commands in the order of the help page. In each, Usage is
// the one-line summary, ArgsUsage the arguments, Description the prose and
// UsageText the examples, one to a line.
func commands() []*cli.Command {
	return []*cli.Command{
		ingestCommand(),
		extractCommand(),
		clusterCommand(),
		resumeCommand(),
		scoreCommand(),
		infoCommand(),
		verifyCommand(),
		lookupCommand(),
		compareCommand(),
		combineCommand(),
		sweepCommand(),
		reportCommand(),
		generateCommand(),
		slurmCommand(),
		slurmTaskCommand(),
		optimizerCommand(),
		completionCommand(),
		manualCommand(),
		helpCommand(),
	}
}

// Main runs slm with the given arguments, the program's name left out, and returns the exit
// status: 0 done, 1 failed, 2 wrong usage, 75 stopped with a checkpoint. It uses the process's
// standard streams and handles its signals.
func Main(args []string) int {
	ctx, release := console.WatchSignals(context.Background())
	defer release()
	con := console.New(ctx, version(), args)
	name, err := dispatch(ctx, con, args)
	return con.Exit(ctx, name, err)
}

// dispatch runs the command that args name, and returns its name if there is one.
func dispatch(ctx context.Context, con *console.Console, args []string) (name string, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = console.PanicError(cause)
		}
	}()
	debug.SetPanicOnFault(true)

	if len(args) == 0 {
		fmt.Fprint(con.Stderr, program().Overview())
		return "", console.Usagef("name a command")
	}
	typed, rest := args[0], args[1:]
	switch typed {
	case "--version", "-version", "-v", "-V", "version":
		_, err := fmt.Fprintln(con.Stdout, versionLine())
		return "", err
	case "--help", "-help", "-h":
		typed = "help"
	}
	command, err := findCommand(typed)
	if err != nil {
		return "", err
	}
	if flags.WantHelp(rest) {
		_, err = io.WriteString(con.Stdout, flags.Describe(command).Help())
		return command.Name, err
	}
	return command.Name, flags.Run(ctx, con, command, rest)
}

func findCommand(name string) (*cli.Command, error) {
	var names []string
	for _, command := range commands() {
		if command.HasName(name) {
			return command, nil
		}
		if !command.Hidden {
			names = append(names, command.Name)
		}
	}
	if strings.HasPrefix(name, "-") {
		return nil, console.Usagef("%s comes before any command; flags go after it, as in: "+
			"slm cluster GRAPH --seed 1", name)
	}
	if guess := flags.Nearest(name, names); guess != "" {
		return nil, console.Usagef("unknown command %q; did you mean %q?", name, guess)
	}
	if files.Exists(name) {
		return nil, console.Usagef("unknown command %q; to find its communities, run: "+
			"slm cluster %s", name, name)
	}
	return nil, console.Usagef("unknown command %q", name)
}

// program describes the commands that are not hidden.
func program() (described manual.Program) {
	for _, command := range commands() {
		if !command.Hidden {
			described = append(described, flags.Describe(command))
		}
	}
	return described
}
