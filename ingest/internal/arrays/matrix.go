package arrays

import (
	"context"
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"

	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Matrix is a sparse matrix of SciPy: a zip archive of .npy arrays called format, shape and data,
// with indptr and indices in the formats csr and csc, or row and col in coo. A matrix that is not
// square is a bipartite graph.
type Matrix struct {
	file   string
	arrays map[string]*unpack.File

	format        string
	rows, columns uint64
	entries       int64
	values        npy.Type
	valued        bool // the values are read
	symmetric     bool
}

// IsArchive reports whether a file is a zip archive that starts with an .npy file.
func IsArchive(sample *text.Sample) bool {
	const nameLengthAt, nameAt = 26, 30
	head := sample.Data
	if len(head) < nameAt || string(head[:4]) != "PK\x03\x04" {
		return false
	}
	end := nameAt + int(head[nameLengthAt]) + int(head[nameLengthAt+1])<<8
	return end <= len(head) && strings.HasSuffix(string(head[nameAt:end]), ".npy")
}

// HoldsMatrix reports whether an archive of arrays is a sparse matrix.
func HoldsMatrix(f *unpack.File) bool {
	members, err := f.ZipMembers()
	return err == nil && unpack.IsSparseMatrix(members)
}

// DetectMatrix describes a matrix. Unless direction is kept, it reads a square one through to see
// whether it is symmetric.
func DetectMatrix(ctx context.Context, env *source.Env, f *unpack.File) (*Matrix, error) {
	members, err := f.ZipMembers()
	if err != nil {
		return nil, err
	} else if !unpack.IsSparseMatrix(members) {
		return nil, source.Errorf(f.Name, 0, "this archive is no sparse matrix of SciPy; "+
			"if it holds an array of edges, give that as %s/NAME.npy", f.Name)
	}
	m := &Matrix{file: f.Name, arrays: map[string]*unpack.File{}}
	for _, member := range members {
		m.arrays[strings.TrimSuffix(path.Base(member.Name), ".npy")] = member
	}
	for _, step := range []func(*source.Env) error{m.readFormat, m.readShape, m.readValueType} {
		if err := step(env); err != nil {
			return nil, err
		}
	}
	if m.rows == m.columns && !env.Directed {
		err = m.findSymmetry(ctx, env)
	}
	return m, err
}

func (m *Matrix) errDamaged(format string, args ...any) error {
	return source.Errorf(m.file, 0, "the sparse matrix is damaged (%s); save it again",
		fmt.Sprintf(format, args...))
}

func (m *Matrix) member(name string) (*unpack.File, error) {
	if m.arrays[name] == nil {
		return nil, m.errDamaged("it has no %s.npy", name)
	}
	return m.arrays[name], nil
}

// readSmall returns an array of a few values as text.
func (m *Matrix) readSmall(name string) (values []string, err error) {
	r, err := m.open(name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	for range min(r.Len(), 8) {
		value, err := r.Next()
		if err != nil {
			return nil, err
		}
		values = append(values, string(r.Type.AppendText(nil, value)))
	}
	return values, r.Finish()
}

func (m *Matrix) readFormat(env *source.Env) error {
	if m.arrays["format"] == nil { // np.savez was given the matrix's arrays
		if m.format = "coo"; m.arrays["indptr"] != nil {
			m.format = "csr"
			env.Notef("%s does not name its format; assumed CSR; if it is CSC, save it with "+
				"scipy.sparse.save_npz", m.file)
		}
		return nil
	}
	words, err := m.readSmall("format")
	switch m.format = strings.Join(words, " "); {
	case err != nil:
		return err
	case m.format != "csr" && m.format != "csc" && m.format != "coo":
		return source.Errorf(m.file, 0, "slm reads CSR, CSC and COO matrices, and this is %s; "+
			`save it with scipy.sparse.save_npz("graph.npz", a.tocsr())`, source.Quote(m.format))
	}
	return nil
}

func (m *Matrix) readShape(*source.Env) error {
	lengths, err := m.readSmall("shape")
	if err != nil {
		return err
	} else if len(lengths) != 2 {
		return source.Errorf(m.file, 0, "a sparse array of shape %s is no matrix",
			source.Quote(strings.Join(lengths, ", ")))
	}
	for i, length := range []*uint64{&m.rows, &m.columns} {
		count, err := source.ParseCount([]byte(lengths[i]), "nodes", source.MaxNodes)
		if *length = uint64(count); err != nil {
			return source.Errorf(m.file, 0, "%v", err)
		} else if count == 0 {
			return source.Errorf(m.file, 0, "the matrix is empty")
		}
	}
	return nil
}

func (m *Matrix) readValueType(env *source.Env) error {
	data, err := m.open("data")
	if err != nil {
		return err
	}
	defer data.Close()
	m.values, m.entries, m.valued = data.Type, data.Len(), env.Weight != source.None
	if m.valued && !m.values.IsReal() {
		return source.Errorf(m.file, 0, "%s values cannot be weights; save abs(a), or pass "+
			"--weight none to keep only the pattern", m.values)
	}
	if err := source.CheckIsolated(int64(max(m.rows, m.columns)), m.entries); err != nil {
		return source.Errorf(m.file, 0, "%v", err)
	}
	return nil
}

func (m *Matrix) weighted() bool { return m.valued && m.values.Kind != npy.Bool }

// Shape describes the input.
func (m *Matrix) Shape() source.Shape {
	shape := source.Shape{Names: m.rows != m.columns}
	parts := []string{
		"SciPy " + strings.ToUpper(m.format) + " matrix of " + m.values.String(),
		fmt.Sprintf("%d by %d", m.rows, m.columns), source.Weighting(m.weighted()),
	}
	if shape.Names {
		parts = append(parts, "bipartite, with nodes named row:ID and column:ID")
	} else {
		shape.Nodes = int64(m.rows)
	}
	if m.symmetric {
		parts = append(parts, "symmetric, so each edge counts once")
	}
	shape.Layout = source.Layout{
		Format: source.SciPy, Description: strings.Join(parts, ", "), Weighted: m.weighted(),
	}
	return shape
}

// Read delivers the entries, and then declares the rows and columns, so that a false shape cannot
// cost more than the file is worth.
func (m *Matrix) Read(job *source.Job, _ *unpack.File, _ *text.Sample) error {
	out := job.Emitter(0)
	err := m.walk(job.Ctx, job.Workers, func(b *block) error { return m.emit(job, out, b) })
	if err != nil {
		return err
	}
	switch {
	case !job.OwnNodes():
	case m.rows == m.columns:
		out.NodeRange("", 0, m.rows)
	default:
		out.NodeRange(rowPrefix, 0, m.rows)
		out.NodeRange(columnPrefix, 0, m.columns)
	}
	return out.Flush()
}

const rowPrefix, columnPrefix = "row:", "column:"

func (m *Matrix) emit(job *source.Job, out *source.Emitter, b *block) error {
	from, to := []byte(rowPrefix), []byte(columnPrefix)
	for i, value := range b.values {
		row, column := b.rows[i], b.columns[i]
		if err := source.CheckWeight(value); err != nil {
			err = fmt.Errorf("at (%d, %d): %w", row, column, err)
			if err = job.Bad(b.first+int64(i)+1, nil, err); err != nil {
				return err
			}
			continue
		}
		if m.symmetric && row > column || value == 0 && !m.weighted() {
			continue
		}
		out.Count(1)
		if value = math.Abs(value); m.rows == m.columns { // Abs turns -0 into 0
			out.Edge(row, column, value)
			continue
		}
		from = strconv.AppendUint(from[:len(rowPrefix)], row, 10)
		to = strconv.AppendUint(to[:len(columnPrefix)], column, 10)
		out.NamedEdge(from, to, value)
	}
	return out.Err()
}
