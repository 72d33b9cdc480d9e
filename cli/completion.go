package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print the completion script for bash, zsh or fish",
		ArgsUsage: "SHELL",
		Description: `The script completes commands, flags, their fixed choices and file names. \
"make install" installs all three.`,
		UsageText: `source <(slm completion bash)
slm completion fish > ~/.config/fish/completions/slm.fish`,
		Action: flags.Action(1, 1, runCompletion),
	}
}

func runCompletion(c *flags.Call) error {
	p := program()
	scripts := map[string]func() string{"bash": p.Bash, "zsh": p.Zsh, "fish": p.Fish}
	script := scripts[c.Args().First()]
	if script == nil {
		return console.Usagef("no completion for %q; name bash, zsh or fish", c.Args().First())
	}
	return c.Print(script())
}
