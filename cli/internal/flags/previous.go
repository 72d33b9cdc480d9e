package flags

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/pipeline"
)

func Previous() cli.Flag {
	return String("previous", "follow the earlier partition in `FILE`: communities keep their "+
		"labels, and nodes move only for a real gain")
}

func Changes() cli.Flag {
	return String("changes", "write to `FILE` a row for each community: "+
		"continued, new, ended, split or merged, with its nodes kept, gained and lost")
}

// checkPrevious refuses the flags that do not go with --previous now, as the library could only
// once the graph has been read.
func (c *Call) checkPrevious(s pipeline.Settings) error {
	switch previous := c.String("previous"); {
	case previous == "" && c.IsSet("previous"):
		return console.Usagef("--previous names no file; leave it out for a first run")
	case previous == "" && c.IsSet("changes"):
		return console.Usagef("--changes needs the earlier partition; add --previous FILE")
	case previous == "":
	case c.IsSet("initial"):
		return console.Usagef("--previous and --initial both say where to start; " +
			"give --previous to keep labels, or --initial for the highest quality")
	case s.Evolve:
		return console.Usagef("--previous does not go with --evolve: one keeps nodes where they " +
			"were, and the other seeks the highest quality; --starts N tests the old optimum")
	}
	return nil
}
