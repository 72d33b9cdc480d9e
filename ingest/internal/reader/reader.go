// Package reader opens the inputs of an ingest: it picks the files that hold the graph, detects
// their format, and hands each to that format's parser.
//
// Memory: Options.Memory, and Options.Decoding for decompression windows and Parquet pages. Only a
// line longer than a chunk takes more.
package reader

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/ogb"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// parser reads the files of one format. Sample is the start of the file, or nil if it is not text.
type parser interface {
	Read(job *source.Job, f *unpack.File, sample *text.Sample) error
}

// edgeParser is a format that holds a graph.
type edgeParser interface {
	parser
	Shape() source.Shape
}

// nodeParser is a format that holds only vertices.
type nodeParser interface {
	parser
	Columns() edgelist.NodeColumns
	Description() string
}

// shard is a file on disk, with the members to read if it is an archive.
type shard struct {
	origin       *unpack.Origin
	nodes, edges []*unpack.File
	state        atomic.Int32
}

const (
	unread = iota
	reading
	finished
)

// Input is a source.Input that also says what its caller must allow for.
type Input interface {
	source.Input
	// Decoding is the part of Options.Decoding that reading will use.
	Decoding() int64
	// Companions lists the files that are not shards, but decide what the shards deliver.
	Companions() []source.Shard
}

type input struct {
	env         *source.Env
	files       *unpack.Set
	shards      []*shard
	shape       source.Shape
	edges       edgeParser
	nodes       nodeParser   // nil without files of vertices
	dataset     *ogb.Dataset // nil unless that is the input
	declared    declaredCounts
	compression string // of the file that detection looked at
	atOnce      int    // files whose decoders fit in memory together
	decoding    int64
}

// Open lists the inputs, which are files, folders or "-", and detects their layout. Ctx also
// governs any wait for a stream during later reads.
func Open(ctx context.Context, inputs []string, opts source.Options) (Input, error) {
	env, err := source.NewEnv(opts)
	if err != nil {
		return nil, err
	}
	if _, err := text.Encoding(env.Encoding); err != nil {
		return nil, err
	}
	if len(inputs) == 0 {
		return nil, fmt.Errorf("%w: no input was given", source.ErrOptions)
	}
	in := &input{env: env, files: unpack.NewSet(ctx, env)}
	if err := in.open(ctx, inputs); err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

func (in *input) open(ctx context.Context, inputs []string) error {
	chosen, err := in.choose(ctx, inputs)
	if err != nil {
		return err
	}
	if len(chosen.nodes) > 0 && len(in.env.Vertices) == 0 {
		in.env.Notef("the nodes and their names come from %s; --vertices none leaves that out",
			listFiles(chosen.nodes))
		in.env.Vertices = []string{chosen.nodes[0].Name}
	}
	if in.declared, err = readCounts(chosen.counts); err != nil {
		return err
	}
	if err := in.detectEdges(ctx, chosen); err != nil {
		return err
	}
	if err := in.detectNodes(ctx, chosen); err != nil {
		return err
	}
	in.group(chosen)
	in.atOnce, in.decoding = in.files.Plan()
	return nil
}

// group gathers the files into shards, those with vertices first.
func (in *input) group(chosen selection) {
	byOrigin := map[*unpack.Origin]*shard{}
	for i, f := range slices.Concat(chosen.nodes, chosen.edges) {
		s := byOrigin[f.Origin]
		if s == nil {
			s = &shard{origin: f.Origin}
			byOrigin[f.Origin], in.shards = s, append(in.shards, s)
		}
		if i < len(chosen.nodes) {
			s.nodes = append(s.nodes, f)
		} else {
			s.edges = append(s.edges, f)
		}
	}
}

func (in *input) Layout() source.Layout { return in.shape.Layout }

func (in *input) Shards() []source.Shard {
	shards := make([]source.Shard, len(in.shards))
	for i, s := range in.shards {
		shards[i] = s.origin.Shard
		shards[i].Nodes = len(s.edges) == 0
	}
	return shards
}

// Concurrency gives compressed shards a worker each, since decompression is serial and slower than
// parsing.
func (in *input) Concurrency() int {
	if in.compression == "" && in.shape.Format != source.Parquet {
		return 1
	}
	return min(in.env.Threads, len(in.shards), in.atOnce)
}

func (in *input) Decoding() int64 { return in.decoding }

func (in *input) Companions() (shards []source.Shard) {
	if in.dataset != nil {
		for _, f := range in.dataset.Companions() {
			shards = append(shards, f.Origin.Shard)
		}
	}
	return shards
}

func (in *input) BytesRead() int64 {
	var total int64
	for _, s := range in.shards {
		switch state := s.state.Load(); {
		case state == unread:
		case s.origin.Stream:
			total += s.origin.Consumed.Load()
		case state == finished:
			total += s.origin.Size
		default:
			total += min(s.origin.Consumed.Load(), s.origin.Size)
		}
	}
	return total
}

func (in *input) Read(
	ctx context.Context, index, workers int, sink source.Sink,
) (source.Stats, error) {
	s := in.shards[index]
	if !s.origin.Stream {
		s.origin.Consumed.Store(0)
	}
	s.state.Store(reading)
	var total source.Stats
	for i, f := range slices.Concat(s.nodes, s.edges) {
		job := in.job(ctx, f, workers, sink)
		err := in.readFile(job, f, i < len(s.nodes))
		if total.Add(job.Stats()); err != nil {
			return total, err
		}
	}
	s.state.Store(finished)
	return total, s.origin.Release()
}

func (in *input) job(
	ctx context.Context, f *unpack.File, workers int, sink source.Sink,
) *source.Job {
	return &source.Job{
		Env:     in.env,
		Ctx:     ctx,
		File:    f.Name,
		Layout:  in.shape.Layout,
		Workers: max(1, workers),
		Sink:    sink,
	}
}

func (in *input) readFile(job *source.Job, f *unpack.File, nodes bool) error {
	if (in.shape.Format == source.BVGraph || in.dataset != nil) && !nodes {
		return in.edges.Read(job, f, nil)
	}
	sample, err := text.Head(in.env, f)
	if err != nil {
		return err
	}
	if sample.Blank() {
		if !f.Found { // Spark leaves empty parts, but a file that the user named may be a failed download
			in.env.Notef("%s is empty", f.Name)
		}
		return nil
	}
	if nodes {
		return in.nodes.Read(job, f, sample)
	}
	format, err := in.formatOf(sample)
	if err != nil {
		return err
	}
	if format != in.shape.Format {
		return job.Errorf(0, "this is %s but the first input is %s; give only the files that "+
			"hold the graph, which must be of one format", format, in.shape.Format)
	}
	return in.edges.Read(job, f, sample)
}

func (in *input) Check(total source.Stats) error {
	if total.Mismatch != "" && total.Declared != total.Records+total.BadLines {
		if err := in.env.Inconsistent(total.Mismatch); err != nil {
			return err
		}
	}
	name := in.shards[len(in.shards)-1].origin.Path
	// A wrong name for a list of JSON would leave every record a node with no edge.
	if total.Records == 0 && (total.Nodes == 0 || in.shape.Format == source.JSONLines) {
		cause := "holds no edges"
		if total.BadLines > 0 {
			cause = "no line could be read as an edge; the first is " + strings.Join(
				total.Examples[:min(1, len(total.Examples))], "")
		}
		return source.Errorf(name, 0, "%s", cause)
	}
	if declared := in.shape.Nodes; in.nodes != nil && declared > 0 && total.Nodes != declared {
		return source.Errorf(in.shards[0].origin.Path, 0,
			"lists %d vertices, but the graph has %d nodes; is it the list for this graph, and "+
				"whole?", total.Nodes, declared)
	}
	if err := in.declared.check(in.env, "edges", total.Records, total.BadLines); err != nil ||
		in.nodes == nil {
		return err
	}
	return in.declared.check(in.env, "vertices", total.Nodes, total.BadLines)
}

func (in *input) Close() error { return in.files.Close() }
