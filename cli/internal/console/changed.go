package console

import (
	"strings"

	"github.com/slm/slm/cli/internal/units"
)

// CountChanged records how many names were changed or escaped on their way into an output. One
// note at the end of the command tells of all its outputs.
func (con *Console) CountChanged(path string, names int) {
	if path == "" || path == "-" {
		path = "the output"
	}
	if names > 0 {
		con.changed = append(con.changed, units.Plural(names, "name")+" in "+path)
	}
}

func (con *Console) noteChanged() {
	if len(con.changed) > 0 {
		con.Notef("%s had to be changed or escaped to be safe as text; "+
			"Parquet (.parquet) keeps names exact", strings.Join(con.changed, " and "))
	}
}
