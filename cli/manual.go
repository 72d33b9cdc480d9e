package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/flags"
)

func manualCommand() *cli.Command {
	return &cli.Command{
		Name:      "manual",
		Usage:     "print the man page",
		UsageText: "slm manual | man -l -",
		Flags:     []cli.Flag{flags.Bool("markdown", "print the same reference as Markdown")},
		Action: flags.Action(0, 0, func(c *flags.Call) error {
			if c.Bool("markdown") {
				return c.Print(program().Markdown())
			}
			return c.Print(program().Man(c.Version))
		}),
	}
}
