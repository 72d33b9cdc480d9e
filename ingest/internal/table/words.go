package table

import (
	"slices"
	"strings"
)

// nouns are what people call a column of nodes or of their attributes.
var nouns = strings.Fields(
	`id ids name names label node nodes vertex vertices key index idx url uri host hostname domain
	page site user username person author actor character player account customer member employee item product movie
	paper work article doi gene protein cell barcode sample word term entity friend neighbor neighbour ego alter city
	interactor participant symbol endnodes var airport station
	country company team tag hashtag weight value count type date time timestamp year
	community cluster group class module partition membership level block`,
)

// IsNoun reports whether a column's name is a common one, such as user, User ID or gene_name.
func IsNoun(name string) bool {
	normal := Normal(name)
	for _, suffix := range []string{"", "id", "name", "label"} {
		if stem, ok := strings.CutSuffix(normal, suffix); ok && slices.Contains(nouns, stem) {
			return true
		}
	}
	lower := strings.ToLower(name)
	return strings.HasSuffix(lower, "_id") || strings.HasSuffix(lower, " id")
}

// AllNouns reports whether every field is a common name for a column, and no value below is one.
func AllNouns(fields []string, below []Row) bool {
	for i, field := range fields {
		if !IsNoun(field) && (i > 0 || field != "") {
			return false
		}
	}
	return !slices.ContainsFunc(below, func(row Row) bool {
		return !slices.Equal(row.Fields, fields) &&
			slices.ContainsFunc(row.Fields[:min(len(row.Fields), 2)], IsNoun)
	})
}
