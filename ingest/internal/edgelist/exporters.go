package edgelist

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// This file holds the conventions of single tools that go beyond the words for a column.

var (
	// neo4jEnd matches :START_ID, personId:END_ID(Person) and the like, and captures the id space.
	neo4jEnd = regexp.MustCompile(`(?i):(START|END)[_ ]?ID ?(?:[(（]([^)）]*)[)）])?(?:\{.*\})?$`)
	// declaredType matches the type that Neo4j and Neptune put after a heading, as in
	// weight:Double.
	declaredType = regexp.MustCompile(
		`(?i):(int|integer|long|short|byte|float|double|string)(\(single\))?$`)
	// property matches a heading that a Cypher or SQL query left as it was: a.name or id(a).
	property = regexp.MustCompile(`^(?:\w+\.(\w+)|(id|ID|elementId)\(\w+\))$`)
)

// plainHeading reduces a heading to the letters and digits of its name, without a type or id space.
func plainHeading(heading string) string {
	if strings.Contains(heading, ":") {
		if match := neo4jEnd.FindStringSubmatch(heading); match != nil {
			return strings.ToLower(match[1]) + "id"
		}
		heading = declaredType.ReplaceAllString(heading, "")
	}
	return table.Normal(heading)
}

// propertyOf returns the name in a.name and the id in id(a), or "" for any other heading.
func propertyOf(heading string) string {
	match := property.FindStringSubmatch(heading)
	if match == nil {
		return ""
	}
	return table.Normal(match[1] + match[2])
}

// markedEnds finds the ends that Neo4j's importer, its APOC exports and Neptune mark as such. They
// outrank properties that happen to be called source or from.
func markedEnds(header []string) (from, to int, ok bool) {
	find := func(word string, exact ...string) int {
		return slices.IndexFunc(header, func(heading string) bool {
			return slices.Contains(exact, heading) ||
				strings.Contains(heading, ":") && neo4jEnd.MatchString(heading) &&
					plainHeading(heading) == word
		})
	}
	from, to = find("startid", "_start", "~from"), find("endid", "_end", "~to")
	return from, to, from >= 0 && to >= 0
}

// sameProperty finds two columns that hold one property of two nodes, as a.name and b.name do.
func sameProperty(header []string) (from, to int, ok bool) {
	first := map[string]int{}
	for to, heading := range header[:min(len(header), searchedColumns)] {
		name := propertyOf(heading)
		if from, seen := first[name]; seen {
			return from, to, true
		}
		if name == "title" || name != "" && table.IsNoun(name) && !slices.Contains(notEnds, name) {
			first[name] = to
		}
	}
	return 0, 0, false
}

// idSpaces returns the id space that Neo4j's header gives each end, or "".
func (p *plan) idSpaces() (spaces [2]string) {
	for end, column := range []int{p.Source, p.Target} {
		if column < len(p.Header) {
			if match := neo4jEnd.FindStringSubmatch(p.Header[column]); match != nil {
				spaces[end] = match[2]
			}
		}
	}
	return spaces
}

// separateIDSpaces puts the id space before each id, since equal ids in two spaces are two nodes.
// The space that both ends of the first file share, if any, needs no prefix.
func (p *plan) separateIDSpaces(env *source.Env, first *plan) {
	own := first.idSpaces()
	for end, space := range p.idSpaces() {
		if space != "" && own != [2]string{space, space} && env.OwnNodes() {
			p.sides[end] = space + ":"
		}
	}
}

// nodeColumn returns the column of ids in an export of APOC, whose rows with no ends are nodes.
func nodeColumn(t *table.Table) int {
	if !slices.Contains(t.Header, "_start") {
		return none
	}
	return slices.Index(t.Header, "_id")
}

// cytoscapeColumns finds the columns of Cytoscape's edge table, which has both ends in an edge's
// name: "A (interacts with) B". Source is that name, and Target the interaction within it.
func cytoscapeColumns(env *source.Env, t *table.Table) (c Columns, ok bool) {
	c = Columns{t.Named("sharedname", "name"), t.Named("sharedinteraction", "interaction"), none}
	_, _, named := namedEnds(t)
	if named || env.Source != "" || env.Target != "" || min(c.Source, c.Target) < 0 {
		return c, false
	}
	return c, slices.ContainsFunc(t.Rows, func(row table.Row) bool {
		return len(row.Fields) == t.Width &&
			strings.Contains(row.Fields[c.Source], " ("+row.Fields[c.Target]+") ")
	})
}

// cutEdgeName returns the ends that Cytoscape joined in the name of an edge.
func cutEdgeName(name, interaction []byte) (from, to []byte, err error) {
	from, to, ok := bytes.Cut(name, slices.Concat([]byte(" ("), interaction, []byte(") ")))
	if !ok {
		return nil, nil, errors.New("the edge's name does not hold its interaction between " +
			"two nodes")
	}
	return from, to, nil
}

// oneLineList matches a list of records that Python or Scala printed on a single line.
var oneLineList = regexp.MustCompile(`^(\w+\(\[?|\[)\w*[(\[].*[)\]], ?\w*[(\[].*[)\]]$`)

// verticalRow matches the line above each row of a table that is printed one field to a line, or
// for SQLite, which prints none, two such fields.
var verticalRow = regexp.MustCompile(`^(-\[ RECORD 1 \]|\*+ 1\. row \*+|-RECORD 0-|Row 1:\r?\n|` +
	`\w+ = .*\n( *\w+ = .*\n)+\r?\n *\w+ = )`)

// refuseSplitRecords refuses records that a separator other than their own has cut apart, as when a
// spreadsheet saved them: in every row one field opens a bracket and another closes it.
func refuseSplitRecords(env *source.Env, t *table.Table) error {
	if env.Separator != "" || t.Style != table.Delimited || len(t.Rows) < 2 {
		return nil
	}
	opens := func(field string) bool {
		return strings.HasPrefix(field, "(") && !strings.Contains(field, ")")
	}
	closes := func(field string) bool {
		return strings.HasSuffix(field, ")") && !strings.Contains(field, "(")
	}
	for _, row := range t.Rows {
		if !slices.ContainsFunc(row.Fields, opens) || !slices.ContainsFunc(row.Fields, closes) {
			return nil
		}
	}
	return source.Errorf(t.Sample.File, t.Rows[0].Line, "each row opens a bracket in one field "+
		"and closes it in another; remove the brackets, or if they are part of names, pass --separator")
}

// refuseNearTables refuses text that would split into rows but lists its edges in another way.
func refuseNearTables(t *table.Table) error {
	line := t.Sample.FirstLine(t.Markers)
	lone := len(bytes.TrimSpace(t.Sample.Data)) == len(line)
	switch {
	case bytes.HasPrefix(line, []byte("@prefix ")) || bytes.HasPrefix(line, []byte("@base <")):
		return source.Errorf(t.Sample.File, 0,
			"this is Turtle, which slm does not read; convert it to N-Triples")
	case verticalRow.Match(bytes.TrimSpace(t.Sample.Data)):
		return source.Errorf(t.Sample.File, 0,
			"this table has one field to a line; export it as CSV")
	case lone && oneLineList.Match(line):
		return source.Errorf(t.Sample.File, 0,
			"this is a whole list on one line; print one edge to a line")
	}
	return t.CheckDisplay()
}
