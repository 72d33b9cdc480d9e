package source

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

var formatAliases = map[string]string{
	"csv": EdgeList, "tsv": EdgeList, "snap": EdgeList, "edges": EdgeList, "ldbc": EdgeList, "ncol": EdgeList,
	"matrix-market": MatrixMarket, "matrixmarket": MatrixMarket, "mm": MatrixMarket,
	"net": Pajek, "webgraph": BVGraph,
	"json": JSONLines, "ndjson": JSONLines, "jsonlines": JSONLines,
}

var separators = map[string]string{
	"tab": "\t", `\t`: "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";", "pipe": "|",
}

var answers = map[string]string{"true": "yes", "false": "no", None: "no"}

var idKinds = map[string]string{
	"int":      "integer",
	"integers": "integer",
	"names":    "name",
	"string":   "name",
	"text":     "name",
}

// normalize gives each option one spelling, and refuses those that mean nothing.
func (o *Options) normalize() error {
	for _, choice := range []struct {
		flag    string
		value   *string
		aliases map[string]string
		allowed []string
	}{
		{"format", &o.Format, formatAliases, Formats},
		{"header", &o.Header, answers, []string{"yes", "no"}},
		{"quotes", &o.Quotes, answers, []string{"yes", "no"}},
		{"ids", &o.IDs, idKinds, []string{"integer", "name"}},
		{"decimal", &o.Decimal, map[string]string{".": "point", ",": "comma"}, []string{"point", "comma"}},
	} {
		value := canonical(strings.ToLower(*choice.value), choice.aliases)
		if value != "" && !slices.Contains(choice.allowed, value) {
			return fmt.Errorf("%w: --%s %s is not one of %s", ErrOptions, choice.flag,
				Quote(*choice.value), strings.Join(choice.allowed, ", "))
		}
		*choice.value = value
	}
	if o.Separator = canonical(o.Separator, separators); len(o.Separator) > 1 ||
		strings.ContainsAny(o.Separator, "\"\r\n0123456789") {
		return fmt.Errorf(
			"%w: --separator %s is not tab, space, comma, semicolon, pipe or one ASCII character "+
				"other than a digit or a quote", ErrOptions, Quote(o.Separator))
	}
	for _, value := range []*string{&o.Weight, &o.NodeWeight, &o.Comments} {
		if strings.EqualFold(*value, None) {
			*value = None
		}
	}
	if len(o.Vertices) > 1 && slices.Contains(o.Vertices, None) {
		return fmt.Errorf("%w: --vertices none cannot go with files of vertices", ErrOptions)
	}
	o.Encoding = canonical(strings.ToLower(o.Encoding), nil)
	if o.Threads <= 0 {
		o.Threads = runtime.GOMAXPROCS(0)
	}
	if o.Memory <= 0 {
		o.Memory = 256 << 20
	}
	return nil
}

func canonical(value string, aliases map[string]string) string {
	if alias, ok := aliases[strings.ToLower(value)]; ok {
		return alias
	}
	if value == "auto" {
		return ""
	}
	return value
}

// Chosen reports whether a weight option names a column or an attribute.
func Chosen(option string) bool { return option != "" && option != None }
