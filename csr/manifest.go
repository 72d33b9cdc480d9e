package csr

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"github.com/slm/slm/storage"
)

const (
	// MaxNodes is the most nodes that a graph can have.
	MaxNodes = math.MaxUint32 - 1
	// MaxNameLength is the most bytes in a name, just under Badger's limit on keys.
	MaxNameLength = 64000
)

// formatVersion rises only if older programs would misread a graph. They ignore
// files and fields that they do not know, so a new per-node array is not a reason.
const formatVersion = 2

// The layouts of rows.
const (
	plainLayout  = "plain"
	packedLayout = "packed"
)

const (
	manifestMagic = "{\n  \"slm\": \"graph\",\n"
	manifestEnd   = ",\n  \"checksum\": \"%08x\"\n}\n"
	manifestLimit = 256 << 20
)

// ErrNotGraph means that a path is not a graph directory.
var ErrNotGraph = errors.New("not a graph")

// Info describes a stored graph.
type Info struct {
	Format int `json:"format"`
	// Layout is "plain" or "packed". Every graph of format 1 is plain.
	Layout string `json:"layout"`
	Nodes  int    `json:"nodes"`
	// Edges counts distinct pairs, ordered ones if Directed, and no loops.
	Edges uint64 `json:"edges"`
	Loops uint64 `json:"loops"`
	// Arcs counts the entries of all rows.
	Arcs uint64 `json:"arcs"`
	// TotalWeight is m, the weight of all edges and loops.
	TotalWeight float64 `json:"total_weight"`
	// Weighted means that some arc's weight is not 1.
	Weighted bool `json:"weighted"`
	Directed bool `json:"directed"`
	// Directions means that the graph is Directed and knows which way each edge runs.
	Directions  bool `json:"directions"`
	NodeWeights bool `json:"node_weights"`
	// Named means that nodes have names and not integer ids.
	Named bool `json:"named"`
	// Fingerprint depends on names, arcs, weights and skews, and not on the format or layout.
	Fingerprint string `json:"fingerprint"`
	// Options records how the input was read.
	Options map[string]string `json:"options,omitempty"`
	// ArcBytes is the stored size of the arcs and their weights, Bytes that of the directory.
	ArcBytes int64 `json:"arc_bytes,omitempty"`
	Bytes    int64 `json:"bytes,omitempty"`
}

type manifest struct {
	Kind string `json:"slm"`
	Info
	// FirstID is node 0's id if the ids are consecutive, and so not stored.
	FirstID *uint64 `json:"first_id,omitempty"`
	// The carries of a packed graph's two arrays of offsets, as in packed.Offsets.
	OffsetCarries    []uint32 `json:"offset_carries,omitempty"`
	RowOffsetCarries []uint32 `json:"row_offset_carries,omitempty"`

	Files []storage.Entry `json:"files"`
}

// encode writes JSON whose last field is the checksum of all that precedes it.
func (m manifest) encode() ([]byte, error) {
	m.Kind, m.ArcBytes, m.Bytes = "graph", 0, 0
	text, err := json.MarshalIndent(m, "", "  ")
	text = bytes.TrimSuffix(text, []byte("\n}"))
	return fmt.Appendf(text, manifestEnd, storage.Checksum(text)), err
}

func isSealed(text []byte) bool {
	end := len(text) - len(fmt.Sprintf(manifestEnd, 0))
	return end >= 0 && string(text[end:]) == fmt.Sprintf(manifestEnd, storage.Checksum(text[:end]))
}

// IsGraph reports whether dir is a graph directory, be it sound or damaged.
func IsGraph(dir string) bool {
	text, _ := readStart(filepath.Join(dir, manifestFile), len(manifestMagic))
	if string(text) == manifestMagic {
		return true
	}
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has(offsetsFile) && has(targetsFile) || has(lowOffsetsFile) && has(rowsFile)
}

func readStart(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, int64(limit)))
}

func readManifest(dir string) (m manifest, err error) {
	path := filepath.Join(dir, manifestFile)
	if !IsGraph(dir) {
		return m, whyNotGraph(dir)
	}
	text, err := readStart(path, manifestLimit)
	if errors.Is(err, fs.ErrNotExist) {
		return m, damaged(path, "it is missing")
	} else if err != nil {
		return m, err
	}
	if err := checkManifestText(path, text); err != nil {
		return m, err
	}
	if err := json.Unmarshal(text, &m); err != nil {
		return m, damaged(path, "%v", err)
	}
	if m.Format == 1 { // which gave these fields no meaning
		m.Layout, m.Directions, m.FirstID = plainLayout, false, nil
	}
	m.Bytes = int64(len(text))
	return m, m.checkCounts(path)
}

func whyNotGraph(dir string) error {
	stat, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%s is %w: %w", dir, ErrNotGraph, fs.ErrNotExist)
	case err != nil:
		return err
	case !stat.IsDir():
		return fmt.Errorf("%s is %w but a file; make a graph from it with slm ingest", dir,
			ErrNotGraph)
	}
	if _, err := readStart(filepath.Join(dir, manifestFile), 1); errors.Is(err, fs.ErrPermission) {
		return err
	}
	return fmt.Errorf("%s is %w: it has no %s of a graph's; make a graph with slm ingest", dir,
		ErrNotGraph, manifestFile)
}

// checkManifestText tests the version first, as a newer format may be sealed in
// another way.
func checkManifestText(path string, text []byte) error {
	var version int
	if rest, ok := bytes.CutPrefix(text, []byte(manifestMagic)); ok {
		// Unreadable is not newer.
		_, _ = fmt.Fscanf(bytes.NewReader(rest), ` "format": %d`, &version)
	}
	if version > formatVersion {
		return fmt.Errorf("%s was %w (%d; this slm reads up to %d); upgrade slm, "+
			"or ingest the input again",
			filepath.Dir(path), storage.ErrNewerFormat, version, formatVersion)
	}
	if isSealed(text) {
		return nil
	}
	var raw json.RawMessage
	err := json.NewDecoder(bytes.NewReader(text)).Decode(&raw)
	if err == io.EOF || err == io.ErrUnexpectedEOF || isSealed(append(text, '\n')) {
		return fmt.Errorf("%s is %w: its end is missing", path, storage.ErrTruncated)
	}
	return damaged(path, "it fails its checksum")
}

func (m manifest) checkCounts(path string) error {
	switch {
	case m.Format < 1 || m.Nodes < 0 || m.Nodes > MaxNodes || m.Arcs > math.MaxInt64/12,
		m.FirstID != nil && m.Nodes > 0 && *m.FirstID > math.MaxUint64-uint64(m.Nodes-1),
		m.Directions && !m.Directed:
		return damaged(path, "its counts are impossible")
	case m.Layout != plainLayout && m.Layout != packedLayout:
		return damaged(path, "it gives the unknown layout %q", m.Layout)
	}
	return nil
}

func damaged(path, format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s", path, storage.ErrDamaged, fmt.Sprintf(format, args...))
}

// advise adds the remedy to an error about the graph's files.
func advise(err error) error {
	if errors.Is(err, storage.ErrDamaged) || errors.Is(err, storage.ErrTruncated) {
		return fmt.Errorf("%w; copy the graph again or repeat slm ingest", err)
	}
	return err
}
