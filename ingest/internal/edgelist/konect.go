package edgelist

import (
	"regexp"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// konectHeader is the structure and the kind of weights, then perhaps the counts of edges and
// nodes.
var konectHeader = regexp.MustCompile(
	`^\s*%[ \t]*(sym|asym|bip)[ \t]+([a-z]+)[ \t]*\r?\n(?:\s*%[ \t]*(\d+)(?:[ \t]+(\d+))?(?:[ \t]+(\d+))?[ \t]*\r?\n)?`,
)

// IsKONECT reports whether a file starts as KONECT's out.* files do.
func IsKONECT(sample *text.Sample) bool { return konectHeader.Match(sample.Data) }

// konect reads the header that says what the third column means. A fourth is always a time.
func konect(env *source.Env, sample *text.Sample) (*plan, error) {
	header := konectHeader.FindSubmatch(sample.Data)
	if header == nil {
		return nil, source.Errorf(sample.File, 1,
			"a KONECT file starts with a line such as %q; see --format", "% sym unweighted")
	}
	structure, weights := string(header[1]), string(header[2])
	p := fixedPlan(source.KONECT, table.Parse(sample, table.Dialect{Separator: table.Space}, "%"))
	p.ragged, p.undirected = true, structure == "sym"
	if structure == "bip" {
		p.sides = [2]string{"left:", "right:"}
	}
	if err := p.readKONECTCounts(header[3], header[4], header[5]); err != nil {
		return nil, source.Errorf(sample.File, 2, "%v", err)
	}
	var err error
	switch {
	case env.Weight == source.None || env.Weight == "" && weights == "unweighted":
	case env.Weight != "":
		p.Weight, err = p.Column("--weight", env.Weight)
	case weights == "dynamic":
		err = source.Errorf(sample.File, 1,
			"the rows of a dynamic network add and remove edges; --weight none reads every edge "+
				"that ever existed")
	case table.Profile(p.Rows, 2).Kind != table.Empty:
		if p.Weight, p.Width = 2, max(p.Width, 3); !strings.Contains(weights, "pos") {
			env.Notef(
				"%s: KONECT calls this network %s, so column 3 holds ratings or signs; they are "+
					"taken for weights unless you pass --weight none", sample.File, weights)
		}
	}
	return p, err
}

func (p *plan) readKONECTCounts(edges, left, right []byte) (err error) {
	if edges != nil {
		p.declared, err = source.ParseCount(edges, "edges", source.MaxRecords)
	}
	if left != nil && err == nil {
		p.stated, err = source.ParseCount(left, "nodes", source.MaxNodes)
	}
	if right != nil && err == nil && p.sides[0] != "" {
		var others int64
		others, err = source.ParseCount(right, "nodes", source.MaxNodes)
		p.stated += others
	}
	return err
}

// fixedPlan is for formats whose first two columns are integer ids.
func fixedPlan(format string, t *table.Table) *plan {
	t.Width = max(t.Width, 2)
	return &plan{
		Table:    t,
		Columns:  Columns{0, 1, none},
		format:   format,
		numeric:  [2]bool{true, true},
		decimal:  table.Point,
		declared: -1,
	}
}
