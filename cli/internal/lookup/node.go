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
	out.WriteByte('\n')
}

// writeRow writes a node's name, a number and, with a partition, its community.
func (q *Query) writeRow(out *files.Output, node uint32, number float64) error {
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return err
	}
	row := append(out.AppendField(out.AvailableBuffer(), name), out.Separator())
	row = report.AppendNumber(row, number)
	if q.sizes != nil {
		label, _ := q.communityOf(node)
		row = out.AppendField(append(row, out.Separator()), []byte(label))
	}
	_, err = out.Write(append(row, '\n'))
	return err
}

func (q *Query) rowAsText(out *files.Output, node uint32, n csr.Node) error {
	return q.writeRow(out, node, n.Degree)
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
		fact("community", fmt.Sprintf("%s (%s)", out.AppendField(nil, []byte(label)),
			units.Plural(size, "node")))
	} else if q.sizes != nil {
		fact("community", "none: the partition does not list it")
	}
	count, _ := q.eachNeighbour(n, func(int, uint32, float64) error { return nil })
	switch {
	case count == 0:
		fact("neighbours", "0")
	case q.sizes == nil:
		fact("neighbours", units.Count(count)+" (name, weight)")
	default:
		fact("neighbours", units.Count(count)+" (name, weight, community)")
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
}

// encode completes value with the node's name and community.
func (q *Query) encode(node uint32, value jsonNode) ([]byte, error) {
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return nil, err
	}
	if value.Name = string(name); !utf8.Valid(name) {
		value.NameBytes = name
	}
	if label, size := q.communityOf(node); size > 0 {
		value.Community = []byte(label)
		number, err := strconv.ParseInt(label, 10, 53)
		if err != nil || strconv.FormatInt(number, 10) != label {
			value.Community, _ = json.Marshal(label) // a string always encodes
		}
	}
	encoded, err := json.Marshal(value)
	return text.SafeJSON(encoded), err
}

func (q *Query) rowAsJSON(out *files.Output, node uint32, n csr.Node) error {
	encoded, err := q.encode(node, jsonNode{Degree: &n.Degree})
	fmt.Fprintf(out, "  %s", encoded)
	return err
}

func (q *Query) describeAsJSON(out *files.Output, node uint32, n csr.Node) error {
	info, value := q.Graph.Info(), jsonNode{Degree: &n.Degree, Loop: n.Loop}
	_, value.CommunitySize = q.communityOf(node)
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
