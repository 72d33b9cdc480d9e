package table

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// This file reads tables as database shells draw them: a header, a rule below it, and rows whose
// cells stand between bars or are only aligned under the rule's runs of dashes.

const (
	boxBars    = "│┃┆║"
	boxCorners = "┌└├┏┗┡┣╞╒╘╭╰╔╚╠"
	boxDashes  = "─━═╌"
)

var errCells = errors.New("the row's cells do not line up with the table's columns")

// grid is how a table is drawn.
type grid struct {
	bars     string   // the characters between cells; none if the cells are only aligned
	bordered bool     // a bar also stands before the first cell and after the last
	widths   []int    // of each cell with its padding, in characters
	headings []string // the lines of the header, which come again on each page

	marksBreaks bool // as in psql, a mark in a cell's padding says that it goes on below
}

// sniffRuled returns nil unless a rule among the first lines shows that the sample is such a table.
func sniffRuled(env *source.Env, sample *text.Sample, markers string) *Table {
	lines := firstLines(sample, 2*maxTitles)
	at, widths := firstRule(lines)
	if widths == nil {
		return nil
	}
	g := &grid{widths: widths}
	rule, next := bytes.TrimSpace(lines[at].Raw), lines[at+1].Raw
	switch {
	case rule[0] >= utf8.RuneSelf:
		g.bars = boxBars
	case bytes.ContainsAny(rule, "+|"):
		g.bars = "|"
	}
	if g.bars != "" && !bytes.ContainsAny(next, g.bars) && !isRule(next) && !IsFooter(next) {
		return nil
	}
	g.bordered = g.bars != "" && !strings.ContainsRune("-=:"+boxDashes, firstRune(rule))
	g.marksBreaks = !g.bordered && bytes.ContainsAny(rule, "+┼")
	dialect := Dialect{Style: Ruled, Separator: '|', Quotes: Literal, grid: g}
	header, start, end := g.findHeader(lines, at)
	if env.Header == "no" && len(g.headings) > 0 {
		header, g.headings, end = nil, nil, start
	}
	t := parseFrom(sample, dialect, "", lines[end])
	full := func(r Row) bool { return len(r.Fields) > 1 && !slices.Contains(r.Fields[:2], "") }
	if !t.most(full) && (g.bars == "" || t.misfits() > len(t.Rows)/2) {
		return nil
	}
	// The shells of graph databases quote every string.
	dialect.Quotes = Quoted
	quoted := parseFrom(sample, dialect, "", lines[end])
	if env.Quotes == "yes" || env.Quotes == "" && quoted.QuotesAllText() {
		t = quoted
	}
	for _, row := range lines[:start] {
		if line := bytes.TrimSpace(row.Raw); len(line) > 0 && !startsWithAny(line, markers) {
			t.titles = append(t.titles, row)
		}
	}
	t.Header, t.Width = header, len(g.widths)
	return t
}

// firstRule finds the first rule of several columns that has a line below it.
func firstRule(lines []Row) (at int, widths []int) {
	for at := range min(len(lines)-1, maxTitles+1) {
		rule, next := lines[at].Raw, lines[at+1].Raw
		widths := ruleWidths(rule)
		// The border of cypher-shell has no joints, so the bars below it give the widths.
		if len(widths) == 1 && rule[0] == '+' && bytes.HasPrefix(next, []byte("|")) {
			widths = nil
			for cell := range bytes.SplitSeq(bytes.Trim(next, "|"), []byte("|")) {
				widths = append(widths, roomOf(cell))
			}
		}
		if len(widths) > 1 {
			return at, widths
		}
	}
	return 0, nil
}

func firstLines(sample *text.Sample, count int) (rows []Row) {
	start := 0
	for line := range bytes.Lines(sample.Data) {
		rows = append(rows, Row{Line: int64(len(rows) + 1), Start: start,
			Raw: text.TrimLineEnd(line)})
		if start += len(line); len(rows) == count {
			break
		}
	}
	return rows
}

// findHeader returns the header, if there is one, given the index of the first rule. The table
// starts at the line start, and its data at the line end.
func (g *grid) findHeader(lines []Row, rule int) (header []string, start, end int) {
	const tallest = 3 // names, then perhaps dashes and types
	isRow := func(at int) bool { return at < len(lines) && g.cellsOf(lines[at].Raw) != nil }
	// ClickHouse puts the names in the border.
	if bytes.ContainsFunc(lines[rule].Raw, unicode.IsLetter) {
		border := strings.Trim(string(lines[rule].Raw), " ┌┐")
		for name := range strings.SplitSeq(border, "┬") {
			header = append(header, strings.Trim(name, boxDashes))
		}
		return header, rule, rule
	}
	start, end = rule, rule
	if above := rule - 1; above >= 0 && isRow(above) {
		start = above
	} else {
		below := rule + 1
		for below-rule <= tallest && isRow(below) {
			below++
		}
		if below == rule+1 || !isRow(below+1) || !isRule(lines[below].Raw) {
			return nil, start, end
		}
		end = below
	}
	for _, row := range lines[start:end] {
		if cells := g.cellsOf(row.Raw); cells != nil {
			if g.headings = append(g.headings, string(row.Raw)); header == nil {
				header = cells
			}
		}
	}
	return header, start, end
}

// cellsOf returns the cells of a line that has one for each column, and otherwise nil.
func (g *grid) cellsOf(line []byte) (cells []string) {
	if isRule(line) || len(bytes.TrimSpace(line)) == 0 || IsFooter(line) {
		return nil
	}
	for _, cell := range g.split(nil, line) {
		cells = append(cells, string(trimBlanks(cell)))
	}
	return cells
}

func firstRune(data []byte) rune {
	r, _ := utf8.DecodeRune(data)
	return r
}

// isRule reports whether a line is a border, or a rule between rows.
func isRule(line []byte) bool {
	line = trimBlanks(line)
	if len(line) > 0 && line[0] >= utf8.RuneSelf {
		first := firstRune(line)
		return strings.ContainsRune(boxCorners+boxDashes, first) &&
			!bytes.ContainsAny(line, boxBars)
	}
	return len(bytes.Trim(line, "-=+|: ")) == 0 && dashes.Match(line)
}

// dashes tells a rule from a row whose cells each hold one dash.
var dashes = regexp.MustCompile(`--|==|\+-\+|\|:?-:?\|:?-`)

// ruleWidths returns the widths of the columns that a rule marks, or nil if the line is no rule.
func ruleWidths(line []byte) (widths []int) {
	if !isRule(line) {
		return nil
	}
	rule := string(bytes.TrimRight(line, " "))
	if strings.Trim(rule, "-= ") == "" { // each column starts where a run of dashes does
		start := 0
		for at := len(rule) - len(strings.TrimLeft(rule, " ")) + 1; at < len(rule); at++ {
			if rule[at] != ' ' && rule[at-1] == ' ' {
				widths, start = append(widths, at-1-start), at
			}
		}
		return append(widths, len(rule)-start)
	}
	isJoint := func(r rune) bool {
		return r == '+' || r == '|' || r >= '─' && r <= '╿' && !strings.ContainsRune(boxDashes, r)
	}
	for cell := range strings.FieldsFuncSeq(strings.TrimSpace(rule), isJoint) {
		widths = append(widths, utf8.RuneCountInString(cell))
	}
	return widths
}

func (s *Splitter) splitRuled(line []byte) error {
	g := s.grid
	isHeading := func(heading string) bool { return heading == string(line) }
	if len(trimBlanks(line)) == 0 || isRule(line) || slices.ContainsFunc(g.headings, isHeading) {
		return nil
	}
	cells := g.split(s.fields, line)
	if cells == nil {
		return errCells
	}
	for i, cell := range cells {
		cell = trimBlanks(cell)
		if size := stringSize(cell); s.Quotes == Quoted && size > 0 && size == len(cell) {
			cell = s.unquotePython(cell[1:size-1], false)
			s.Enclosed.add(i)
		}
		cells[i] = cell
	}
	s.fields = cells
	return nil
}

// split appends a line's cells to an empty slice. It returns nil unless there is one per column.
func (g *grid) split(cells [][]byte, line []byte) [][]byte {
	if g.bordered { // outside the border ClickHouse numbers the rows and comments on them
		first, last := bytes.IndexAny(line, g.bars), bytes.LastIndexAny(line, g.bars)
		if first == last || len(bytes.Trim(line[:first], "0123456789. ")) > 0 {
			return nil
		}
		line = line[first+utf8.RuneLen(firstRune(line[first:])) : last]
	}
	if g.bars != "" {
		rest := line
		for len(cells) < len(g.widths) {
			at := bytes.IndexAny(rest, g.bars)
			if at < 0 {
				break
			}
			cells, rest = append(cells, rest[:at]), rest[at+utf8.RuneLen(firstRune(rest[at:])):]
		}
		if cells = append(cells, rest); len(cells) == len(g.widths) {
			return cells
		}
	}
	// A name holds a bar, or there are none. Shells differ in how much room they give a character.
	for _, room := range []func(rune) int{roomOnScreen, func(rune) int { return 1 }, utf8.RuneLen} {
		if cut := g.splitByWidths(cells[:0], line, room); cut != nil {
			return cut
		}
	}
	return nil
}

func (g *grid) splitByWidths(cells [][]byte, line []byte, room func(rune) int) [][]byte {
	for _, left := range g.widths[:len(g.widths)-1] {
		at := 0
		for at < len(line) {
			r, size := utf8.DecodeRune(line[at:])
			if left -= room(r); left < 0 {
				break
			}
			at += size
		}
		gap, size := utf8.DecodeRune(line[at:])
		if g.bars == "" && size > 0 && gap != ' ' ||
			g.bars != "" && !strings.ContainsRune(g.bars, gap) {
			return nil
		}
		cells, line = append(cells, line[:at]), line[at+size:]
	}
	return append(cells, line)
}

func roomOnScreen(r rune) int {
	if r < utf8.RuneSelf {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	kind := width.LookupRune(r).Kind()
	if kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}
