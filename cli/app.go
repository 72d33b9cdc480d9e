// Package cli is the slm program: flags, progress, result files and exit statuses.
// It is the only package that prints. Each command has a file of its own, and
// help, the man page, the reference and completions are all made from the
// command definitions. Results are streamed, so it holds a few MiB of buffers
// beyond the partitions it is handed.
package cli

import (
	"context"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"
)

// commands lists the commands in the order of the help page. In each, Usage is
// the one-line summary, ArgsUsage the arguments, Description the prose and
// UsageText the examples, one to a line.
func commands(con *console) []*cli.Command {
	return []*cli.Command{
		ingestCommand(con),
		clusterCommand(con),
		resumeCommand(con),
		scoreCommand(con),
		infoCommand(con),
		verifyCommand(con),
		lookupCommand(con),
		compareCommand(con),
		combineCommand(con),
		sweepCommand(con),
		reportCommand(con),
		generateCommand(con),
		slurmCommand(con),
		slurmTaskCommand(con),
		optimizerCommand(con),
		completionCommand(con),
		manualCommand(con),
		helpCommand(con),
	}
}

// Main runs slm with the given arguments, the program's name left out, and
// returns the exit status: 0 done, 1 failed, 2 wrong usage, 75 stopped with a
// checkpoint. It uses the process's standard streams and handles its signals.
func Main(args []string) int {
	ctx, release := watchSignals(context.Background())
	defer release()
	con := newConsole(ctx, args)
	err := dispatch(ctx, con, args)
	con.releaseOutputs()
	con.meter.Close()
	return con.exitStatus(ctx, err)
}

func dispatch(ctx context.Context, con *console, args []string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	debug.SetPanicOnFault(true)

	all := commands(con)
	if len(args) == 0 {
		fmt.Fprint(con.stderr, describe(all).Overview())
		return usagef("name a command")
	}
	name, rest := args[0], args[1:]
	switch name {
	case "--version", "-version", "-v", "-V", "version":
		_, err := fmt.Fprintln(con.stdout, versionLine())
		return err
	case "--help", "-help", "-h":
		name = "help"
	}
	command, err := findCommand(all, name)
	if err != nil {
		return err
	}
	con.command = command.Name
	if wantsHelp(rest) {
		return showHelp(con, command)
	}
	return runCommand(ctx, con, command, rest)
}

func findCommand(all []*cli.Command, name string) (*cli.Command, error) {
	var names []string
	for _, command := range all {
		if command.HasName(name) {
			return command, nil
		}
		if !command.Hidden {
			names = append(names, command.Name)
		}
	}
	if strings.HasPrefix(name, "-") {
		return nil, usagef("%s comes before any command; flags go after it, as in: slm cluster GRAPH --seed 1", name)
	}
	if guess := nearest(name, names); guess != "" {
		return nil, usagef("unknown command %q; did you mean %q?", name, guess)
	}
	if exists(name) {
		return nil, usagef("unknown command %q; to find its communities, run: slm cluster %s", name, name)
	}
	return nil, usagef("unknown command %q", name)
}

func runCommand(ctx context.Context, con *console, command *cli.Command, args []string) (err error) {
	if !command.SkipFlagParsing {
		if args, err = flagsFirst(command, args); err != nil {
			return err
		}
	}
	command.HideHelp = true
	command.OnUsageError = func(_ *cli.Context, err error, _ bool) error { return flagError(command, err) }
	app := &cli.App{
		Name:                      "slm",
		HideHelp:                  true,
		HideVersion:               true,
		DisableSliceFlagSeparator: true,
		Commands:                  []*cli.Command{command},
		Writer:                    con.stdout,
		ErrWriter:                 con.stderr,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	action := command.Action
	command.Action = func(c *cli.Context) error {
		if err := applyCommonFlags(con, c); err != nil {
			return err
		}
		return withLimitAdvice(c, action(c))
	}
	return app.RunContext(ctx, append([]string{"slm", command.Name}, args...))
}
