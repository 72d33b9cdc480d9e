package jsonl

import (
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// edgeWorker turns records into edges.
type edgeWorker struct {
	*worker
	plan                    *Edges
	sources, targets, nodes *nodeField
	weights, kinds          *field
	noted                   map[string]bool // spares the lock of a note already given
}

// Read delivers the edges of a file.
func (e *Edges) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	return read(job, f, func(w *worker) {
		edges := &edgeWorker{
			worker: w, plan: e, noted: map[string]bool{},
			sources: w.wantNodes(e.source), targets: w.wantNodes(e.target),
			nodes: w.wantNodes(e.node), weights: w.want(e.weight), kinds: w.want(e.kind),
		}
		w.visit = edges.emitRecord
	})
}

func (w *edgeWorker) emitRecord() error {
	if isNode(w.kinds) {
		if len(w.nodes.values) == 0 {
			return nil
		}
		name, err := w.nodes.singleName(w.line)
		if err == nil {
			w.declare(name)
		}
		return err
	}
	from, err := w.sources.singleName(w.line)
	if err != nil {
		return err
	}
	if w.targets.listed {
		return w.emitList(from)
	}
	target, err := w.targets.single()
	if err != nil {
		return err
	} else if target.isNull() && w.plan.optional {
		if !w.plan.list {
			w.note("%s:%d: %s is null, as it is for a paper that is not in the corpus; "+
				"such lines add only their source", w.targets.field)
		}
		w.declare(from)
		return nil
	}
	weight, err := w.singleWeight()
	if err != nil {
		return err
	}
	return w.emit(from, target, weight)
}

// emitList takes one weight for all the targets, or a list of as many. An item that is bad counts
// as a bad line, and costs only its own edge.
func (w *edgeWorker) emitList(from []byte) (err error) {
	var weight value
	targets, paired := w.targets.values, w.weights.listed && w.plan.shape.Weighted
	if paired && len(w.weights.values) != len(targets) {
		return w.weights.errorf("holds %d weights for %d targets", len(w.weights.values), len(targets))
	} else if !paired && len(targets) > 0 {
		if weight, err = w.singleWeight(); err != nil {
			return err
		}
	}
	linked := false
	for i, target := range targets {
		if paired {
			weight = w.weights.values[i]
		}
		if err := w.emit(from, target, weight); err != nil {
			w.bad(err)
		} else {
			linked = true
		}
	}
	if !linked {
		w.declare(from)
	}
	return nil
}

func (w *edgeWorker) singleWeight() (value, error) {
	if w.plan.shape.Weighted {
		return w.weights.single()
	}
	if len(w.weights.values) > 0 && !w.weights.values[0].isNull() {
		w.note("%s:%d: %s is ignored, since the first records have no weights in it; "+
			"to read it, name it with --weight", w.weights)
	}
	return nil, nil
}

func (w *edgeWorker) emit(from []byte, target, weighing value) error {
	to, err := w.targets.name(w.line, target)
	if err != nil {
		return err
	}
	weight, err := w.weigh(weighing)
	if err != nil {
		return err
	} else if weighing == nil && w.plan.shape.Weighted {
		w.note("%s:%d: an edge with no %s weighs 1", w.weights)
	}
	w.out.Count(1)
	w.out.NamedEdge(from, to, weight)
	return nil
}

func (w *edgeWorker) declare(name []byte) {
	if w.job.OwnNodes() {
		w.out.NamedNode(name, 1)
	}
}

// note takes a format for the file, the line and the field.
func (w *edgeWorker) note(format string, f *field) {
	if !w.noted[format] {
		w.noted[format] = true
		w.job.Notef(format, w.job.File, w.line, source.Quote(f.path.String()))
	}
}
