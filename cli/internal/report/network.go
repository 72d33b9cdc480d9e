package report

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/slm/slm/cli/internal/text"
)

// A Network writes the graph of communities: all of them, then their links, then Close.
type Network interface {
	Add(Community) error
	Link(a, b uint32, weight float64) error
	Close() error
}

// escapeXML first spells out what XML cannot hold: control codes and invalid UTF-8.
func escapeXML(s string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text.Safe(s))) // a Builder cannot fail
	return escaped.String()
}

func (m measure) xmlType() string {
	if m.whole {
		return "long"
	}
	return "double"
}

type graphML struct{ w *bufio.Writer }

// NewGraphML starts a network in GraphML. A node's id is its rank, and its label
// is its best-connected member.
func NewGraphML(w *bufio.Writer) Network {
	const key = `  <key id="%s" for="%s" attr.name="%[1]s" attr.type="%[3]s"/>` + "\n"
	w.WriteString(xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + "\n")
	fmt.Fprintf(w, key, "label", "node", "string")
	fmt.Fprintf(w, key, "community", "node", "string")
	for _, m := range measures {
		fmt.Fprintf(w, key, m.name, "node", m.xmlType())
	}
	fmt.Fprintf(w, key, "weight", "edge", "double")
	w.WriteString(`  <graph id="communities" edgedefault="undirected">` + "\n")
	return graphML{w}
}

func (g graphML) Add(c Community) error {
	const data = `<data key="%s">%s</data>`
	fmt.Fprintf(g.w, `    <node id="%d">`+data+data, c.Label, "label", escapeXML(c.hub()),
		"community", escapeXML(c.Name))
	for _, m := range measures {
		fmt.Fprintf(g.w, data, m.name, AppendNumber(nil, m.of(c)))
	}
	_, err := g.w.WriteString("</node>\n")
	return err
}

func (g graphML) Link(a, b uint32, weight float64) error {
	_, err := fmt.Fprintf(g.w,
		`    <edge source="%d" target="%d"><data key="weight">%s</data></edge>`+"\n", a, b,
		AppendNumber(nil, weight))
	return err
}

func (g graphML) Close() error {
	_, err := g.w.WriteString("  </graph>\n</graphml>\n")
	return err
}

type gexf struct {
	w     *bufio.Writer
	links int64
}

// NewGEXF starts a network in Gephi's own format, with the content of NewGraphML's.
func NewGEXF(w *bufio.Writer) Network {
	const attribute = `      <attribute id="%s" title="%[1]s" type="%s"/>` + "\n"
	w.WriteString(xml.Header + `<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">` + "\n")
	w.WriteString(`  <graph defaultedgetype="undirected">` + "\n" +
		`    <attributes class="node">` + "\n")
	fmt.Fprintf(w, attribute, "community", "string")
	for _, m := range measures {
		fmt.Fprintf(w, attribute, m.name, m.xmlType())
	}
	w.WriteString("    </attributes>\n    <nodes>\n")
	return &gexf{w: w}
}

func (g *gexf) Add(c Community) error {
	const value = `<attvalue for="%s" value="%s"/>`
	fmt.Fprintf(g.w, `      <node id="%d" label="%s"><attvalues>`+value, c.Label,
		escapeXML(c.hub()), "community", escapeXML(c.Name))
	for _, m := range measures {
		fmt.Fprintf(g.w, value, m.name, AppendNumber(nil, m.of(c)))
	}
	_, err := g.w.WriteString("</attvalues></node>\n")
	return err
}

func (g *gexf) endNodes() {
	if g.links == 0 {
		g.w.WriteString("    </nodes>\n    <edges>\n")
	}
}

func (g *gexf) Link(a, b uint32, weight float64) error {
	g.endNodes()
	g.links++
	_, err := fmt.Fprintf(g.w, `      <edge id="%d" source="%d" target="%d" weight="%s"/>`+"\n",
		g.links, a, b, AppendNumber(nil, weight))
	return err
}

func (g *gexf) Close() error {
	g.endNodes()
	_, err := g.w.WriteString("    </edges>\n  </graph>\n</gexf>\n")
	return err
}

type edgeList struct {
	w       *bufio.Writer
	dialect text.Dialect
	nameOf  func(rank uint32) string
	row     []byte
}

// NewEdgeList starts a network as rows of source, target and weight, whose ends
// are the community column of the Table.
func NewEdgeList(w *bufio.Writer, dialect text.Dialect, nameOf func(rank uint32) string) Network {
	fmt.Fprintf(w, "source%ctarget%[1]cweight\n", dialect.Separator())
	return &edgeList{w: w, dialect: dialect, nameOf: nameOf}
}

func (*edgeList) Add(Community) error { return nil }

func (e *edgeList) Link(a, b uint32, weight float64) error {
	e.row = e.row[:0]
	for _, end := range []uint32{a, b} {
		e.row = append(e.dialect.AppendField(e.row, []byte(e.nameOf(end))), e.dialect.Separator())
	}
	e.row = append(AppendNumber(e.row, weight), '\n')
	_, err := e.w.Write(e.row)
	return err
}

func (*edgeList) Close() error { return nil }
