package hosts

import (
	"bytes"
	"cmp"

	"golang.org/x/net/publicsuffix"

	"github.com/slm/slm/csr"
)

// sampleSize is the most names that Detect reads.
const sampleSize = 4096

// Detect finds the style of a graph from names spread evenly over it.
//
// The direction of hosts is chosen once for all of them, because one name often cannot tell:
// com.google and news.example.com start and end with a top-level domain.
func Detect(g *csr.Graph) (Style, error) {
	nodes := g.Info().Nodes
	sample := make([][]byte, min(nodes, sampleSize))
	for i := range sample {
		var err error
		if sample[i], err = g.AppendName(nil, uint32(i*nodes/len(sample))); err != nil {
			return Style{}, err
		}
	}
	return styleOf(sample), nil
}

func styleOf(names [][]byte) (s Style) {
	votes := 0
	for _, name := range names {
		if written, form := split(name); form == bare {
			host, _ := appendForwards(nil, written, form, false)
			if first, _, dotted := bytes.Cut(host, []byte(".")); dotted {
				votes += cmp.Compare(topLevelRank(first), topLevelRank(lastLabel(host)))
			}
		}
	}
	s.bareReversed = votes > 0

	found, reversed := 0, 0
	for _, name := range names {
		host, ok := s.AppendHost(nil, name)
		_, form := split(name)
		if !ok || form == bare && !isAddress(host) && topLevelRank(lastLabel(host)) == 0 {
			continue // such as numpy.core
		}
		if found++; form == inSURT || form == bare && s.bareReversed {
			reversed++
		}
	}
	s.HasHosts, s.Reversed = 2*found >= max(1, len(names)), 2*reversed > found
	return s
}

// topLevelRank is the higher, the more surely a label at one end of a host is its top-level domain.
// Countries' codes also name languages, as in de.wikipedia.org, and the newer domains are words.
func topLevelRank(label []byte) int {
	switch string(label) {
	case "com", "org", "net", "edu", "gov":
		return 3
	case "example", "test", "invalid", "localhost", "local", "internal", "onion":
		return 1 // reserved, and so not in the list
	}
	if _, listed := publicsuffix.PublicSuffix("a." + string(label)); !listed {
		return 0
	}
	if len(label) == 2 {
		return 2
	}
	return 1
}
