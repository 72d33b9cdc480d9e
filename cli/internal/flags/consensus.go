package flags

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/pipeline"
)

// FittingUsage explains --resolution where it may also be fitted.
const FittingUsage = HierarchyUsage + "; auto fits it to the graph"

func Consensus() cli.Flag {
	return OptionalInt("consensus", "let `N` short runs vote on the edges, "+
		"and cluster what they agree on; 16 is usual", "no voting")
}

func Confidence() cli.Flag {
	return String("confidence", "with --consensus, write to `FILE` for each node "+
		"how steadily it is put with its community, from 0 to 1")
}

func isAuto(resolution string) bool {
	return strings.EqualFold(strings.TrimSpace(resolution), "auto")
}

// fitsResolution reports whether --resolution is auto, in the one command that takes that.
func (c *Call) fitsResolution() bool { return c.Has("consensus") && isAuto(c.String("resolution")) }

// readVoting reads --resolution auto and --consensus. It refuses the flags that do not go with them
// now, as the library could only once the graph has been read.
func (c *Call) readVoting(s *pipeline.Settings) error {
	if !c.Has("consensus") {
		return nil
	}
	s.AutoResolution, s.Consensus = c.fitsResolution(), c.Int("consensus")
	switch guides := c.Repeat("initial", "fixed", "previous"); {
	case !c.IsSet("consensus") && c.IsSet("confidence"):
		return console.Usagef("--confidence comes from voters; add --consensus 16")
	case !c.IsSet("consensus"):
	case s.Consensus < 2:
		return console.Usagef("--consensus %d: expected 2 or more voters, such as 16", s.Consensus)
	case guides != nil:
		return console.Usagef("--consensus does not go with %s: its voters start from nothing",
			guides[0])
	case s.Evolve:
		return console.Usagef("--consensus does not go with --evolve: " +
			"one seeks what runs agree on, and the other the highest quality")
	}
	return nil
}
