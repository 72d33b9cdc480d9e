package edgelist

import (
	"bytes"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// In Cytoscape's SIF a row is a node, a relation and any number of targets, or a node alone.
const (
	sifRelation = 1
	sifTargets  = 2
)

// sniffSIF returns the plan for a sample in SIF, or nil. It knows SIF by the file's name, by
// Cytoscape's own relations, or by rows of different lengths that all have a label second.
func sniffSIF(env *source.Env, sample *text.Sample) *plan {
	separator := byte(table.Space)
	if bytes.IndexByte(sample.Data, '\t') >= 0 {
		separator = '\t'
	}
	if env.Separator != "" && env.Separator[0] != separator || env.Header == "yes" ||
		source.Chosen(env.Weight) ||
		env.Source != "" && env.Source != "1" || env.Target != "" && env.Target != "3" {
		return nil
	}
	t := table.ParseBy(env, sample, separator, table.Markers(env))
	named := strings.EqualFold(path.Ext(unpack.PlainName(sample.File)), ".sif")
	if !looksLikeSIF(t, named) || env.Header == "" && isHeader(env, t.Rows[0].Fields, t.Rows[1:]) {
		return nil
	}
	t.Width = sifTargets + 1
	p := &plan{Table: t, Columns: Columns{0, sifTargets, none}, format: source.EdgeList,
		declared: -1}
	p.sif, p.ragged, p.numeric = true, true, numericEnds(env, t, p.Columns)
	return p
}

func looksLikeSIF(t *table.Table, named bool) bool {
	var rows [sifTargets + 3]int // by their number of fields, the last for four or more
	for _, row := range t.Rows {
		rows[min(table.Filled(row.Fields), len(rows)-1)]++
	}
	lone, pairs, single, several := rows[1], rows[2], rows[3], rows[4]
	sources, relations := table.Profile(t.Rows, 0), table.Profile(t.Rows, sifRelation)
	targets, further := table.Profile(t.Rows, sifTargets), table.Profile(t.Rows, sifTargets+1)
	switch {
	case single+several <= pairs:
		return false
	case further.Fractions() > 0 || further.Numeric() && !targets.Numeric() ||
		further.Timestamps() && !targets.Timestamps():
		return false // a weight or a time
	case named:
		return true
	case pairs > 0 || relations.Kind != table.Text ||
		relations.Shared(sources)+relations.Shared(targets) > 0:
		return false
	}
	misfit := func(row table.Row) bool { return len(row.Fields) != t.Width }
	regular := lone == 0 && !slices.ContainsFunc(t.Rows, misfit)
	if holdsOnly(relations, sifRelations) {
		return !regular || !further.Numeric()
	}
	// Between spaces, names of several words also make rows of different lengths.
	nodes := further.Shared(sources) + further.Shared(targets)
	otherSeparator := t.Separator == table.Space &&
		slices.ContainsFunc(t.Rows, func(row table.Row) bool {
			return bytes.ContainsAny(row.Raw, ",;|")
		})
	few := 2*relations.Different <= len(relations.Values)+1
	return !regular && several > 0 && nodes > 0 && few && !otherSeparator
}

func (p *parser) sifRow(line int64, fields [][]byte) error {
	switch fields = fields[:table.Filled(fields)]; len(fields) {
	case 1:
		return p.node(line, fields[0])
	case sifTargets:
		return errors.New("the relation has no target")
	}
	for _, target := range fields[sifTargets:] {
		if len(target) == 0 {
			continue
		}
		if err := p.edge(line, fields[0], target, 1); err != nil {
			return err
		}
	}
	return nil
}

// node declares a node that a row lists without an edge, unless files of vertices declare them all.
func (p *parser) node(line int64, field []byte) error {
	name, err := p.ids[0].Read(line, field)
	if err == nil && p.job.OwnNodes() {
		p.out.NamedNode(name, 1)
	}
	return err
}
