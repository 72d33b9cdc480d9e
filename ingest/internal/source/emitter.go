package source

import "strconv"

// Emitter gathers one worker's edges and nodes into batches for the job's sink. The first failure
// of the sink, or the end of the context, sticks: later batches are dropped, and Err and Flush
// return it.
type Emitter struct {
	job    *Job
	worker int
	limit  int // entries in a batch of IDs or of Names

	numbered, named           Edges
	ids, names, labelledNodes Nodes
	counted                   Stats
	err                       error
}

// Emitter returns an emitter for the given worker.
func (j *Job) Emitter(worker int) *Emitter {
	return &Emitter{job: j, worker: worker, limit: 2 * j.BatchSize}
}

// Err returns the failure that makes reading on pointless, if there has been one.
func (e *Emitter) Err() error { return e.err }

// Count adds to the number of records read.
func (e *Emitter) Count(records int) { e.counted.Records += int64(records) }

// Edge adds an edge between integer ids. The weight is ignored unless the layout is weighted.
func (e *Emitter) Edge(u, v uint64, weight float64) {
	e.numbered.IDs = append(e.numbered.IDs, u, v)
	if e.job.Layout.Weighted {
		e.numbered.Weights = append(e.numbered.Weights, weight)
	}
	if len(e.numbered.IDs) >= e.limit {
		e.flushEdges(&e.numbered)
	}
}

// Undirected adds an edge that its format says has no direction.
func (e *Emitter) Undirected(u, v uint64, weight float64) {
	e.Edge(u, v, weight)
	if e.job.Directed && u != v {
		e.Edge(v, u, weight)
	}
}

// Room lends the free part of the batch of integer edges, so that a parser can fill it without a
// call per edge; Filled then says how many edges it wrote. Weights is nil unless the layout is
// weighted.
func (e *Emitter) Room() (ids []uint64, weights []float64) {
	batch := &e.numbered
	if cap(batch.IDs) < e.limit {
		batch.IDs = append(make([]uint64, 0, e.limit), batch.IDs...)
	}
	if e.job.Layout.Weighted {
		if cap(batch.Weights) < e.limit/2 {
			batch.Weights = append(make([]float64, 0, e.limit/2), batch.Weights...)
		}
		weights = batch.Weights[len(batch.Weights) : e.limit/2]
	}
	return batch.IDs[len(batch.IDs):e.limit], weights
}

// Filled takes over the edges written into Room, and counts them as records.
func (e *Emitter) Filled(edges int) {
	batch := &e.numbered
	batch.IDs = batch.IDs[:len(batch.IDs)+2*edges]
	if e.job.Layout.Weighted {
		batch.Weights = batch.Weights[:len(batch.Weights)+edges]
	}
	e.Count(edges)
	if len(batch.IDs) >= e.limit {
		e.flushEdges(batch)
	}
}

// NamedEdge adds an edge between names that have passed CheckName.
func (e *Emitter) NamedEdge(from, to []byte, weight float64) {
	if u, ok := ParseID(from); ok {
		if v, ok := ParseID(to); ok {
			e.Edge(u, v, weight)
			return
		}
	}
	e.named.Names.Append(from)
	e.named.Names.Append(to)
	if e.job.Layout.Weighted {
		e.named.Weights = append(e.named.Weights, weight)
	}
	if e.full(&e.named.Names) {
		e.flushEdges(&e.named)
	}
}

// Node declares a node by its id, and gives it a label unless that is empty.
func (e *Emitter) Node(id uint64, label []byte, weight float64) {
	batch := &e.ids
	if len(label) > 0 {
		batch = &e.labelledNodes
		batch.Names.Append(label)
	}
	batch.IDs = append(batch.IDs, id)
	e.declared(batch, weight)
}

// NamedNode declares a node by a name that has passed CheckName.
func (e *Emitter) NamedNode(name []byte, weight float64) {
	if id, ok := ParseID(name); ok {
		e.Node(id, nil, weight)
		return
	}
	e.names.Names.Append(name)
	e.declared(&e.names, weight)
}

// NodeRange declares count nodes from first on, each named by its id after the prefix, if there is
// one.
func (e *Emitter) NodeRange(prefix string, first, count uint64) {
	name := []byte(prefix)
	for id := first; id-first < count && e.err == nil; id++ {
		if prefix == "" {
			e.Node(id, nil, 1)
			continue
		}
		name = strconv.AppendUint(name[:len(prefix)], id, 10)
		e.NamedNode(name, 1)
	}
}

// Flush delivers what is left, and adds the emitter's counts to the job's.
func (e *Emitter) Flush() error {
	e.flushNodes(&e.ids)
	e.flushNodes(&e.names)
	e.flushNodes(&e.labelledNodes)
	e.flushEdges(&e.numbered)
	e.flushEdges(&e.named)
	e.job.Count(e.counted)
	e.counted = Stats{}
	return e.err
}

func (e *Emitter) declared(batch *Nodes, weight float64) {
	e.counted.Nodes++
	if e.job.Layout.NodeWeights {
		batch.Weights = append(batch.Weights, weight)
	}
	if len(batch.IDs) >= e.limit || e.full(&batch.Names) {
		e.flushNodes(batch)
	}
}

func (e *Emitter) full(names *Names) bool {
	return len(names.Text) >= e.job.ChunkSize || names.Len() >= e.limit
}

func (e *Emitter) live() bool {
	if e.err == nil {
		e.err = e.job.Ctx.Err()
	}
	return e.err == nil
}

func (e *Emitter) flushEdges(batch *Edges) {
	if batch.Len() > 0 && e.live() {
		lent := *batch
		e.err = e.job.Sink.Edges(e.worker, &lent)
	}
	batch.IDs, batch.Weights = batch.IDs[:0], batch.Weights[:0]
	batch.Names.Reset()
}

func (e *Emitter) flushNodes(batch *Nodes) {
	if batch.Len() > 0 && e.live() {
		lent := *batch
		e.err = e.job.Sink.Nodes(e.worker, &lent)
	}
	batch.IDs, batch.Weights = batch.IDs[:0], batch.Weights[:0]
	batch.Names.Reset()
}
