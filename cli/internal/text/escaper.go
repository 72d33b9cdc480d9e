package text

// An Escaper writes names in a dialect, and counts those that other programs will not read back as
// they were. The quotes of CSV do not count, since every reader of CSV undoes them.
type Escaper struct {
	Dialect
	Changed int
}

// AppendField is that of the dialect.
func (e *Escaper) AppendField(dst, name []byte) []byte {
	start := len(dst)
	dst = e.Dialect.AppendField(dst, name)
	if len(dst)-start != len(name) && (e.Dialect != CSV || IsFormula(name)) {
		e.Changed++
	}
	return dst
}

// Safe is the function Safe, for a name on its way into XML.
func (e *Escaper) Safe(name string) string {
	safe := Safe(name)
	if safe != name {
		e.Changed++
	}
	return safe
}
