package table

import "regexp"

var (
	// Defused matches a name that slm kept a spreadsheet from running by putting an apostrophe
	// before it.
	Defused = regexp.MustCompile("^'+[-=+@\t\r]")
	// ownHeader matches the first line of the CSV files that slm extract writes.
	ownHeader = regexp.MustCompile(`^(source,target(,weight)?|node(,name)?,weight)$`)
)

// unguard takes slm's apostrophe off a field that was in quotes. Other people's files have such
// headers too, and their apostrophes must stay. But where the header is bare, only slm quotes a
// name for its apostrophe alone.
func (s *Splitter) unguard(field []byte) []byte {
	if s.guarded && len(field) > 0 && field[0] == '\'' && Defused.Match(field) {
		return field[1:]
	}
	return field
}
