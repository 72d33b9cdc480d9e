package graphfile

import (
	"context"
	"encoding/xml"
	"fmt"
)

// writeGraphML goes through the pieces twice, for their nodes and then for their edges. A node's id
// is its name, which is what networkx and Gephi call it. For igraph the name is an attribute too.
func (e *export) writeGraphML(ctx context.Context) error {
	spell := appendXML
	if e.traits[notXML] > 0 {
		spell = func(dst, name []byte) []byte { return appendXML(dst, spellOut(name)) }
	}
	pieces := len(e.pieces)
	appendPiece := func(xml []byte, worker, i int) (_ []byte, err error) {
		if i == 0 {
			xml = append(xml, e.graphMLStart()...)
		}
		if i < pieces {
			return e.appendGraphMLNodes(ctx, xml, i, spell)
		}
		err = e.eachNamedEdge(ctx, worker, e.pieces[i-pieces], spell,
			func(from, to []byte, weight float64) {
				xml = append(append(xml, `    <edge source="`...), from...)
				if xml = append(append(xml, `" target="`...), to...); !e.weighted {
					xml = append(xml, "\"/>\n"...)
					return
				}
				xml = appendWeight(append(xml, `"><data key="weight">`...), weight)
				xml = append(xml, "</data></edge>\n"...)
			})
		if i == 2*pieces-1 {
			xml = append(xml, "  </graph>\n</graphml>\n"...)
		}
		return xml, err
	}
	return e.file(e.Path, 2*pieces).WriteText(ctx, appendPiece)
}

func (e *export) graphMLStart() string {
	start := xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + "\n"
	declare := func(needed bool, id, of, name, kind string) {
		if needed {
			start += fmt.Sprintf("  <key id=%q for=%q attr.name=%q attr.type=%q/>\n",
				id, of, name, kind)
		}
	}
	declare(e.info.Named, "name", "node", "name", "string")
	declare(e.info.NodeWeights, "node_weight", "node", "weight", "double")
	declare(e.weighted, "weight", "edge", "weight", "double")
	if e.info.Directed {
		return start + `  <graph edgedefault="directed">` + "\n"
	}
	return start + `  <graph edgedefault="undirected">` + "\n"
}

func (e *export) appendGraphMLNodes(
	ctx context.Context, xml []byte, piece int, spell speller,
) ([]byte, error) {
	err := e.eachNode(ctx, piece, func(_ uint32, name []byte, weight float64) error {
		xml = append(spell(append(xml, `    <node id="`...), name), `">`...)
		if e.info.Named {
			xml = append(spell(append(xml, `<data key="name">`...), name), "</data>"...)
		}
		if e.info.NodeWeights {
			xml = append(appendWeight(append(xml, `<data key="node_weight">`...), weight), "</data>"...)
		}
		xml = append(xml, "</node>\n"...)
		return e.checkSpeltOut(name)
	})
	return xml, err
}

// checkSpeltOut refuses a name that would become another node's.
func (e *export) checkSpeltOut(name []byte) error {
	if e.traits[notXML] == 0 || !traitsOf(name).has(notXML) {
		return nil
	}
	_, taken, err := e.graph.Lookup(string(spellOut(name)))
	if taken {
		return fmt.Errorf("cannot write %s: XML cannot hold the name %.100q, and another node is "+
			"called what it would be spelt as; use .parquet", e.Path, name)
	}
	return err
}
