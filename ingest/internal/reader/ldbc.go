package reader

import (
	"regexp"
	"strconv"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

var ldbcCount = regexp.MustCompile(`(?m)^\s*graph\.\S+\.meta\.(vertices|edges)\s*=\s*(\d{1,18})\s*$`)

// declaredCounts are the numbers of vertices and edges in the properties of an LDBC Graphalytics
// graph.
type declaredCounts struct {
	file string
	of   map[string]int64
}

// readCounts takes a nil file for one that declares nothing.
func readCounts(f *unpack.File) (declaredCounts, error) {
	if f == nil {
		return declaredCounts{}, nil
	}
	counts := declaredCounts{f.Name, map[string]int64{}}
	text, err := f.Head(1 << 20)
	for _, match := range ldbcCount.FindAllSubmatch(text, -1) {
		counts.of[string(match[1])], _ = strconv.ParseInt(string(match[2]), 10, 64)
	}
	return counts, err
}

// check allows for skipped lines, which may have been of either kind.
func (c declaredCounts) check(env *source.Env, things string, found, skipped int64) error {
	if declared, ok := c.of[things]; ok && (declared < found || declared > found+skipped) {
		return env.Inconsistent(source.Mismatch("the graph of "+c.file, things, declared, found))
	}
	return nil
}
