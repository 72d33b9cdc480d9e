// Package flags defines the flags that commands share, and reads them into the values that the
// library takes. It also makes up for what urfave/cli lacks: flags after arguments, and errors
// that say what was expected. It holds no data.
package flags

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
)

// A Call is one use of a command: its flags, its arguments and its console.
type Call struct {
	*parsed
	*console.Console
}

// parsed has a name of its own so that a Call's Context is the context.Context.
type parsed = cli.Context

// Special values for the most arguments that an Action takes.
const (
	// Any is any number.
	Any = -1
	// PassOn is any number, of which all after the least are for another program and not checked.
	PassOn = -2
)

const consoleKey = "console"

// Action makes a command's action from run. It first applies the common flags and counts the
// arguments.
func Action(least, most int, run func(*Call) error) cli.ActionFunc {
	return func(parsed *cli.Context) error {
		c := &Call{parsed, parsed.App.Metadata[consoleKey].(*console.Console)}
		if err := cmp.Or(c.applyCommonFlags(), c.checkArgs(least, most)); err != nil {
			return err
		}
		return c.withLimitAdvice(run(c))
	}
}

func (c *Call) checkArgs(least, most int) error {
	usage := "usage: slm " + c.Command.Name + " " + c.Command.ArgsUsage
	switch {
	case c.NArg() < least:
		return console.Usagef("too few arguments; %s", usage)
	case most >= 0 && c.NArg() > most:
		return console.Usagef("unexpected argument %q; %s", c.Args().Get(most), usage)
	case most != PassOn && slices.Contains(c.Args().Slice(), ""):
		return console.Usagef("an argument is empty; %s", usage)
	}
	return nil
}

// Run parses args for command and calls its Action.
func Run(ctx context.Context, con *console.Console, command *cli.Command, args []string) error {
	args, err := Reorder(command, args, con.Note)
	if err != nil {
		return err
	}
	command.HideHelp = true
	command.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
		return flagError(command, err)
	}
	app := &cli.App{
		Name:                      "slm",
		HideHelp:                  true,
		HideVersion:               true,
		DisableSliceFlagSeparator: true,
		Commands:                  []*cli.Command{command},
		Writer:                    con.Stdout,
		ErrWriter:                 con.Stderr,
		ExitErrHandler:            func(*cli.Context, error) {},
		Metadata:                  map[string]any{consoleKey: con},
	}
	return app.RunContext(ctx, append([]string{"slm", command.Name}, args...))
}

// Has reports whether the command has the named flag.
func (c *Call) Has(name string) bool {
	_, err := findFlag(c.Command, name)
	return err == nil
}

// Repeat returns those of the named flags that were given, as the words of a command line.
func (c *Call) Repeat(names ...string) (words []string) {
	for _, name := range names {
		if c.IsSet(name) {
			words = append(words, dashed(name), c.String(name))
		}
	}
	return words
}

// Print writes s to standard output.
func (c *Call) Print(s string) error {
	_, err := io.WriteString(c.Stdout, s)
	return err
}
