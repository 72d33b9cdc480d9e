package source

import (
	"errors"
	"io"

	"github.com/slm/slm/csr"
)

// Limits on input. Each is far above real use, and passing one is refused before it costs memory.
const (
	MaxName     = csr.MaxNameLength // bytes in a name
	MaxLine     = 1 << 24           // bytes in a row of a table; adjacency lines have no limit
	MaxColumns  = 1 << 14           // columns in a table
	MaxNesting  = 64                // depth of GML lists, XML elements and JSON
	MaxWrapping = 4                 // layers of compression, and of archives
	MaxMembers  = 1 << 20           // files in an archive
	MaxNodes    = csr.MaxNodes      // nodes in a graph
	MaxExamples = 5                 // bad lines shown
)

// The values of Options.Format.
const (
	EdgeList     = "edgelist" // any delimited text, SNAP, Common Crawl and LDBC among them
	KONECT       = "konect"
	MatrixMarket = "mtx"
	METIS        = "metis"
	Pajek        = "pajek"
	GML          = "gml"
	GraphML      = "graphml"
	Parquet      = "parquet"
	BVGraph      = "bvgraph"
	AdjList      = "adjlist"   // a node, then its neighbours
	GraphText    = "graph-txt" // WebGraph's text dump
	DIMACS       = "dimacs"
	JSONLines    = "jsonl"
	NumPy        = "npy" // an array of edges
	SciPy        = "npz" // a sparse matrix
)

// Formats lists the values of Options.Format.
var Formats = []string{
	EdgeList,
	KONECT,
	MatrixMarket,
	METIS,
	Pajek,
	GML,
	GraphML,
	Parquet,
	BVGraph,
	AdjList,
	GraphText,
	DIMACS,
	JSONLines,
	NumPy,
	SciPy,
}

// None, as Options.Weight, Options.Comments or the only entry of Options.Vertices, ignores what the
// input offers.
const None = "none"

var (
	// ErrOptions marks reading options that make no sense, whatever the files hold.
	ErrOptions = errors.New("invalid reading option")
	// ErrInput marks input that is malformed, ambiguous, truncated or past a limit.
	ErrInput = errors.New("bad input")
)

// Options says how to read. An empty string means detect. A column is a header name in any letter
// case, or a number from 1.
type Options struct {
	Format    string   // one of Formats; "csv", "tsv" and "snap" mean EdgeList
	Separator string   // one character, or tab, space, comma, semicolon, pipe
	Source    string   // a column
	Target    string   // a column
	Weight    string   // a column, an attribute of GML or GraphML, or None
	Header    string   // yes or no
	Quotes    string   `json:",omitempty"` // yes or no: whether double quotes enclose fields
	Encoding  string   // such as utf-16le or windows-1252: convert from it to UTF-8. Otherwise names stay bytes
	IDs       string   // integer: refuse any other id, and 007 is 7. name: never rewrite 1e+05 or 7.0
	Decimal   string   // point or comma: the decimal mark of weights
	Comments  string   // the characters that start a comment line, or None
	Vertices  []string // files or folders that declare nodes, or None to ignore the format's own labels
	// NodeWeight is a column of the Vertices files or an attribute of GML or GraphML nodes. METIS
	// node weights are read unless it is None.
	NodeWeight string
	Directed   bool // deliver an edge that the format calls undirected as two arcs
	SkipBad    bool // count bad lines and go on

	// Decoding is the most memory for decompression windows and Parquet pages; 0 allows for xz -9.
	// MemoryFor, which may be nil, returns the least --memory that leaves so much for them.
	Decoding  int64                      `json:"-"`
	MemoryFor func(decoding int64) int64 `json:"-"`

	Stdin   io.Reader    `json:"-"` // what the input "-" reads
	Threads int          `json:"-"` // the most workers at once; 0 means GOMAXPROCS
	Memory  int64        `json:"-"` // for buffers; 0 means 256 MiB
	Scratch string       `json:"-"` // where a stream is copied if its format must be read twice
	Note    func(string) `json:"-"` // called from one goroutine at a time; may be nil
}
