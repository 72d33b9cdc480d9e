package edgelist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// A pair is two words that name the ends of an edge, alone or beside a shared stem as in from_id
// and to_id.
type pair struct{ source, target string }

var (
	// plainPairs mean an edge wherever they stand. Earlier ones win.
	plainPairs = []pair{
		{
			"source",
			"target",
		}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
		{
			"source",
			"destination",
		}, {"source", "dest"}, {"source", "sink"}, {"origin", "destination"}, {"origin", "dest"},
		{
			"citing",
			"cited",
		}, {"", "referenced"}, {"sender", "receiver"}, {"sender", "recipient"}, {"caller", "callee"},
		{
			"follower",
			"followee",
		}, {"follower", "followed"}, {"parent", "child"}, {"subject", "object"}, {"ego", "alter"},
		{"quelle", "ziel"}, {"von", "nach"}, {"origen", "destino"}, {"source", "cible"},
		{"orig", "dest"}, {"prevtitle", "currtitle"}, {"prev", "curr"}, {"outv", "inv"},
		{"outvertex", "invertex"},
		{"regulator", "target"}, {"tf", "target"}, {"bait", "prey"}, {"ligand", "receptor"},
		{"edgeindex0", "edgeindex1"}, {"referrer", "resource"},
	}
	// vaguePairs also name times and places, or are nodes themselves.
	vaguePairs = []pair{
		{"head", "tail"}, {"start", "end"}, {"u", "v"}, {"i", "j"},
		{"row", "col"}, {"row", "column"}, {"rows", "cols"}, {"pre", "post"}, {"out", "in"},
		{"s", "o"}, {"h", "t"}, {"s", "t"},
	}
	// numberedPairs need a noun for their stem, as in node1 and node2.
	numberedPairs = []pair{{"1", "2"}, {"a", "b"}, {"0", "1"}, {"x", "y"}, {"u", "v"}, {"i", "j"}}

	// weightNames are taken for weights when no column is called weight and they hold numbers.
	weightNames = []string{"w", "wt", "wgt", "gewicht", "poids", "peso", "value", "count",
		"strength", "frequency", "freq", "similarity", "combinedscore", "score",
		"edgeattr", "syncount"}
	// weightsBeside are names that mean a weight only beside the given name of the target: in the
	// sparse matrices of SciPy and R, in GraphX, and in Wikipedia's clickstream.
	weightsBeside = map[string][]string{
		"col": matrixValues, "cols": matrixValues, "column": matrixValues, "j": matrixValues,
		"colind": matrixValues, "colidx": matrixValues, "colindex": matrixValues,
		"dstid": {"attr"}, "curr": {"n"}, "currtitle": {"n"}, "level1": {"0"},
	}
	matrixValues = []string{"data", "val", "vals", "values", "x", "v"}
	// notEnds are the stems of pairs that name something other than nodes, as from_date and to_date
	// do.
	notEnds = []string{"date", "time", "timestamp", "year", "valid", "type", "weight", "count",
		"value"}
	indexNames = []string{"", "unnamed0", "index", "indexlevel0", "row", "rowid", "rownum",
		"rownumber", "no", "nr", "edge", "edgeid"}
)

// searchedColumns bounds the work on a first row of very many fields.
const searchedColumns = 256

// findPair returns the columns that one of the pairs names, with the most usual stem that accept
// allows.
func findPair(
	header []string, pairs []pair, accept func(stem string, from, to int) bool,
) (from, to int, ok bool) {
	header = header[:min(len(header), searchedColumns)]
	columns := map[string]int{}
	normal := make([]string, len(header))
	for i, name := range slices.Backward(header) {
		normal[i] = numberLast(plainHeading(name))
		columns[normal[i]] = i
	}
	for _, usual := range [][]string{{""}, {"id", "nodeid", "nid", "node", "vertex"}, nil} {
		for _, p := range pairs {
			for from, name := range normal {
				for _, stem := range []string{strings.TrimPrefix(name, p.source), strings.TrimSuffix(name, p.source)} {
					if name == "" || len(stem)+len(p.source) != len(name) ||
						usual != nil && !slices.Contains(usual, stem) {
						continue
					}
					for _, partner := range []string{p.target + stem, stem + p.target} {
						if to, ok := columns[partner]; ok && to != from && accept(stem, from, to) {
							return from, to, true
						}
					}
				}
			}
		}
	}
	return 0, 0, false
}

// numberLast turns person1id into personid1, so that the number stands beside a stem.
func numberLast(name string) string {
	for _, suffix := range []string{"1id", "2id", "1name", "2name"} {
		if stem, ok := strings.CutSuffix(name, suffix); ok {
			return stem + suffix[1:] + suffix[:1]
		}
	}
	return name
}

// namedEnds returns the columns whose names say that they hold the ends of an edge.
func namedEnds(t *table.Table) (from, to int, ok bool) {
	if from, to, ok = markedEnds(t.Header); ok {
		return from, to, true
	}
	notTimes := func(stem string, from, to int) bool {
		return table.Profile(t.Rows, from).Kind != table.Date && !slices.Contains(notEnds, stem)
	}
	if from, to, ok = findPair(t.Header, plainPairs, notTimes); ok {
		return from, to, true
	}
	ofNodes := func(stem string, _, _ int) bool { return isNodeStem(stem) }
	if from, to, ok = findPair(t.Header, numberedPairs, ofNodes); ok {
		return from, to, true
	}
	if from, to, ok = sameProperty(t.Header); ok {
		return from, to, true
	}
	return findPair(t.Header, vaguePairs, func(stem string, from, to int) bool {
		column := table.Profile(t.Rows, from)
		return (stem == "" || isColumnStem(stem)) && notTimes(stem, from, to) &&
			!column.Timestamps() && !column.Years()
	})
}

// isHeader reports whether the words of a row make it a header, whatever values lie below.
func isHeader(env *source.Env, fields []string, below []table.Row) bool {
	_, _, marked := markedEnds(fields)
	stacked := slices.Equal(fields, []string{"level_0", "level_1", "0"}) // by pandas, from a matrix
	if marked || stacked || table.HasNames(fields, env.Source, env.Target, env.Weight) {
		return true
	}
	if hasPlainPair(fields, withoutCopies(below, fields)) {
		return true
	}
	if len(below) == 0 || table.Recurs(fields, below) ||
		slices.ContainsFunc(fields, table.IsNumber) {
		return false
	}
	_, _, numbered := findPair(fields, numberedPairs, func(stem string, _, _ int) bool {
		return isNodeStem(stem) && !startsValue(stem, below)
	})
	_, _, vague := findPair(fields, vaguePairs, func(stem string, from, _ int) bool {
		word := table.Normal(fields[from])
		return isColumnStem(stem) ||
			stem == "" && (len(word) == 1 && !hasLetter(below) || strings.HasPrefix(word, "row"))
	})
	generic := table.IsGeneric(fields) &&
		!startsValue(strings.TrimRight(table.Normal(fields[0]), "01"), below)
	return numbered || vague || generic || headsRelation(fields) || headsQuery(fields, below) ||
		table.AllNouns(fields, below)
}

// hasPlainPair reports whether a row holds one of plainPairs in words that are not nodes below it.
func hasPlainPair(fields []string, below []table.Row) bool {
	absent := func(column int) bool { return !table.Recurs(fields[column:column+1], below) }
	_, _, ok := findPair(fields, plainPairs, func(stem string, from, to int) bool {
		if stem == "" {
			return absent(from) || absent(to)
		}
		// Any stem will do in source_symbol, unless the values below start alike.
		word, _, joined := strings.Cut(strings.ToLower(fields[from]), "_")
		alike := func(value string) bool { return strings.HasPrefix(strings.ToLower(value), word) }
		heading := isColumnStem(stem) || joined && len(below) > 0 && !anyValue(below, alike)
		return heading && absent(from) && absent(to)
	})
	return ok
}

// headsRelation reports whether a row names a column of labels, as head,relation,tail does. Words
// that could as well be names count only in the second column.
func headsRelation(fields []string) bool {
	vague := []string{"type", "label", "kind", "edge", "effect", "action"}
	return len(fields) > 2 &&
		(slices.ContainsFunc(fields, isRelationHeading) ||
			slices.Contains(vague, table.Normal(fields[1])))
}

// headsQuery reports whether a row is like a.name,b.name and the values below it are not.
func headsQuery(fields []string, below []table.Row) bool {
	from, _, ok := sameProperty(fields)
	alike := func(value string) bool { return propertyOf(value) == propertyOf(fields[from]) }
	return ok && !anyValue(below, alike)
}

func isColumnStem(stem string) bool {
	return slices.Contains([]string{"nid", "vid", "ind", "rootid", "ptrootid", "bodyid",
		"subreddit"}, stem) || table.IsNoun(stem)
}

// isNodeStem reports whether the stem of a numbered pair names nodes, as in protein1 and in
// "Official Symbol Interactor A".
func isNodeStem(stem string) bool {
	return !slices.Contains(notEnds, stem) &&
		(table.IsNoun(stem) || strings.HasSuffix(stem, "interactor") || stem == "preferredname" ||
			stem == "stringid")
}

func withoutCopies(rows []table.Row, fields []string) []table.Row {
	return slices.DeleteFunc(slices.Clone(rows),
		func(row table.Row) bool { return slices.Equal(row.Fields, fields) })
}

// startsValue reports whether some value is the stem and a short tag, as node3 is beside node1 and
// node2.
func startsValue(stem string, rows []table.Row) bool {
	return anyValue(rows, func(value string) bool {
		tag, ok := strings.CutPrefix(table.Normal(value), stem)
		return ok && (len(tag) <= 1 || table.IsNumber(tag))
	})
}

func hasLetter(rows []table.Row) bool {
	return anyValue(rows,
		func(value string) bool { return len(value) == 1 && !table.IsNumber(value) })
}

func anyValue(rows []table.Row, holds func(string) bool) bool {
	return slices.ContainsFunc(rows,
		func(row table.Row) bool { return slices.ContainsFunc(row.Fields, holds) })
}

// namedWeight returns the column, other than the ends, whose name says that it holds weights, or
// -1.
func namedWeight(t *table.Table, from, to int) int {
	free := func(i int) bool { return i >= 0 && i != from && i != to }
	names := make([]string, len(t.Header))
	for i, heading := range t.Header {
		names[i] = cmp.Or(propertyOf(heading), plainHeading(heading))
		if nodeColumn(t) != none && i < slices.Index(t.Header, "_start") {
			names[i] = "" // a property of nodes
		}
	}
	// A column of weights with no value at all, as some exports have, weighs nothing. But the
	// sample may end before the first edge.
	noEdges := len(t.Rows) == 0 || from != none && table.Profile(t.Rows, from).Kind == table.Empty
	numeric := func(i int) bool {
		return noEdges && len(t.Rows) > 0 || table.Profile(t.Rows, i).Numeric()
	}
	for _, name := range []string{"weight", "weights", "edgeweight"} {
		i := slices.Index(names, name)
		if free(i) && (noEdges || table.Profile(t.Rows, i).Kind != table.Empty) {
			return i
		}
	}
	for i, name := range names {
		if free(i) && (strings.HasPrefix(name, "weight") || strings.HasSuffix(name, "weight")) &&
			!describesEnd(name) && numeric(i) {
			return i
		}
	}
	known := weightNames
	if to != none && to < len(names) {
		known = slices.Concat(known, weightsBeside[names[to]])
	}
	for _, name := range known {
		i := slices.Index(names, name)
		if free(i) && numeric(i) && !table.Profile(t.Rows, i).Timestamps() {
			return i
		}
	}
	return -1
}

func describesEnd(name string) bool {
	return slices.ContainsFunc([]string{"source", "target", "src", "dst", "from", "node", "vertex"},
		func(word string) bool { return strings.Contains(name, word) })
}
