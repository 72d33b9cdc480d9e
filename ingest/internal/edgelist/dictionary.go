package edgelist

import (
	"bytes"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/table"
)

// dictionaryColumn is where networkx writes an edge's attributes, as in: a b {'weight': 2}.
const dictionaryColumn = 2

func hasDictionary(t *table.Table) bool {
	return t.Header == nil && slices.ContainsFunc(t.Rows, func(row table.Row) bool {
		last := len(row.Fields) - 1
		return last >= dictionaryColumn && strings.HasPrefix(row.Fields[last], "{") &&
			strings.HasSuffix(row.Fields[last], "}")
	})
}

// attribute returns the value of a key in a Python dictionary or JSON object, or nil.
func attribute(dictionary []byte, key string) []byte {
	for rest := dictionary; ; {
		at := bytes.Index(rest, []byte(key))
		if at < 0 {
			return nil
		}
		before, after := rest[:at], rest[at+len(key):]
		if rest = after; len(before) == 0 || len(after) < 2 || after[0] != before[at-1] ||
			after[0] != '\'' && after[0] != '"' ||
			after[1] != ':' {
			continue
		}
		value := after[2:]
		if end := bytes.IndexAny(value, ",}"); end >= 0 {
			value = value[:end]
		}
		if _, inner, wrapped := bytes.Cut(value, []byte("(")); wrapped { // np.float64(2.0)
			value = inner
		}
		return append([]byte{}, bytes.Trim(value, ` '")`)...)
	}
}
