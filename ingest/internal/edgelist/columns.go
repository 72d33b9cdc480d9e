package edgelist

import (
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

const (
	none = -1
	// leastSequence is how many rows it takes to tell row numbers from values that happen to count
	// up.
	leastSequence = 6
)

// Columns says where a table keeps its edges. Weight is negative if there is none.
type Columns struct{ Source, Target, Weight int }

// chooser assigns the columns of one table.
type chooser struct {
	Columns
	env      *source.Env
	t        *table.Table
	file     string
	profiles map[int]table.Column
}

// Choose finds the ends and the weight: by the options, else by the header, else by the values. It
// notes whatever it had to assume.
func Choose(env *source.Env, t *table.Table) (Columns, error) {
	c := chooser{Columns: Columns{none, none, none}, env: env, t: t, file: t.Sample.File}
	if err := c.fromOptions(); err != nil {
		return c.Columns, err
	}
	err := c.chooseEnds()
	if err == nil && env.Weight == "" {
		c.guessWeight()
	}
	return c.Columns, err
}

// chooseEnds finds the ends that are still open.
func (c *chooser) chooseEnds() error {
	env, t := c.env, c.t
	if from, to, ok := namedEnds(t); ok {
		c.offer(from, to)
	}
	if c.Source == none || c.Target == none {
		if err := c.guessEnds(); err != nil {
			return err
		}
	}
	if c.Source == c.Target || c.Weight == c.Source || c.Weight == c.Target {
		return source.Errorf(c.file, 0,
			"--source, --target and --weight must be different columns")
	}
	if c.isFraction(c.Source) || c.isFraction(c.Target) {
		env.Notef("%s: the ids in %s and %s are not all whole numbers, so they are names, kept as "+
			"written", c.file, t.Describe(c.Source), t.Describe(c.Target))
	}
	return nil
}

// chooseWeight is Choose for a table whose ends are known.
func chooseWeight(env *source.Env, t *table.Table, ends Columns) (Columns, error) {
	c := chooser{Columns: ends, env: env, t: t, file: t.Sample.File}
	err := c.fromOptions()
	if env.Weight == "" {
		c.guessWeight()
	}
	return c.Columns, err
}

func (c *chooser) fromOptions() (err error) {
	if c.env.Source != "" {
		c.Source, err = c.t.Column("--source", c.env.Source)
	}
	if c.env.Target != "" && err == nil {
		c.Target, err = c.t.Column("--target", c.env.Target)
	}
	if source.Chosen(c.env.Weight) && err == nil {
		if c.Weight, err = c.t.Column("--weight", c.env.Weight); err != nil && hasDictionary(c.t) {
			c.Weight, err = dictionaryColumn, nil
		}
	}
	return err
}

// offer fills the ends that are still open from the columns that are still free.
func (c *chooser) offer(from, to int) {
	if c.Source == none && !c.used(from) {
		c.Source = from
	}
	for _, column := range []int{to, from} {
		if c.Target == none && !c.used(column) {
			c.Target = column
		}
	}
	if c.Source == none && !c.used(to) {
		c.Source = to
	}
}

func (c *chooser) used(column int) bool {
	return column == c.Source || column == c.Target || column == c.Weight
}

func (c *chooser) profile(column int) table.Column {
	if c.profiles == nil {
		c.profiles = map[int]table.Column{}
	}
	if _, known := c.profiles[column]; !known {
		c.profiles[column] = table.Profile(c.t.Rows, column)
	}
	return c.profiles[column]
}

// named reports whether the header's names carry meaning.
func (c *chooser) named() bool {
	header := c.t.Header
	if len(header) > 0 && header[0] == "" {
		header = header[1:]
	}
	return len(header) > 0 && !table.IsGeneric(header)
}

// guessEnds takes the first two columns that are not something else.
func (c *chooser) guessEnds() error {
	if err := c.refuseMatrix(); err != nil {
		return err
	}
	const enough = 8
	var candidates []int
	for column := 0; column < c.t.Width && len(candidates) < enough; column++ {
		if !c.used(column) &&
			(c.t.Width == 2 || c.profile(column).Kind != table.Empty || len(c.t.Rows) == 0) {
			candidates = append(candidates, column)
		}
	}
	needed := 1
	if c.Source == none && c.Target == none {
		needed = 2
	}
	for _, other := range []func(int) bool{c.isIndex, c.isNamedWeight, c.isTimeNotID, c.isFraction} {
		if kept := slices.DeleteFunc(slices.Clone(candidates), other); len(kept) >= needed {
			candidates = kept
		}
	}
	if len(candidates) < needed {
		return source.Errorf(c.file, 0,
			"found no two columns for the ends of an edge; name them with --source and --target")
	}
	if needed == 2 {
		var err error
		if candidates, err = c.dropLabels(candidates); err != nil {
			return err
		}
	} else if len(candidates) > 1 && c.Source != none &&
		c.judge(candidates[0], c.Source, candidates[1]) == isLabels {
		candidates = candidates[1:]
	}
	c.offer(candidates[0], candidates[min(1, len(candidates)-1)])
	if needed == 2 && c.mayBeFiltered() {
		return source.Errorf(c.file, 0,
			"column 1 rises on every row, so it may hold row numbers, as pandas writes them, and "+
				"not nodes; "+
				"pass --source 2 --target 3 if it does, or --source 1 if it holds the sources")
	}
	c.noteEnds(candidates[needed:])
	return nil
}

func (c *chooser) noteEnds(others []int) {
	moved := c.Source != 0 || c.Target != 1
	indexed := c.Source == 1 && c.Target == 2 && len(c.t.Header) > 0 && c.t.Header[0] == ""
	rival := slices.ContainsFunc(others, func(column int) bool {
		return c.profile(column).Kind == table.Text && c.profile(c.Target).Kind == table.Text &&
			!hasDictionary(c.t) && !c.isLabel(column)
	})
	odd := c.isFraction(c.Source) || c.isFraction(c.Target) ||
		c.profile(c.Source).Kind == table.Date ||
		c.profile(c.Target).Kind == table.Date
	if (moved && !indexed || rival || odd || c.named() && len(others) > 0) && c.env.Source == "" &&
		c.env.Target == "" {
		c.env.Notef(
			"%s: assumed that %s and %s are the ends of an edge; if not, pass --source and "+
				"--target, or --separator", c.file, c.t.Describe(c.Source), c.t.Describe(c.Target))
	}
}

// refuseMatrix knows an adjacency matrix: square and all numbers, or with its header down its first
// column.
func (c *chooser) refuseMatrix() error {
	t := c.t
	labelled := t.Width > 3 && len(t.Header) > 0 && len(t.Rows) >= 3 &&
		(len(t.Rows) == t.Width-1 || !t.Sample.Complete) &&
		len(t.Rows) < t.Width &&
		slices.Equal(c.profile(0).Values, t.Header[1:len(t.Rows)+1])
	const wide = 50 // no edge list has so many columns and no header
	bare := t.Width > 4 && (len(t.Rows) == t.Width || t.Width > wide && !c.named()) &&
		t.Regular() &&
		!anyValue(t.Rows, func(value string) bool { return !table.IsNumber(value) })
	if labelled || bare {
		return source.Errorf(c.file, 0,
			"this looks like an adjacency matrix of %d columns; save it as one edge per row, or "+
				"if it is that, pass --source and --target", t.Width)
	}
	return nil
}

// isIndex reports whether a column numbers the rows.
func (c *chooser) isIndex(column int) bool {
	values := c.profile(column)
	if c.headsIndex(column, values) {
		return true
	}
	if column != 0 || !values.Sequence || c.t.Width < 3 {
		return false
	}
	second, third := c.profile(1), c.profile(2)
	if c.t.Named("id") == 0 && namedWeight(c.t, 0, 1) != 2 ||
		c.t.Header == nil && c.t.Rows[0].Raw[0] == '"' && second.Numeric() &&
			!strings.Contains(string(c.t.Rows[0].Raw[1:]), ` "`) {
		return third.Kind == second.Kind // R quotes its row names and not its numbers
	}
	// Edges out of nodes 0, 1, 2 in turn also count up, as in a path or a star. A column of equal
	// values or of fractions is then the weight.
	return len(values.Values) >= leastSequence && second.Kind == third.Kind && varies(second) &&
		varies(third) &&
		!c.isTime(2) &&
		namedWeight(c.t, 0, 1) != 2 &&
		!isPath(values, second)
}

func varies(column table.Column) bool {
	return len(column.Values) > 0 && slices.Min(column.Values) != slices.Max(column.Values)
}

func isPath(from, to table.Column) bool {
	steps := 0
	for i := 1; i < min(len(from.Values), len(to.Values)); i++ {
		if from.Values[i] == to.Values[i-1] || from.Values[i-1] == to.Values[i] {
			steps++
		}
	}
	return 2*steps >= len(from.Values)
}

func (c *chooser) isNamedWeight(column int) bool { return column == namedWeight(c.t, none, none) }

func (c *chooser) isTime(column int) bool { return c.profile(column).Timestamps() }

// isTimeNotID is isTime, except that it takes the first two columns for ids if both hold long
// numbers. Large ids, such as those of accounts, look like Unix times.
func (c *chooser) isTimeNotID(column int) bool {
	if column > 1 || !c.profile(column).Numeric() {
		return c.isTime(column)
	}
	other := c.profile(1 - column)
	return c.isTime(column) &&
		!(other.Numeric() && slices.ContainsFunc(other.Values, func(value string) bool { return len(value) >= 8 }))
}

func (c *chooser) isFraction(column int) bool {
	values := c.profile(column)
	return values.Kind == table.Number && values.Fractions() > 0
}

func (c *chooser) guessWeight() {
	switch {
	case hasDictionary(c.t):
		if slices.ContainsFunc(c.t.Rows,
			func(row table.Row) bool { return attribute(row.Raw, "weight") != nil }) {
			c.Weight = dictionaryColumn
		}
	case c.named():
		c.weightByName()
	default:
		c.weightByValue()
	}
}

func (c *chooser) weightByName() {
	if c.Weight = namedWeight(c.t, c.Source, c.Target); c.Weight != none {
		if !strings.Contains(table.Normal(c.t.Header[c.Weight]), "weight") {
			c.env.Notef("%s: took %s for the weight; --weight none ignores it", c.file,
				c.t.Describe(c.Weight))
		}
		return
	}
	for column := range min(c.t.Width, 64) {
		if values := c.profile(column); !c.used(column) && values.Numeric() && !values.Sequence &&
			!values.Timestamps() &&
			!c.isIndex(column) &&
			!c.isKey(column) {
			c.env.Notef(
				"%s: no column is called weight, so edges are unweighted; to weigh them by %s, "+
					"pass --weight %d", c.file, c.t.Describe(column), column+1)
			return
		}
	}
}

// weightByValue takes the column after the ends and any labels, unless it holds something else.
func (c *chooser) weightByValue() {
	column := max(c.Source, c.Target) + 1
	if first := min(c.Source, c.Target); column == c.t.Width && first > 0 && c.isFraction(first-1) {
		column = first - 1
	}
	between := c.Source + 1
	if column == c.t.Width && between+1 == c.Target && c.isFraction(between) {
		column = between
	}
	for next := column; next+1 < c.t.Width && c.isLabel(next); next++ {
		if c.profile(next + 1).Numeric() {
			column = next + 1
		}
	}
	values := c.profile(column)
	if column >= c.t.Width || values.Kind == table.Empty {
		return
	}
	holds := ""
	switch {
	case values.Timestamps():
		holds = "timestamps"
	case !values.Numeric():
		holds = "text"
	case values.Years():
		holds = "years"
	case values.Sequence && len(values.Values) >= leastSequence:
		holds = "row numbers"
	case c.t.Style == table.Records && values.Different == 1 && values.Values[0] == "0":
		holds = "a placeholder" // GraphX needs some attribute, and networkx numbers parallel edges
	default:
		c.Weight = column
		c.env.Notef("%s: assumed that %s is the weight; if it is not, pass --weight none", c.file,
			c.t.Describe(column))
		return
	}
	c.env.Notef("%s: %s seems to hold %s and is ignored; if it holds weights, pass --weight %d",
		c.file, c.t.Describe(column), holds, column+1)
}

// Describe words the choice for the detection line.
func (c Columns) Describe(t *table.Table) string {
	return "source " + t.Describe(c.Source) + ", target " + t.Describe(c.Target) + ", " +
		c.describeWeight(t)
}

func (c Columns) describeWeight(t *table.Table) string {
	if c.Weight == none {
		return "unweighted"
	}
	return "weight " + t.Describe(c.Weight)
}
