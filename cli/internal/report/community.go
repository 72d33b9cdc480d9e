package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/terms"
	"github.com/slm/slm/pipeline"
)

// A Community is a community's scores with its names. Its Label is its rank by size, from 0.
type Community struct {
	pipeline.CommunityScore
	// Name is its label in the partition file.
	Name string
	// Members are its Hubs.
	Members []Member
	// Terms say what it is about, the most telling first.
	Terms      []terms.Term
	Confidence Confidence

	level int // from 0 for the finest
}

// A Member is a node. Its Title may be empty.
type Member struct{ Name, Title string }

// String is how people know the node.
func (m Member) String() string {
	if m.Title != "" {
		return m.Title
	}
	return m.Name
}

// member returns the zero Member if the community has too few.
func (c Community) member(i int) Member {
	if i < len(c.Members) {
		return c.Members[i]
	}
	return Member{}
}

// description joins the terms for a file. Categories often hold commas.
func (c Community) description() string { return c.joinTerms("; ") }

// about joins them for the page, as page.js does.
func (c Community) about() string { return c.joinTerms(" · ") }

func (c Community) joinTerms(separator string) string {
	var texts []string
	for _, t := range c.Terms {
		texts = append(texts, t.Text)
	}
	return strings.Join(texts, separator)
}

// Columns says what a report knows of communities beyond their scores.
type Columns struct {
	// Labels says that the Description comes from a file of labels, and not from the names.
	Description, Labels, Titles, Confidence bool
}

// A column is named alike in the table and in the network. It has either text or a number, which
// is NaN where there is none.
type column struct {
	name   string
	text   func(Community) string
	number func(Community) float64
	whole  bool
}

const memberColumns = 3

var (
	nameColumn = column{name: "community", text: func(c Community) string { return c.Name }}
	measures   = []column{
		{"nodes", nil, func(c Community) float64 { return float64(c.Nodes) }, true},
		{"internal_weight", nil, func(c Community) float64 { return c.Internal }, false},
		{"cut_weight", nil, func(c Community) float64 { return c.Cut }, false},
		{"internal_share", nil, func(c Community) float64 { return c.InternalShare }, false},
		{"conductance", nil, func(c Community) float64 { return c.Conductance }, false},
		{"pieces", nil, func(c Community) float64 { return float64(c.Pieces) }, true},
	}
	confidences = []column{
		{"confidence", nil, func(c Community) float64 { return c.Confidence.Mean() }, false},
		{"unsure_nodes", nil, func(c Community) float64 { return float64(c.Confidence.unsure) }, true},
	}
)

// ofMembers returns a column for each leading member.
func ofMembers(prefix string, text func(Member) string) (columns []column) {
	for i := range memberColumns {
		of := func(c Community) string { return text(c.member(i)) }
		columns = append(columns, column{name: prefix + strconv.Itoa(i+1), text: of})
	}
	return columns
}

// optional returns the columns that follow those that every report has.
func (has Columns) optional() (columns []column) {
	if has.Description {
		columns = append(columns, column{name: "description", text: Community.description})
	}
	if has.Titles {
		columns = append(columns, ofMembers("title_", func(m Member) string { return m.Title })...)
	}
	if has.Confidence {
		columns = append(columns, confidences...)
	}
	return columns
}

// AppendNumber writes x exactly, with an exponent only if it is huge or tiny. For NaN it writes
// nothing.
func AppendNumber(dst []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return dst
	case x == 0 || 1e-6 <= x && x < 1e15:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}
