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
	Rows    Format = "rows of text"
	JSON    Format = "JSON"
	HTML    Format = "an HTML page"
	GraphML Format = "GraphML"
	GEXF    Format = "GEXF"
	Text    Format = "plain text"
	// other is any format that slm does not write.
	other Format = "another format"
)

// endings is the one table of the endings that name a format. Any other ending, such as .txt or
// .out, promises nothing. A last .gz or .zst is compression and is taken off first.
var endings = map[Format][]string{
	Rows:    {".tsv", ".csv", ".tab"},
	JSON:    {".json"},
	HTML:    {".html", ".htm"},
	GraphML: {".graphml"},
	GEXF:    {".gexf"},
	other: strings.Fields(`
		.parquet .pq .arrow .feather .orc .avro .xlsx .xls .ods .sqlite .sqlite3 .duckdb .sql
		.npy .npz .pkl .pickle .pt .h5 .hdf5 .h5ad .nc .mat .rds .rda .rdata .dta .sav
		.clu .net .paj .vec .gml .dot .gv .gdf .gt .mtx .metis .dimacs .gephi .xgmml .cyjs .nt .ttl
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

// checkEnding refuses a path whose ending names a format other than the one to be written.
func checkEnding(path string, written Format) error {
	named := FormatOf(path)
	if named == "" || named == written {
		return nil
	}
	remedy := "use a name without that ending"
	if list := endings[written]; list != nil {
		remedy = "use " + strings.Join(list[:min(2, len(list))], " or ")
		remedy += ", with .gz or .zst to compress"
	}
	return console.Usagef("cannot write %s: this result is %s, not %s; %s",
		path, written, Ending(path), remedy)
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
