package lookup

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
)

// eachNeighbour visits the first neighbours, up to the limit, and counts them all.
// It joins the two arcs of a reciprocal pair.
func (q *Query) eachNeighbour(
	n csr.Node, visit func(index int, neighbour uint32, weight float64) error,
) (count int, err error) {
	var weight float64
	for i, neighbour := range n.Neighbours {
		if weight += n.ArcWeight(i); i+1 < len(n.Neighbours) && n.Neighbours[i+1] == neighbour {
			continue
		}
		if count < q.Limit {
			if err := visit(count, neighbour, weight); err != nil {
				return count, err
			}
		}
		count, weight = count+1, 0
	}
	return count, nil
}

func (q *Query) writeHeader(out *files.Output) {
	if out.Dialect != text.CSV {
		return
	}
	out.WriteString("node,degree")
	if q.sizes != nil {
		out.WriteString(",community")
	}
	if q.Confidence != nil {
		out.WriteString(",confidence")
	}
	if q.solidity != nil {
		out.WriteString(",other_community")
	}
	out.WriteByte('\n')
}

// writeRow writes a node's name, a number, its community and its confidence if there are those,
// and then any more fields.
func (q *Query) writeRow(out *files.Output, node uint32, number float64, more ...string) error {
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return err
	}
	row := append(out.AppendField(out.AvailableBuffer(), name), out.Separator())
	row = report.AppendNumber(row, number)
	if q.sizes != nil {
		label, _ := q.communityOf(node)
		row = out.Dialect.AppendField(append(row, out.Separator()), []byte(label))
	}
	if value, ok := q.confidenceOf(node); ok {
		row = report.AppendNumber(append(row, out.Separator()), value)
	} else if q.Confidence != nil {
		row = append(row, out.Separator())
	}
	for _, field := range more {
		if row = append(row, out.Separator()); field != "" {
			row = out.Dialect.AppendField(row, []byte(field))
		}
	}
	_, err = out.Write(append(row, '\n'))
	return err
}

func (q *Query) rowAsText(out *files.Output, node uint32, n csr.Node) error {
	if q.solidity == nil {
		return q.writeRow(out, node, n.Degree)
	}
	other, _ := q.otherCommunity(node, &n)
	return q.writeRow(out, node, n.Degree, other)
}

func (q *Query) describeAsText(out *files.Output, node uint32, n csr.Node) error {
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return err
	}
	fact := func(what, value string) { fmt.Fprintf(out, "  %-12s%s\n", what, value) }
	number := func(x float64) string { return string(report.AppendNumber(nil, x)) }
	info, degree := q.Graph.Info(), number(n.Degree)
	if info.Directed {
		outward, inward := directedDegrees(n)
		degree += fmt.Sprintf(" (%s out, %s in)", number(outward), number(inward))
	}
	fmt.Fprintf(out, "%s\n", out.AppendField(nil, name))
	fact("degree", degree)
	if n.Loop > 0 {
		fact("loop", number(n.Loop))
	}
	if info.NodeWeights {
		fact("weight", number(n.Weight))
	}
	if label, size := q.communityOf(node); size > 0 {
		fact("community", fmt.Sprintf("%s (%s%s)", out.AppendField(nil, []byte(label)),
			units.Plural(size, "node"), q.describeSolidity(node)))
	} else if q.sizes != nil {
		fact("community", "none: the partition does not list it")
	}
	columns := "name, weight"
	if q.sizes != nil {
		columns += ", community"
	}
	if q.Confidence != nil {
		fact("confidence", q.describeConfidence(out, node, &n))
		columns += ", confidence"
	}
	count, _ := q.eachNeighbour(n, func(int, uint32, float64) error { return nil })
	if count == 0 {
		fact("neighbours", "0")
	} else {
		fact("neighbours", fmt.Sprintf("%s (%s)", units.Count(count), columns))
	}
	_, err = q.eachNeighbour(n, func(_ int, neighbour uint32, weight float64) error {
		out.WriteString("    ")
		return q.writeRow(out, neighbour, weight)
	})
	if count > q.Limit {
		fmt.Fprintf(out, "    and %s more; --limit 0 shows all\n", units.Count(count-q.Limit))
	}
	return err
}

func directedDegrees(n csr.Node) (outward, inward float64) {
	return max(0, n.Degree/2+n.Skew/2), max(0, n.Degree/2-n.Skew/2)
}

// A jsonNode is a node in any of lookup's JSON. Fields that do not apply are left out.
type jsonNode struct {
	Name string `json:"name"`
	// NameBytes, in base64, is for a name that is not UTF-8, which JSON cannot hold.
	NameBytes []byte   `json:"name_base64,omitempty"`
	Degree    *float64 `json:"degree,omitempty"`
	OutDegree *float64 `json:"out_degree,omitempty"`
	InDegree  *float64 `json:"in_degree,omitempty"`
	Loop      float64  `json:"loop,omitempty"`
	Size      *float64 `json:"node_weight,omitempty"`
	Weight    float64  `json:"weight,omitempty"`
	// Community is a number if its label is one, as slm's own are.
	Community     json.RawMessage `json:"community,omitempty"`
	CommunitySize int             `json:"community_size,omitempty"`

	Confidence          *float64        `json:"confidence,omitempty"`
	CommunityConfidence *float64        `json:"community_confidence,omitempty"`
	OtherCommunity      json.RawMessage `json:"other_community,omitempty"`
}

// encode completes value with the node's name, community and confidence.
func (q *Query) encode(node uint32, value jsonNode) ([]byte, error) {
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return nil, err
	}
	if value.Name = string(name); !utf8.Valid(name) {
		value.NameBytes = name
	}
	if label, size := q.communityOf(node); size > 0 {
		value.Community = encodeLabel(label)
	}
	if confidence, ok := q.confidenceOf(node); ok {
		value.Confidence = &confidence
	}
	encoded, err := json.Marshal(value)
	return text.SafeJSON(encoded), err
}

// encodeLabel returns nothing for no label.
func encodeLabel(label string) json.RawMessage {
	if number, err := strconv.ParseInt(label, 10, 53); label == "" ||
		err == nil && strconv.FormatInt(number, 10) == label {
		return []byte(label)
	}
	encoded, _ := json.Marshal(label) // a string always encodes
	return encoded
}

func (q *Query) rowAsJSON(out *files.Output, node uint32, n csr.Node) error {
	other, _ := q.otherCommunity(node, &n)
	encoded, err := q.encode(node, jsonNode{Degree: &n.Degree, OtherCommunity: encodeLabel(other)})
	fmt.Fprintf(out, "  %s", encoded)
	return err
}

func (q *Query) describeAsJSON(out *files.Output, node uint32, n csr.Node) error {
	info, value := q.Graph.Info(), jsonNode{Degree: &n.Degree, Loop: n.Loop}
	_, value.CommunitySize = q.communityOf(node)
	other, _ := q.otherCommunity(node, &n)
	value.OtherCommunity = encodeLabel(other)
	if mean, ok := q.solidityOf(node); ok {
		value.CommunityConfidence = &mean
	}
	if outward, inward := directedDegrees(n); info.Directed {
		value.OutDegree, value.InDegree = &outward, &inward
	}
	if info.NodeWeights {
		value.Size = &n.Weight
	}
	encoded, err := q.encode(node, value)
	if err != nil {
		return err
	}
	// The object is left open, so that a hub's neighbours can be streamed.
	fmt.Fprintf(out, `  %s,"neighbours":[`, encoded[:len(encoded)-1])
	count, err := q.eachNeighbour(n, func(index int, neighbour uint32, weight float64) error {
		if index > 0 {
			out.WriteByte(',')
		}
		encoded, err := q.encode(neighbour, jsonNode{Weight: weight})
		_, writeErr := fmt.Fprintf(out, "\n    %s", encoded)
		return cmp.Or(err, writeErr)
	})
	fmt.Fprintf(out, "\n  ],\"neighbour_count\":%d}", count)
	return err
}
