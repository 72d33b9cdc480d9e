package cli

import (
	"fmt"
	"path/filepath"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// The partitions of --initial and --fixed are copied into the run's directory,
// so that all tasks see the same ones however long they wait.
const guidesFile = "guides"

func guidesDigest(options pipeline.Options) string {
	if options.Initial == nil && options.Fixed == nil {
		return ""
	}
	return fmt.Sprintf("%016x%016x", xxhash.Sum64(storage.Bytes(options.Initial)), xxhash.Sum64(storage.Bytes(options.Fixed)))
}

func saveGuides(dir string, options pipeline.Options) error {
	return storage.WriteChecked(filepath.Join(dir, guidesFile), guidesFile, recordFormat, storage.Bytes(options.Initial), storage.Bytes(options.Fixed))
}

func loadGuides(dir string, options *pipeline.Options) error {
	parts := []*[]uint32{&options.Initial, &options.Fixed}
	return storage.ReadChecked(filepath.Join(dir, guidesFile), guidesFile, recordFormat, func(part int, size int64) ([]byte, error) {
		if size == 0 || part >= len(parts) {
			return nil, nil
		}
		*parts[part] = make([]uint32, size/4)
		return storage.Bytes(*parts[part]), nil
	})
}
