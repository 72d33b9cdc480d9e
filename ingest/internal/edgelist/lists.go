package edgelist

import (
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

const openAlexTargets = "referenced_works"

// IsOpenAlex reports whether a table has the id and the references of OpenAlex's works.
func IsOpenAlex(t *table.Table) bool {
	return slices.Contains(t.Header, "id") && slices.Contains(t.Header, openAlexTargets)
}

// ChooseAmongLists is Choose for a format in which the target may be a list. A row is then a node,
// whose numbers are facts about it, so only a column that is called weight is taken for one.
func ChooseAmongLists(env *source.Env, t *table.Table, isList func(column int) bool) (Columns, error) {
	c := chooser{Columns: Columns{none, none, none}, env: env, t: t, file: t.Sample.File}
	if err := c.fromOptions(); err != nil {
		return c.Columns, err
	}
	mayBeList := func(column int) bool {
		return isList(column) || c.profile(column).Kind == table.Empty
	}
	if works := slices.Index(t.Header, openAlexTargets); c.Target == none && IsOpenAlex(t) &&
		!c.used(works) && mayBeList(works) {
		c.Target = works
	}
	if from, to, named := namedEnds(t); named && to == c.Target {
		c.offer(from, to)
	}
	if id := t.Named("id"); c.Source == none && c.Target != none && mayBeList(c.Target) && !c.used(id) {
		c.Source = id
	}
	err := c.chooseEnds()
	switch {
	case err != nil || env.Weight != "":
	case isList(c.Target) || t.Header[c.Target] == openAlexTargets:
		c.Weight = c.weightOfList()
	default:
		// What the items of another list weigh says nothing of the edge.
		c.guessWeight()
		if c.Weight != none && isList(c.Weight) && strings.Contains(t.Header[c.Weight], ".") {
			c.Weight = none
		}
	}
	return c.Columns, err
}

// weightOfList looks beside the target in the items of its list, and then in the row.
func (c *chooser) weightOfList() int {
	target := c.t.Header[c.Target]
	for _, parent := range []string{target[:strings.LastIndexByte(target, '.')+1], ""} {
		for column, name := range c.t.Header {
			singular := strings.TrimSuffix(strings.ToLower(name), "s")
			if singular == strings.ToLower(parent)+"weight" && !c.used(column) &&
				c.profile(column).Kind != table.Empty {
				return column
			}
		}
	}
	return none
}
