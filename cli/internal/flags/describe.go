package flags

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/manual"
)

// Describe returns what help, the man page and completions say of a command. In its Description,
// a backslash at the end of a line joins it to the next.
func Describe(command *cli.Command) manual.Command {
	described := manual.Command{
		Name:        command.Name,
		Summary:     command.Usage,
		Arguments:   command.ArgsUsage,
		Description: strings.ReplaceAll(command.Description, "\\\n", ""),
		Examples:    strings.Split(strings.TrimSpace(command.UsageText), "\n"),
	}
	for _, flag := range command.VisibleFlags() {
		described.Flags = append(described.Flags, describeFlag(flag.(cli.DocGenerationFlag)))
	}
	return described
}

func describeFlag(flag cli.DocGenerationFlag) manual.Flag {
	described := manual.Flag{Usage: strings.ReplaceAll(flag.GetUsage(), "`", "")}
	for _, name := range flag.Names() {
		described.Names = append(described.Names, dashed(name))
	}
	if flag.TakesValue() {
		described.Value = "VALUE"
		if parts := strings.Split(flag.GetUsage(), "`"); len(parts) >= 3 {
			described.Value = parts[1]
		}
	}
	if value := strings.Trim(flag.GetDefaultText(), `"`); value != "0" && value != "false" {
		described.Default = value
	}
	if categorized, ok := flag.(cli.CategorizableFlag); ok {
		described.Group = categorized.GetCategory()
	}
	return described
}
