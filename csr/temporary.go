package csr

import (
	"path/filepath"

	"github.com/slm/slm/storage"
)

// OpenTemporary opens a graph that lasts only until it is closed. Write must make a graph at dir,
// which does not exist yet, as ingest.Files and ingest.Extract do. Its error is returned as it is,
// and leaves nothing behind.
//
// The graph lies in the folder scratch, or in the system's temporary folder if that is "". If the
// process is killed, a later call with that folder removes it.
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
