package table

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// This file reads rows that a program printed as records: ('a', 'b'), [1,2], Edge(1,2,1),
// ((a,b),0.5), Row(src=1, dst=2) and (1, 2, {'weight': 2}). Nested records are flattened.

var (
	errNoRecord = errors.New("the row is not a record in brackets, as the others are")
	// ErrList marks a record that holds a node and a list of its neighbours.
	ErrList = errors.New("the record holds a list where an edge has one node; " +
		"write one edge per row, for example with flatMap or explode")

	// wrapper is a type that is printed around one value, as in np.int64(7).
	wrapper = regexp.MustCompile(`^((np|numpy)\.\w+|Decimal|Some|tensor|UUID)$`)
	// collection is a type whose values are a list, and not fields of the row.
	collection = regexp.MustCompile(
		`^(List|Vector|Set|HashSet|ArraySeq|WrappedArray|array|\w+Buffer)$`)
)

// SniffValuedRecords splits a sample whose rows are a record, a tab and a number, as SciPy prints a
// sparse matrix and Hadoop a key and its value. Otherwise it returns nil. Only in a list of edges
// is such a record sure not to be a name, so Sniff does not try this.
func SniffValuedRecords(env *source.Env, sample *text.Sample) *Table {
	if env.Separator != "" {
		return nil
	}
	return sniffRecords(env, sample, Dialect{Style: Records, Separator: ',', valued: true})
}

// cutValue splits off the number that follows a record, if the dialect has one.
func (d *Dialect) cutValue(line []byte) (record, value []byte) {
	if at := bytes.LastIndexByte(line, '\t'); d.valued && at >= 0 {
		return line[:at], trimBlanks(line[at+1:])
	}
	return line, nil
}

// sniffRecords returns nil unless most rows of the sample are records.
func sniffRecords(env *source.Env, sample *text.Sample, dialect Dialect) *Table {
	markers := Markers(env)
	rows, records := 0, 0
	var first []byte
	for line := range bytes.Lines(sample.Data) {
		if line = bytes.TrimSpace(line); len(line) == 0 || startsWithAny(line, markers) {
			continue
		}
		record, value := dialect.cutValue(line)
		if rows++; isRecord(record) && IsNumber(string(value)) == dialect.valued {
			if records++; first == nil {
				first = record
			}
		}
		if rows == 2*maxTitles {
			break
		}
	}
	if 2*records <= rows {
		return nil
	}
	keys := recordKeys(first)
	if keys != nil && dialect.valued {
		return nil
	}
	dialect.keyed = keys != nil
	t := Parse(sample, dialect, markers)
	// Scala prints names bare, so a quote among its names belongs to one.
	if env.Quotes == "no" || env.Quotes == "" && t.hasBareNames() {
		dialect.Quotes = Literal
		t = Parse(sample, dialect, markers)
	}
	t.Header = keys
	return t
}

func (t *Table) hasBareNames() bool {
	return t.most(func(row Row) bool {
		isName := func(field string) bool { return isText(field) && !isTuple([]byte(field)) }
		row.Fields = row.Fields[:min(2, len(row.Fields))]
		return anyField([]Row{row}, false, isName)
	})
}

func startsWithAny(line []byte, markers string) bool {
	return bytes.IndexByte([]byte(markers), line[0]) >= 0
}

// isRecord reports whether one pair of brackets encloses a whole line and several fields. In a row
// of names with brackets, such as f(x),g(y), the first pair closes earlier.
func isRecord(line []byte) bool {
	_, inner, ok := cutRecord(line)
	return ok && bytes.IndexByte(line, '\t') < 0 && balanced(inner) && itemSize(inner) < len(inner)
}

// trimListMarks removes what stands around a record when a list is printed one to a line.
func trimListMarks(line []byte) []byte {
	line = bytes.TrimRight(trimBlanks(bytes.TrimPrefix(line, []byte(text.BOM))), ",;")
	opens, closes := bytes.HasPrefix(line, []byte("[")), bytes.HasSuffix(line, []byte("]"))
	switch {
	case opens && !closes:
		return line[1:]
	case closes && !opens && len(line) > 1 && startsWithAny(line[len(line)-2:], ")}"):
		return line[:len(line)-1]
	}
	return line
}

const arrayValue = `'[^']*'|"[^"]*"|-?\d[-+.\de]*`

// arrayRow matches the inside of a row of NumPy, which has spaces for commas, and arrayItem one
// value.
var (
	arrayItem = regexp.MustCompile(arrayValue)
	arrayRow  = regexp.MustCompile(`^ *(` + arrayValue + `)( +(` + arrayValue + `))+ *$`)
)

// cutRecord is cutBrackets for a whole line, which may also be a Python dictionary or set, or a row
// of NumPy. A dictionary has "{" for its name.
func cutRecord(line []byte) (name, inner []byte, ok bool) {
	line = trimListMarks(line)
	if last := len(line) - 1; last > 0 && line[0] == '{' && line[last] == '}' {
		return line[:1], line[1:last], true
	}
	name, inner, ok = cutBrackets(line)
	if ok && line[0] == '[' && itemSize(inner) == len(inner) && arrayRow.Match(inner) {
		inner = bytes.Join(arrayItem.FindAll(inner, source.MaxColumns+1), []byte(","))
	}
	return name, inner, ok
}

// cutBrackets splits Name(inner), (inner) or [inner].
func cutBrackets(item []byte) (name, inner []byte, ok bool) {
	at, last := wordSize(item), len(item)-1
	if at >= last {
		return nil, nil, false
	}
	round, square := item[at] == '(' && item[last] == ')', item[0] == '[' && item[last] == ']'
	if !round && !square {
		return nil, nil, false
	}
	return item[:at], item[at+1 : last], true
}

// wordSize measures the identifier at the start of data.
func wordSize(data []byte) int {
	for at, c := range data {
		if (c|0x20)-'a' >= 26 && c != '_' && (at == 0 || c-'0' > 9 && c != '.') {
			return at
		}
	}
	return len(data)
}

// stringSize measures the quoted string at the start of data, or returns 0 if there is none. An
// apostrophe in a bare name starts none, since no comma or bracket follows a closing one.
func stringSize(data []byte) int {
	if len(data) == 0 || data[0] != '\'' && data[0] != '"' {
		return 0
	}
	for at := 1; at < len(data); at++ {
		if data[at] == '\\' {
			at++
		} else if data[at] == data[0] {
			if rest := trimBlanks(data[at+1:]); len(rest) == 0 || startsWithAny(rest, ",:)]}") {
				return at + 1
			}
			break
		}
	}
	return 0
}

// walk passes over strings and brackets. It returns where the first comma outside them stands, or
// the length of data, and whether the brackets up to there pair up.
func walk(data []byte, strings bool) (size int, paired bool) {
	depth, comma := 0, -1
	paired = true
	for at := 0; at < len(data); at++ {
		switch data[at] {
		case '\'', '"':
			if strings && (at == 0 || startsWithAny(data[at-1:], " ,=([{ub")) {
				at += max(stringSize(data[at:])-1, 0)
			}
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth, paired = max(depth-1, 0), paired && depth > 0
		case ',':
			if depth == 0 {
				return at, paired
			}
			if comma < 0 {
				comma = at
			}
		}
	}
	if depth > 0 && comma >= 0 { // a bare name with a bracket that never closes
		return comma, false
	}
	return len(data), paired && depth == 0
}

func itemSize(data []byte) int {
	size, _ := walk(data, true)
	return size
}

func balanced(data []byte) bool {
	for {
		size, paired := walk(data, true)
		if !paired || size == len(data) {
			return paired
		}
		data = data[size+1:]
	}
}

// cutKey splits key=value or 'key': value.
func cutKey(item []byte) (key, value []byte, ok bool) {
	if at := stringSize(item); at > 0 && at < len(item) && item[at] == ':' {
		return item[1 : at-1], trimBlanks(item[at+1:]), true
	}
	if at := wordSize(item); at > 0 && at < len(item) && item[at] == '=' {
		return item[:at], item[at+1:], true
	}
	return nil, item, false
}

// recordKeys returns the keys of a record such as Row(src=1, dst=2), or nil if it has none.
func recordKeys(line []byte) (keys []string) {
	name, inner, _ := cutRecord(line)
	for len(inner) > 0 {
		size := itemSize(inner)
		key, _, ok := cutKey(trimBlanks(inner[:size]))
		if !ok || len(name) == 0 {
			return nil
		}
		keys, inner = append(keys, string(key)), inner[min(size+1, len(inner)):]
	}
	return keys
}

func (s *Splitter) splitRecord(record []byte) error {
	record, value := s.cutValue(record)
	if len(bytes.Trim(record, "[], \t")) == 0 {
		return nil
	}
	switch s.bare {
	case sqlValues:
		return s.splitSQLValues(record)
	case tuplePairs:
		return s.splitTuplePair(record)
	}
	_, inner, ok := cutRecord(record)
	if !ok {
		return errNoRecord
	}
	if err := s.addItems(inner, 0); err != nil {
		return err
	}
	if s.valued {
		s.fields = append(s.fields, value)
	}
	// networkx puts the key of a parallel edge between the ends and the attributes.
	if f := s.fields; len(f) == 4 && !s.keyed && bytes.HasPrefix(f[3], []byte("{")) {
		s.fields = append(f[:2], f[3])
	}
	return nil
}

func (s *Splitter) addItems(items []byte, depth int) error {
	// In ((0, 1), (0, 2)) each node is itself a tuple, and keeps its brackets.
	size := itemSize(items)
	rest := items[min(size+1, len(items)):]
	tupleEnds := depth == 0 && isTuple(trimBlanks(items[:size])) &&
		isTuple(trimBlanks(rest[:itemSize(rest)]))
	for index := 0; ; index++ {
		if len(s.fields) == source.MaxColumns {
			return errColumns
		}
		size, _ := walk(items, s.Quotes != Literal)
		item := trimBlanks(items[:size])
		if s.keyed {
			_, item, _ = cutKey(item)
		}
		if err := s.addItem(item, depth, s.keyed || tupleEnds && index < 2); err != nil {
			return err
		}
		if size == len(items) {
			return nil
		}
		items = items[size+1:]
	}
}

func isTuple(item []byte) bool {
	name, inner, ok := cutBrackets(item)
	return ok && (len(name) == 0 || string(name) == "Row") && itemSize(inner) < len(inner) &&
		balanced(inner)
}

// addItem adds an item's fields, or with whole the item as one field.
func (s *Splitter) addItem(item []byte, depth int, whole bool) error {
	const deepest = 4
	name, inner, bracketed := cutBrackets(item)
	switch {
	case !bracketed || depth == deepest:
	case wrapper.Match(name):
		return s.addItem(inner[:itemSize(inner)], depth+1, true)
	case len(s.fields) == 1 && (collection.Match(name) ||
		item[0] == '[' && (s.keyed || !whole) && isList(inner)):
		return ErrList
	case !whole && isTuple(item):
		return s.addItems(inner, depth+1)
	}
	s.addValue(item)
	return nil
}

// isList tells a list in square brackets from a bare name such as [deleted].
func isList(inner []byte) bool {
	return len(inner) == 0 || itemSize(inner) < len(inner) || stringSize(inner) > 0 ||
		isDigits(string(inner))
}

func (s *Splitter) addValue(item []byte) {
	quoted := item
	if len(item) > 0 && (item[0] == 'u' || item[0] == 'b') {
		quoted = item[1:]
	}
	if size := stringSize(quoted); size > 0 && size == len(quoted) && s.Quotes != Literal {
		s.Enclosed.add(len(s.fields))
		isBytes := item[0] == 'b' || item[0] != 'u' && hasByteEscapes(quoted)
		item = s.unquotePython(quoted[1:size-1], isBytes)
	} else if digits, long := bytes.CutSuffix(item, []byte("L")); long && s.Quotes != Literal {
		if _, ok := source.ParseID(digits); ok { // a long integer of Python 2
			item = digits
		}
	}
	s.fields = append(s.fields, item)
}

// utf8Escapes matches the start of a character that Python 2 printed as the bytes of its UTF-8.
var utf8Escapes = regexp.MustCompile(`\\x[c-f][0-9a-f]\\x[89ab][0-9a-f]`)

func hasByteEscapes(quoted []byte) bool {
	return bytes.IndexByte(quoted, '\\') >= 0 && utf8Escapes.Match(quoted)
}

// unquotePython decodes a string's escapes. There \xe9 is a character, unless the string is bytes.
func (s *Splitter) unquotePython(inner []byte, isBytes bool) []byte {
	if bytes.IndexByte(inner, '\\') < 0 {
		return inner
	}
	start := len(s.unquoted)
	for at := 0; at < len(inner); at++ {
		switch {
		case inner[at] != '\\':
			s.unquoted = append(s.unquoted, inner[at])
		case bytes.HasPrefix(inner[at:], []byte(`\'`)):
			s.unquoted = append(s.unquoted, '\'')
			at++
		default:
			at += s.unescape(inner[at:], !isBytes) - 1
		}
	}
	return s.unquoted[start:]
}
