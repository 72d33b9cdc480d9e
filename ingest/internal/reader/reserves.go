package reader

import (
	"slices"

	"github.com/slm/slm/ingest/internal/source"
)

// callReserves takes JSON Lines, arrays or a matrix for the edges if no other file is likely to hold
// them. JSON names its ends; of the others it prefers those that are named as edges.
func callReserves(name string, candidates []*candidate) error {
	var called []*candidate
	for _, c := range candidates {
		if c.likelihood() > unlikely {
			return nil
		} else if c.reserve != "" && !c.attributes {
			called = append(called, c)
		}
	}
	sure := func(c *candidate) bool { return c.reserve == source.JSONLines || c.namedAsEdges() }
	anySure := slices.ContainsFunc(called, sure)
	for _, c := range called {
		if !anySure && c.series != called[0].series {
			return errUnclear(name, called[0], c)
		}
		c.graphFormat = sure(c) || !anySure
	}
	return nil
}
