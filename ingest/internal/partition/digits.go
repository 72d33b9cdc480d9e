package partition

// Most large partitions are slm's own, with an id and a number on each line. Reading such a line
// in the general way was a fifth of a run from a previous partition.

// mayBeDigits reports whether a line of digits, a tab and digits would be read just as it stands.
func (f *File) mayBeDigits() bool {
	return f.Verbatim && !f.relabelled && f.Separator == '\t' && f.Width == 2 &&
		f.node == 0 && f.label == 1
}

// digitRow reads such a line at the start of data, and returns its size without the line break.
// That is 0 for any other line.
func digitRow(data []byte) (row Row, size int) {
	tab := digitsEnd(data, 0)
	if tab == 0 || tab == len(data) || data[tab] != '\t' {
		return row, 0
	}
	end := digitsEnd(data, tab+1)
	if end == len(data) || data[end] != '\n' || !isPlain(data[tab+1:end]) {
		return row, 0
	}
	return Row{Name: data[:tab], Label: data[tab+1 : end]}, end
}

// digitsEnd passes the digits from an index on, but no more than an id has.
func digitsEnd(data []byte, from int) int {
	const mostDigits = 20
	for last := min(len(data), from+mostDigits); from < last && data[from]-'0' <= 9; {
		from++
	}
	return from
}
