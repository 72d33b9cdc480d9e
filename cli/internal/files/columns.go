package files

import (
	"math"
	"slices"
	"strconv"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
)

// Nodes are the rows of a file by node.
type Nodes struct {
	Count int
	Named bool // if not, every name is an id in decimal
	// Names calls visit with the names of nodes lo to hi-1, in order, until it returns false. Any
	// thread may call it. It may be nil for any format but Parquet, and text then has one value on
	// each line.
	Names func(lo, hi int, visit func(name []byte) bool) error
}

func (n Nodes) name(node int) (name string, err error) {
	err = n.Names(node, node+1, func(text []byte) bool {
		name = string(text)
		return false
	})
	return name, err
}

// NodesOf returns the nodes of g.
func NodesOf(g *csr.Graph) Nodes {
	names := func(lo, hi int, visit func(name []byte) bool) (err error) {
		reader, name := g.NameReader(), make([]byte, 0, 256)
		for node := lo; node < hi; node++ {
			if name, err = reader.AppendName(name[:0], uint32(node)); err != nil || !visit(name) {
				return err
			}
		}
		return nil
	}
	return Nodes{g.Info().Nodes, g.Info().Named, names}
}

// A Column gives each node a value. Its type says which of the other fields it has.
type Column struct {
	parquet.Column
	integer func(node int) int64
	label   func(node int) string
	shares  []float32
}

// Communities returns the column for a level of a partition, counted from 1, whose communities are
// numbered below count. Any thread may call of.
func Communities(level, count int, of func(node int) int64) Column {
	c := Column{Column: parquet.Column{Name: "community", Type: parquet.Int32}, integer: of}
	if level > 1 {
		c.Name += "_" + strconv.Itoa(level)
	}
	if count > math.MaxInt32 {
		c.Type = parquet.Int64
	}
	return c
}

// Levels returns a column for each level of a partition. Where texts has an entry for a level that
// is not nil, community i of that level is written as its text i instead of as its number.
func Levels(levels [][]uint32, texts [][]string) (columns []Column) {
	for i, labels := range levels {
		c := Communities(i+1, len(labels), func(node int) int64 { return int64(labels[node]) })
		if i < len(texts) && texts[i] != nil {
			c.relabel(labels, texts[i])
		}
		columns = append(columns, c)
	}
	return columns
}

func (c *Column) relabel(labels []uint32, texts []string) {
	var numbers []int64
	if c.Type, numbers = LabelType(texts); c.Type == parquet.Text {
		c.label = func(node int) string { return texts[labels[node]] }
	} else {
		c.integer = func(node int) int64 { return numbers[labels[node]] }
	}
}

// LabelType returns the narrowest type that holds all the labels, and their values if they are
// integers.
func LabelType(labels []string) (parquet.Type, []int64) {
	narrowest, numbers := parquet.Int32, make([]int64, len(labels))
	for i, label := range labels {
		var ok bool
		if numbers[i], ok = asInteger(label); !ok {
			return parquet.Text, nil
		}
		if numbers[i] != int64(int32(numbers[i])) {
			narrowest = parquet.Int64
		}
	}
	return narrowest, numbers
}

// asInteger accepts only a text that the integer gives back, so not 007 or +7.
func asInteger(text string) (int64, bool) {
	number, err := strconv.ParseInt(text, 10, 64)
	return number, err == nil && strconv.FormatInt(number, 10) == text
}

// IsInteger reports whether a label can be stored as an integer.
func IsInteger(label string) bool {
	_, ok := asInteger(label)
	return ok
}

// Confidence returns the column that gives each node a number from 0 to 1.
func Confidence(shares []float32) Column {
	return Column{Column: parquet.Column{Name: "confidence", Type: parquet.Float}, shares: shares}
}

// share is rounded to the four decimals that text has, so that every format holds the same number.
func (c *Column) share(node int) float64 { return math.Round(float64(c.shares[node])*1e4) / 1e4 }

func (c *Column) appendText(row []byte, node int, dialect text.Dialect) []byte {
	switch c.Type {
	case parquet.Float:
		return strconv.AppendFloat(row, c.share(node), 'f', 4, 64)
	case parquet.Text:
		return dialect.AppendField(row, []byte(c.label(node)))
	}
	return strconv.AppendInt(row, c.integer(node), 10)
}

// CheckLevels refuses a path whose format cannot hold a partition of so many levels.
func CheckLevels(path string, levels int) error {
	if levels == 1 || FormatOf(path) != Pajek {
		return nil
	}
	return console.Usagef("cannot write %s: a .clu file holds one level, and this partition has "+
		"%d; use .tsv, .csv, .parquet or .npy", path, levels)
}

// CheckLabels refuses a path whose format cannot hold communities with these labels.
func CheckLabels(path string, labels []string) error {
	format, holds := FormatOf(path), "integers"
	if format != NumPy && format != Pajek {
		return nil
	}
	least, most := int64(math.MinInt64), int64(math.MaxInt64)
	if format == Pajek {
		least, most, holds = 0, math.MaxInt32, "integers from 0 to 2147483647"
	}
	unfit := slices.IndexFunc(labels, func(label string) bool {
		number, ok := asInteger(label)
		return !ok || number < least || number > most
	})
	if unfit < 0 {
		return nil
	}
	return console.Usagef("cannot write %s: a %s file holds only %s, not the label %.100q; "+
		"use .tsv, .csv or .parquet", path, Ending(path), holds, labels[unfit])
}
