package ingest

import (
	"bytes"
	"context"
	"fmt"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/cut"
	"github.com/slm/slm/ingest/internal/hosts"
	"github.com/slm/slm/ingest/internal/source"
)

// collapse goes on with the graph of the hosts or the domains of the nodes that are left.
func (e *extraction) collapse(ctx context.Context) error {
	if !e.graph.Info().Named {
		return graphError(fmt.Sprintf("--collapse needs URLs or hosts, but the nodes of %s are "+
			"integer ids; to name them, ingest it with --vertices", e.graph.Dir()))
	}
	style, err := hosts.Detect(e.graph)
	if err != nil {
		return err
	}
	newRename := func() cut.Rename {
		var host, lastHost, domain []byte
		return func(name []byte) (_ []byte, err error) {
			var ok bool
			if host, ok = style.AppendHost(host[:0], name); !ok || len(host) > source.MaxName {
				return nil, graphError(fmt.Sprintf("--collapse needs URLs or hosts, but %s has the "+
					"node %s; if there are few such, list the others in --nodes", e.graph.Dir(),
					source.Quote(name)))
			}
			if e.cuts.Collapse == "host" {
				return host, nil
			}
			if !bytes.Equal(host, lastHost) {
				lastHost = append(lastHost[:0], host...)
				domain = style.Domain(lastHost)
			}
			return domain, nil
		}
	}
	return e.merge(ctx, newRename, e.cuts.bytesPerNode())
}

// rebuildUnless has the builder make a graph of what is left, unless that can be used as it is.
func (e *extraction) rebuildUnless(
	ctx context.Context, usable func(*cut.Selection, context.Context) (bool, error),
) error {
	if ok, err := usable(e.left, ctx); ok || err != nil {
		return err
	}
	same := func(name []byte) ([]byte, error) {
		if len(name) == 0 {
			return nil, graphError(fmt.Sprintf("this cut sorts the names again, but %s has a node "+
				"with an empty name; list the others in --nodes", e.graph.Dir()))
		}
		return name, nil
	}
	return e.merge(ctx, func() cut.Rename { return same }, e.cuts.bytesPerNode())
}

// merge builds a temporary graph in which the nodes of one new name are one node, and selects all
// of it for cuts that hold so many bytes a node.
func (e *extraction) merge(ctx context.Context, newRename func() cut.Rename, bytesPerNode int) error {
	info := e.graph.Info()
	held := mergerMemory(info)
	// The Writer that waits for the result has nothing to hold yet.
	admit := func(names int) error {
		if need := held + build.MemoryForLabels(names); need > e.memory {
			return memoryNeeded(info.Nodes, need)
		}
		return nil
	}
	if err := admit(0); err != nil {
		return err
	}
	opts := e.Options
	opts.Memory, opts.Duplicates = e.memory-held, Sum
	merged, err := csr.OpenTemporary(e.Scratch, func(dir string) error {
		j, err := newJob(dir, opts)
		if err != nil {
			return err
		}
		return j.buildMerged(ctx, &cut.Merger{Selection: e.left, NewRename: newRename, Admit: admit})
	})
	if err != nil {
		return err
	}
	e.closeMerged()
	e.graph, e.merged = merged, merged
	return e.selectAll(bytesPerNode)
}

// mergerMemory is what merging the nodes of a graph holds beside the builder's memory.
func mergerMemory(info csr.Info) int64 {
	if info.NodeWeights {
		return cut.MemoryFor(info.Nodes, cut.MergeBytes+cut.NodeWeightBytes)
	}
	return cut.MemoryFor(info.Nodes, cut.MergeBytes)
}

func (j *job) buildMerged(ctx context.Context, m *cut.Merger) error {
	w, err := j.create(j.dir)
	if err != nil {
		return err
	}
	defer w.Abort()
	if m.Store, err = j.newStore(); err != nil {
		return err
	}
	defer m.Store.Close()
	env, err := source.NewEnv(j.reading())
	if err != nil {
		return err
	}
	// Edges go by number, so the builder does not use its share for names.
	m.Workers, m.SortMemory = j.budget.Workers, j.budget.Working/2
	return j.finish(ctx, w, m.MergedLayout(), m.Store, func(b *build.Builder) (build.Part, error) {
		spool := b.NewSpool(m.Workers)
		defer spool.Discard()
		m.Job = &source.Job{Env: env, Ctx: ctx, Layout: m.MergedLayout(), Sink: spool}
		if err := m.Feed(ctx); err != nil {
			return build.Part{}, err
		}
		return spool.Finish(ctx)
	})
}
