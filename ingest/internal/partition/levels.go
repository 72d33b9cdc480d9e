package partition

import (
	"strconv"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// countLevels counts the columns from the given one on that form a hierarchy. Under a header they
// are named as in community, community_2. Without one, each must join communities of the last.
func (l *layout) countLevels(finest int) int {
	levels := 1
	for column := finest + 1; column < l.Width && column != l.node; column++ {
		if l.Header == nil && !l.joins(column) || l.Header != nil &&
			table.Normal(l.Header[column]) != table.Normal(l.Header[finest])+strconv.Itoa(levels+1) {
			break
		}
		levels++
	}
	return levels
}

// joins reports whether, in the sampled rows, nodes that are together in the column before are
// together in this one. Fractions are measures, not labels.
func (l *layout) joins(column int) bool {
	parents := map[string]string{}
	for _, row := range l.Rows {
		if len(row.Fields) <= column {
			continue
		}
		child, parent := row.Fields[column-1], row.Fields[column]
		if earlier, seen := parents[child]; seen && earlier != parent {
			return false
		}
		parents[child] = parent
	}
	values := table.Profile(l.Rows, column)
	return values.Kind != table.Empty && values.Fractions() == 0
}

// pickLevel moves the label column on from the finest level to the given one. A user who asks for
// a level gets it from any column that follows, with a note if that does not look like one.
func (l *layout) pickLevel(env *source.Env, level int) error {
	column := l.label + level - 1
	switch {
	case level <= l.levels:
	case level > l.Width || column >= l.Width || l.label < l.node && l.node <= column:
		has := "one level"
		if l.levels > 1 {
			has = strconv.Itoa(l.levels) + " levels, of which 1 is the finest"
		}
		return source.Errorf(l.Sample.File, 0, "has no level %d: it has %s", level, has)
	default:
		env.Notef("%s: took %s for level %d; --column picks another", l.Sample.File,
			l.Describe(column), level)
	}
	l.label = column
	return nil
}
