package files

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/console"
)

// A Format is what a file's ending promises. Its value is its name in messages.
type Format string

// The formats that slm writes.
const (
	Rows         Format = "rows of text"
	JSON         Format = "JSON"
	HTML         Format = "an HTML page"
	GraphML      Format = "GraphML"
	GEXF         Format = "GEXF"
	Text         Format = "plain text"
	Parquet      Format = "Parquet"
	NumPy        Format = "a NumPy array"
	Pajek        Format = "a Pajek partition"
	MatrixMarket Format = "Matrix Market"
	// other is any format that slm does not write.
	other Format = "another format"
)

// The results that can be written in several formats, of which the ending picks one.
const (
	Table     Format = "a table"
	Shares    Format = "a number for each node"
	Partition Format = "a partition"
	Graph     Format = "a graph"
)

var choices = map[Format][]Format{
	Table:     {Rows, Parquet},
	Shares:    {Rows, Parquet, NumPy},
	Partition: {Rows, Parquet, NumPy, Pajek},
	Graph:     {Rows, Parquet, MatrixMarket, GraphML},
}

// endings is the one table of the endings that name a format. Any other ending, such as .txt or
// .out, promises nothing. A last .gz or .zst is compression and is taken off first.
var endings = map[Format][]string{
	Rows:         {".tsv", ".csv", ".tab"},
	JSON:         {".json"},
	HTML:         {".html", ".htm"},
	GraphML:      {".graphml"},
	GEXF:         {".gexf"},
	Parquet:      {".parquet", ".pq"},
	NumPy:        {".npy"},
	Pajek:        {".clu"},
	MatrixMarket: {".mtx"},
	other: strings.Fields(`
		.arrow .feather .orc .avro .xlsx .xls .ods .sqlite .sqlite3 .duckdb .sql
		.npz .pkl .pickle .pt .h5 .hdf5 .h5ad .nc .mat .rds .rda .rdata .dta .sav
		.net .paj .vec .gml .dot .gv .gdf .gt .metis .dimacs .gephi .xgmml .cyjs .nt .ttl
		.jsonl .ndjson .xml .yaml .yml .toml
		.pdf .ps .eps .svg .png .jpg .jpeg .gif .tif .tiff .webp .doc .docx .odt .rtf .pptx .tex
		.xz .lzma .bz2 .lz4 .br .z .zip .7z .rar .tar .tgz .gz .gzip .bgz .zst .zstd .snappy`),
}

// FormatOf returns the format that the ending of path names, or "".
func FormatOf(path string) Format {
	for named, list := range endings {
		if slices.Contains(list, Ending(path)) {
			return named
		}
	}
	return ""
}

// checkEnding refuses a path whose ending names a format that the result cannot be written in.
func checkEnding(path string, written Format) error {
	named, possible := FormatOf(path), choices[written]
	if possible == nil {
		possible = []Format{written}
	}
	switch {
	case named != "" && !slices.Contains(possible, named):
		return console.Usagef("cannot write %s: this result is %s, not %s; %s",
			path, written, Ending(path), endingAdvice(possible))
	case named == Parquet && Uncompressed(path) != path:
		return console.Usagef("cannot write %s: Parquet compresses itself, and its readers need "+
			"the file as it is; use %s", path, Uncompressed(path))
	}
	return nil
}

// endingAdvice offers two endings of the first format, and one of each other.
func endingAdvice(formats []Format) string {
	usual := endings[formats[0]]
	if usual == nil {
		return "use a name without that ending"
	}
	advice := "use " + strings.Join(usual[:min(2, len(usual))], " or ") +
		", with .gz or .zst to compress"
	for _, format := range formats[1:] {
		advice += ", or " + endings[format][0]
	}
	return advice
}

// Ending returns the ending that names a file's format, compression aside.
func Ending(path string) string {
	return strings.ToLower(filepath.Ext(Uncompressed(path)))
}

// Uncompressed returns path without a last .gz or .zst.
func Uncompressed(path string) string {
	ending := filepath.Ext(path)
	if strings.EqualFold(ending, ".gz") || strings.EqualFold(ending, ".zst") {
		return strings.TrimSuffix(path, ending)
	}
	return path
}
