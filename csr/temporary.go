package csr

import (
	"path/filepath"

	"github.com/slm/slm/storage"
)

// OpenTemporary is plumbing for ingest.OpenEdges. It calls write to make a graph directory in the
// folder scratch, or in the system's temporary folder if that is "", and opens it. Close removes
// the directory. If the process is killed first, the next call with that folder does.
func OpenTemporary(scratch string, write func(dir string) error) (g *Graph, err error) {
	folder, remove, err := storage.TempDir(scratch)
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(folder, "graph")
	if err = write(dir); err == nil {
		g, err = Open(dir)
	}
	if err != nil {
		remove()
		return nil, err
	}
	g.remove = remove
	return g, nil
}
