package ingest

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/partition"
	"github.com/slm/slm/storage"
)

// A name that cannot be read must not pass for a node that the graph does not have.
func TestFilesByNodeReportDamagedNames(t *testing.T) {
	for file, names := range map[string][]string{"names.front": {"a", "b"}, "ids.u32": {"5", "9"}} {
		g := starOf(t, names...)
		damaged, err := os.OpenFile(filepath.Join(g.Dir(), file), os.O_WRONLY, 0)
		if err == nil {
			_, err = damaged.WriteString("x")
			err = errors.Join(err, damaged.Close())
		}
		if err != nil {
			t.Fatal(err)
		}
		text := names[0] + "\t1\n" + names[1] + "\t2\n"
		_, partitionErr := partitionFrom(t, g, text, PartitionOptions{})
		_, labelsErr := readLabels(t, g, "-", text, "")
		opts := PartitionOptions{Stdin: strings.NewReader(text)}
		_, listErr := partition.ReadNodeList(t.Context(), "-", g, opts.internal())
		for i, err := range []error{partitionErr, labelsErr, listErr} {
			if !errors.Is(err, storage.ErrDamaged) {
				t.Errorf("%s, reader %d: got %v", file, i, err)
			}
		}
	}
}
