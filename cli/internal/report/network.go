package report

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/files"
)

// A Network writes the graph of communities: all of them, then their links, then Close.
type Network interface {
	Table
	Link(a, b uint32, weight float64) error
}

// An xmlNetwork is what GraphML and GEXF share. A node's id is its rank.
type xmlNetwork struct {
	w          *files.Output
	has        Columns
	attributes []column
}

func newXML(w *files.Output, has Columns) xmlNetwork {
	return xmlNetwork{w, has, slices.Concat([]column{nameColumn}, measures, has.optional())}
}

// escape first spells out what XML cannot hold: control codes and invalid UTF-8.
func (n xmlNetwork) escape(s string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(n.w.Safe(s))) // a Builder cannot fail
	return escaped.String()
}

// label is what Gephi writes on a node: what the labels say of it, or its best-connected member.
func (n xmlNetwork) label(c Community) string {
	if n.has.Labels && len(c.Terms) > 0 {
		return n.escape(c.description())
	}
	return n.escape(c.member(0).String())
}

// writeValues gives format the name and the value of each attribute that the community has.
func (n xmlNetwork) writeValues(format string, c Community) {
	for _, attribute := range n.attributes {
		var value string
		if attribute.text != nil {
			value = n.escape(attribute.text(c))
		} else {
			value = string(AppendNumber(nil, attribute.number(c)))
		}
		if value != "" {
			fmt.Fprintf(n.w, format, attribute.name, value)
		}
	}
}

func (c column) xmlType() string {
	switch {
	case c.text != nil:
		return "string"
	case c.whole:
		return "long"
	}
	return "double"
}

type graphML struct{ xmlNetwork }

// NewGraphML starts a network in GraphML.
func NewGraphML(w *files.Output, has Columns) Network {
	const key = `  <key id="%s" for="%s" attr.name="%[1]s" attr.type="%[3]s"/>` + "\n"
	g := graphML{newXML(w, has)}
	w.WriteString(xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + "\n")
	fmt.Fprintf(w, key, "label", "node", "string")
	for _, attribute := range g.attributes {
		fmt.Fprintf(w, key, attribute.name, "node", attribute.xmlType())
	}
	fmt.Fprintf(w, key, "weight", "edge", "double")
	w.WriteString(`  <graph id="communities" edgedefault="undirected">` + "\n")
	return g
}

func (g graphML) Add(c Community) error {
	const data = `<data key="%s">%s</data>`
	fmt.Fprintf(g.w, `    <node id="%d">`+data, c.Label, "label", g.label(c))
	g.writeValues(data, c)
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
	xmlNetwork
	links int64
}

// NewGEXF starts a network in Gephi's own format, with the content of NewGraphML's.
func NewGEXF(w *files.Output, has Columns) Network {
	const declaration = `      <attribute id="%s" title="%[1]s" type="%s"/>` + "\n"
	g := &gexf{xmlNetwork: newXML(w, has)}
	w.WriteString(xml.Header + `<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">` + "\n")
	w.WriteString(`  <graph defaultedgetype="undirected">` + "\n" +
		`    <attributes class="node">` + "\n")
	for _, attribute := range g.attributes {
		fmt.Fprintf(w, declaration, attribute.name, attribute.xmlType())
	}
	w.WriteString("    </attributes>\n    <nodes>\n")
	return g
}

func (g *gexf) Add(c Community) error {
	fmt.Fprintf(g.w, `      <node id="%d" label="%s"><attvalues>`, c.Label, g.label(c))
	g.writeValues(`<attvalue for="%s" value="%s"/>`, c)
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
	w      *files.Output
	nameOf func(rank uint32) string
	row    []byte
}

// NewEdgeList starts a network as rows of source, target and weight, whose ends are the community
// column of the Table.
func NewEdgeList(w *files.Output, nameOf func(rank uint32) string) Network {
	fmt.Fprintf(w, "source%ctarget%[1]cweight\n", w.Separator())
	return &edgeList{w: w, nameOf: nameOf}
}

// Add only counts a name that has to be escaped, which Link would count once for each link.
func (e *edgeList) Add(c Community) error {
	e.row = e.w.AppendField(e.row[:0], []byte(c.Name))
	return nil
}

func (e *edgeList) Link(a, b uint32, weight float64) error {
	e.row = e.row[:0]
	for _, end := range []uint32{a, b} {
		e.row = append(e.w.Dialect.AppendField(e.row, []byte(e.nameOf(end))), e.w.Separator())
	}
	e.row = append(AppendNumber(e.row, weight), '\n')
	_, err := e.w.Write(e.row)
	return err
}

func (*edgeList) Close() error { return nil }
