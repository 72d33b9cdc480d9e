package flags

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
)

// Column and Level are two ways to say which communities of a partition file to read.

func Column() cli.Flag {
	return Optional("column", "read communities from the partition's `COLUMN`, "+
		"a name or a number from 1", "the one after the node")
}

func Level() cli.Flag {
	return OptionalInt("level", "read level `N` of a partition that has several", "1, the finest")
}

// A Pick is a column of a partition file, or a level. The zero Pick is the finest level.
type Pick struct {
	Column string
	Level  int
}

// Pick reads the flags column and level whose names start with prefix, or else the plain ones.
func (c *Call) Pick(prefix string) Pick {
	pick := Pick{c.String(prefix + "column"), c.Int(prefix + "level")}
	if pick == (Pick{}) && prefix != "" {
		return c.Pick("")
	}
	return pick
}

func (c *Call) checkPicks() error {
	for _, prefix := range []string{"", "first-", "second-"} {
		switch level, column := prefix+"level", prefix+"column"; {
		case !c.IsSet(level):
		case c.Int(level) < 1:
			return console.Usagef("--%s %d: levels count from 1, the finest", level, c.Int(level))
		case c.IsSet(column):
			return console.Usagef("--%s and --%s both pick the communities; give one", level, column)
		}
	}
	given := slices.ContainsFunc([]string{"initial", "fixed", "previous"}, c.IsSet)
	if c.Has("initial") && !given && c.Pick("") != (Pick{}) {
		c.Note("--column and --level have no effect, since no partition is read")
	}
	return nil
}
