package cli

import (
	"path/filepath"
	"slices"
	"strings"
)

// A format is what a file's ending promises. Its value is its name in messages.
type format string

const (
	formatRows    format = "rows of text"
	formatJSON    format = "JSON"
	formatHTML    format = "an HTML page"
	formatGraphML format = "GraphML"
	formatGEXF    format = "GEXF"
	formatText    format = "plain text"
	// formatOther is any format that slm does not write.
	formatOther format = "another format"
)

// endings is the one table of the endings that name a format. Any other ending, such as .txt or
// .out, promises nothing. A last .gz or .zst is compression and is taken off first.
var endings = map[format][]string{
	formatRows:    {".tsv", ".csv", ".tab"},
	formatJSON:    {".json"},
	formatHTML:    {".html", ".htm"},
	formatGraphML: {".graphml"},
	formatGEXF:    {".gexf"},
	formatOther: strings.Fields(`
		.parquet .pq .arrow .feather .orc .avro .xlsx .xls .ods .sqlite .sqlite3 .duckdb .sql
		.npy .npz .pkl .pickle .pt .h5 .hdf5 .h5ad .nc .mat .rds .rda .rdata .dta .sav
		.clu .net .paj .vec .gml .dot .gv .gdf .gt .mtx .metis .dimacs .gephi .xgmml .cyjs .nt .ttl
		.jsonl .ndjson .xml .yaml .yml .toml
		.pdf .ps .eps .svg .png .jpg .jpeg .gif .tif .tiff .webp .doc .docx .odt .rtf .pptx .tex
		.xz .lzma .bz2 .lz4 .br .z .zip .7z .rar .tar .tgz .gz .gzip .bgz .zst .zstd .snappy`),
}

// formatOf returns the format that the ending of path names, or "".
func formatOf(path string) format {
	for named, list := range endings {
		if slices.Contains(list, formatEnding(path)) {
			return named
		}
	}
	return ""
}

// checkEnding refuses a path whose ending names a format other than the one to be written.
func checkEnding(path string, written format) error {
	named := formatOf(path)
	if named == "" || named == written {
		return nil
	}
	remedy := "use a name without that ending"
	if list := endings[written]; list != nil {
		remedy = "use " + strings.Join(list[:min(2, len(list))], " or ")
		remedy += ", with .gz or .zst to compress"
	}
	return usagef("cannot write %s: this result is %s, not %s; %s",
		path, written, formatEnding(path), remedy)
}

// formatEnding returns the ending that names a file's format, compression aside.
func formatEnding(path string) string {
	return strings.ToLower(filepath.Ext(withoutCompression(path)))
}

func withoutCompression(path string) string {
	ending := filepath.Ext(path)
	if strings.EqualFold(ending, ".gz") || strings.EqualFold(ending, ".zst") {
		return strings.TrimSuffix(path, ending)
	}
	return path
}
