package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

const (
	// pageBytes is the most that a page takes.
	pageBytes = 5 << 20
	// Longer names and titles are cut.
	nameBytes, titleBytes = 96, 200
	// colours is the number of colours in page.css, one for each of the largest.
	colours = 12
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// A Page gathers what the HTML report shows.
type Page struct {
	Title string
	// Source says which files it was made from, and Version by which program.
	Source, Version string
	Graph           csr.Info
	// Run is the summary of the run that found the partition. It and History may be nil.
	Run     *pipeline.Summary
	History *History

	// A Reporter fills in the rest. Scores are those of the finest level.
	Scores pipeline.Scores
	Has    Columns

	levels   []*pageLevel
	drawings []*drawing
	sizes    sizeHistogram
	solidity solidity
	between  []betweenNode
}

// Write writes the page. Names reach it only through html/template's escaping and the script's
// textContent, and its content policy allows no other script and no request.
func (p *Page) Write(w io.Writer) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"count":   units.Count[int],
		"percent": percent,
		"px":      func(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) },
	}).Parse(pageHTML)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pageJS))
	// Escapes can make a text six times as long. Texts are cut shorter only if a page needs it, and
	// when they are down to a byte every page fits.
	var html bytes.Buffer
	for limit := titleBytes; limit > 0 && (html.Len() == 0 || html.Len() > pageBytes); limit /= 2 {
		view := p.view(limit)
		view.Style, view.Script = template.CSS(pageCSS), template.JS(pageJS)
		view.ScriptHash = base64.StdEncoding.EncodeToString(hash[:])
		html.Reset()
		if err := page.Execute(&html, view); err != nil {
			return err
		}
	}
	_, err = html.WriteTo(w)
	return err
}

// shorten makes a name printable and cuts it, between characters, to about limit bytes.
func shorten(name string, limit int) string {
	if name = text.Safe(name); len(name) <= limit {
		return name
	}
	for !utf8.RuneStart(name[limit]) {
		limit--
	}
	return name[:limit] + "…"
}

func (m Member) shortened(limit int) Member {
	return Member{shorten(m.Name, min(limit, nameBytes)), shorten(m.Title, limit)}
}

// shortened returns a copy whose texts are printable and cut to about limit bytes.
func (c Community) shortened(limit int) Community {
	c.Name = shorten(c.Name, min(limit, nameBytes))
	c.Members, c.Terms = slices.Clone(c.Members), slices.Clone(c.Terms)
	for i, m := range c.Members {
		c.Members[i] = m.shortened(limit)
	}
	for i, t := range c.Terms {
		c.Terms[i].Text = shorten(t.Text, min(limit, nameBytes))
	}
	return c
}
