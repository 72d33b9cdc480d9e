// Package markup reads GML and GraphML, which describe nodes and edges as elements with attributes.
// A first pass finds out which attributes hold names and weights.
//
// Memory: the elements that are open at one time, a sample of labels, and one batch.
package markup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// element is a node or an edge.
type element struct {
	line       int64
	isEdge     bool
	undirected bool
	ids        [2]string         // a node's id, or an edge's source and target
	attributes map[string]string // by name in lower case; only those that are wanted
}

// scan calls visit with each node and edge of a document, keeping the wanted attributes.
type scan func(job *source.Job, r *text.Reader, wanted []string, visit func(*element) error) error

// Document is what the first pass found.
type Document struct {
	shape                     source.Shape
	scan                      scan
	label, weight, nodeWeight string // attributes, or empty
	prefix                    string // what precedes the number in every id, as n does in igraph's
}

// Detect reads a whole file of the given format, since any edge may be the first to have a weight.
func Detect(
	ctx context.Context, env *source.Env, format string, f *unpack.File,
) (*Document, error) {
	d := &Document{scan: scanGraphML}
	if format == source.GML {
		d.scan = scanGML
	}
	s := survey{
		weights: []string{"weight", "value"},
		found:   map[string]bool{},
		labels:  map[string]*labelSample{"label": {}, "name": {}},
	}
	if env.Weight != "" {
		s.weights = []string{strings.ToLower(env.Weight)}
	}
	if source.Chosen(env.NodeWeight) && env.OwnNodes() {
		s.nodeWeight = strings.ToLower(env.NodeWeight)
	}
	if err := f.Spool(); err != nil {
		return nil, err
	}
	if err := d.walk(env.Survey(ctx, f.Name), f, append(s.weights, "label", "name", s.nodeWeight), s.visit); err != nil {
		return nil, err
	}
	if err := d.chooseWeights(env, f.Name, &s); err != nil {
		return nil, err
	}
	d.chooseLabel(env, f.Name, &s)
	d.shape.Names = s.notIntegers && d.prefix == ""
	d.shape.Layout = source.Layout{
		Format: format, Description: d.describe(format, &s), Weighted: d.weight != "",
		Labelled: d.label != "", Closed: s.nodes > 0, NodeWeights: d.nodeWeight != "",
	}
	return d, nil
}

func (d *Document) walk(
	job *source.Job, f *unpack.File, wanted []string, visit func(*element) error,
) error {
	r, err := text.Open(job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	return d.scan(job, r, wanted, visit)
}

// survey gathers what the elements hold.
type survey struct {
	weights    []string // the attributes that may hold them, best first
	nodeWeight string

	nodes, edges             int64
	notIntegers, notPrefixed bool
	found                    map[string]bool // of weights
	foundNodeWeight          bool
	labels                   map[string]*labelSample
}

// labelSample tells names from classes, which an attribute called label holds as often.
type labelSample struct {
	count    int
	distinct map[string]bool
}

func (s *survey) visit(e *element) error {
	ids := e.ids[:1]
	if e.isEdge {
		ids = e.ids[:]
		s.edges++
		for _, name := range s.weights {
			value, ok := e.attributes[name]
			s.found[name] = s.found[name] || ok && (name != "value" || table.IsNumber(value))
		}
	} else {
		s.visitNode(e)
	}
	for _, id := range ids {
		number, prefixed := strings.CutPrefix(id, "n")
		_, integer := source.ParseID([]byte(number))
		s.notIntegers = s.notIntegers || id != "" && (prefixed || !integer)
		s.notPrefixed = s.notPrefixed || id != "" && (!prefixed || !integer)
	}
	return nil
}

func (s *survey) visitNode(e *element) {
	const sampled, prefix = 1000, 256
	s.nodes++
	s.foundNodeWeight = s.foundNodeWeight || e.attributes[s.nodeWeight] != ""
	for name, sample := range s.labels {
		if label := e.attributes[name]; label != "" && sample.count < sampled {
			if sample.count++; sample.distinct == nil {
				sample.distinct = map[string]bool{}
			}
			sample.distinct[strings.Clone(label[:min(len(label), prefix)])] = true
		}
	}
}

func (d *Document) chooseWeights(env *source.Env, file string, s *survey) error {
	if i := slices.IndexFunc(s.weights, func(name string) bool { return s.found[name] }); i >= 0 &&
		env.Weight != source.None {
		d.weight = s.weights[i]
	}
	if d.weight == "" && source.Chosen(env.Weight) {
		return source.Errorf(file, 0, "--weight %s: no edge has such an attribute",
			source.Quote(env.Weight))
	}
	if d.nodeWeight = s.nodeWeight; d.nodeWeight != "" && !s.foundNodeWeight {
		return source.Errorf(file, 0, "--node-weight-column %s: no node has such an attribute",
			source.Quote(env.NodeWeight))
	}
	return nil
}

// chooseLabel names nodes by an attribute if their ids are mere numbers.
func (d *Document) chooseLabel(env *source.Env, file string, s *survey) {
	if !env.OwnLabels() || s.notIntegers && s.notPrefixed {
		return
	}
	candidates, prefix := []string{"label", "name"}, ""
	if s.notIntegers {
		candidates, prefix = []string{"name", "label"}, "n"
	}
	for _, name := range candidates {
		sample := s.labels[name]
		if 2*len(sample.distinct) > sample.count {
			d.label, d.prefix = name, prefix
			return
		}
		if sample.count > 0 {
			env.Notef("%s: the nodes' %s attributes repeat too often to be their names", file, name)
		}
	}
}

func (d *Document) describe(format string, s *survey) string {
	description := fmt.Sprintf("%s, %d nodes, %d edges, ",
		map[string]string{source.GML: "GML", source.GraphML: "GraphML"}[format], s.nodes, s.edges)
	if d.weight == "" {
		description += "unweighted"
	} else {
		description += "weight attribute " + source.Quote(d.weight)
	}
	if d.label != "" {
		description += ", nodes named by " + source.Quote(d.label)
	}
	return description
}

// Shape describes the input.
func (d *Document) Shape() source.Shape { return d.shape }

// Read delivers the nodes and edges of the file.
func (d *Document) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	out := job.Emitter(0)
	err := d.walk(job, f, []string{d.label, d.weight, d.nodeWeight}, func(e *element) error {
		emit := d.emitNode
		if e.isEdge {
			emit = d.emitEdge
		}
		if err := emit(job, out, e); err != nil {
			return job.Bad(e.line, nil, err)
		}
		return out.Err()
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

func (d *Document) name(id string) ([]byte, error) {
	if id == "" {
		return nil, errors.New("a node lacks its id, or an edge its source or target")
	}
	name := []byte(strings.TrimPrefix(id, d.prefix))
	return name, source.CheckName(name)
}

// weightOf is 1 where the attribute is missing, as it is for networkx.
func weightOf(e *element, attribute string) (float64, error) {
	value := strings.TrimSpace(e.attributes[attribute])
	if attribute == "" || value == "" {
		return 1, nil
	}
	return source.ParseWeight([]byte(value))
}

func (d *Document) emitNode(job *source.Job, out *source.Emitter, e *element) error {
	name, err := d.name(e.ids[0])
	if err != nil || !job.OwnNodes() {
		return err
	}
	weight, err := weightOf(e, d.nodeWeight)
	if err != nil {
		return err
	}
	label := []byte(e.attributes[d.label])
	if d.label == "" {
		out.NamedNode(name, weight)
		return nil
	}
	if len(label) == 0 {
		label = []byte(e.ids[0])
	}
	id, _ := source.ParseID(name)
	if err = source.CheckName(label); err == nil {
		out.Node(id, label, weight)
	}
	return err
}

func (d *Document) emitEdge(job *source.Job, out *source.Emitter, e *element) error {
	from, err := d.name(e.ids[0])
	if err != nil {
		return err
	}
	to, err := d.name(e.ids[1])
	if err != nil {
		return err
	}
	weight, err := weightOf(e, d.weight)
	if err != nil {
		return err
	}
	out.Count(1)
	if out.NamedEdge(from, to, weight); e.undirected && job.Directed && e.ids[0] != e.ids[1] {
		out.NamedEdge(to, from, weight)
	}
	return nil
}

func tooDeep(job *source.Job, line int64) error {
	return job.Errorf(line, "elements are nested more than %d deep, which is the limit",
		source.MaxNesting)
}

func secondGraph(job *source.Job, line int64) error {
	return job.Errorf(line,
		"the file holds more than one graph; save the one to cluster on its own")
}
