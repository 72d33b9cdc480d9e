package sweep

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/slm/slm/pipeline"
)

// A Table is a sweep's result. Best and Reached are set by a search.
type Table struct {
	Rows    []Row `json:"rows"`
	Best    *Row  `json:"best,omitempty"`
	Reached *bool `json:"reached,omitempty"`
}

// A Row describes the first seed's result at one resolution. Fewest, Most, NMI
// and ARI cover all seeds; the last two are nil if only one ran.
type Row struct {
	Resolution  float64  `json:"resolution"`
	Communities int      `json:"communities"`
	Largest     int      `json:"largest"`
	Median      int      `json:"median"`
	Singletons  int      `json:"singletons"`
	Quality     float64  `json:"quality"`
	Modularity  float64  `json:"modularity"`
	Fewest      int      `json:"fewest"`
	Most        int      `json:"most"`
	NMI         *float64 `json:"nmi"`
	ARI         *float64 `json:"ari"`
}

func newRow(resolution float64, result *pipeline.Result) Row {
	s := result.Summary
	row := Row{
		Resolution: resolution, Communities: s.Communities, Largest: s.Largest, Singletons: s.Singletons,
		Quality: s.Quality, Modularity: s.Modularity, Fewest: s.Communities, Most: s.Communities,
	}
	// Communities are numbered by size, so the middle one has the median.
	for _, community := range result.Communities {
		if int(community) == s.Communities/2 {
			row.Median++
		}
	}
	return row
}

// Write writes the rows under a header, with the given separator or aligned in columns.
func (t Table) Write(w io.Writer, separator byte, aligned bool) error {
	optional := func(x *float64) string {
		if x == nil {
			return ""
		}
		return fmt.Sprintf("%.4f", *x)
	}
	rows := "resolution\tcommunities\tlargest\tmedian\tsingletons\tquality\tmodularity\tnmi\tari\n"
	for _, r := range t.Rows {
		rows += fmt.Sprintf("%g\t%d\t%d\t%d\t%d\t%.6f\t%.6f\t%s\t%s\n",
			r.Resolution, r.Communities, r.Largest, r.Median, r.Singletons, r.Quality, r.Modularity, optional(r.NMI), optional(r.ARI))
	}
	if !aligned {
		_, err := io.WriteString(w, strings.ReplaceAll(rows, "\t", string(rune(separator))))
		return err
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	io.WriteString(columns, strings.ReplaceAll(rows, "\n", "\t\n"))
	return columns.Flush()
}
