package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/flags"
)

func helpCommand() *cli.Command {
	return &cli.Command{
		Name:      "help",
		Usage:     "show the commands, or one command's flags and examples",
		ArgsUsage: "[COMMAND]",
		UsageText: "slm help cluster",
		Action:    flags.Action(0, 1, runHelp),
	}
}

func runHelp(c *flags.Call) error {
	if c.NArg() == 0 {
		return c.Print(program().Overview())
	}
	command, err := findCommand(c.Args().First())
	if err != nil {
		return err
	}
	return c.Print(flags.Describe(command).Help())
}
