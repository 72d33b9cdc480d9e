package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// IDs turns the fields of one column into names of nodes.
type IDs struct {
	Env     *source.Env
	File    string
	Numeric bool // the column holds integers, so 1e+05 is 100000 and NA is a gap
	Strict  bool // its format allows nothing else

	side                  string // goes before each id
	buffer, sided         []byte
	notedFloat, notedName bool // spares the lock and the formatting of a note already given
}

// Read returns the name that a field stands for, valid until the next call.
func (c *IDs) Read(line int64, field []byte) ([]byte, error) {
	name, err := c.read(line, field)
	if c.side == "" || err != nil {
		return name, err
	}
	c.sided = append(append(c.sided[:0], c.side...), name...)
	return c.sided, source.CheckName(c.sided)
}

func (c *IDs) read(line int64, field []byte) ([]byte, error) {
	strict := c.Strict || c.Env.IDs == "integer"
	if !strict && (!c.Numeric || c.Env.IDs == "name") || len(field) == 0 {
		return field, source.CheckName(field)
	}
	id, ok := source.ParseDigits(field)
	if ok && (strict || field[0] != '0' || len(field) == 1) {
		if field[0] != '0' {
			return field, nil
		}
		return c.name(id), nil
	}
	id, spelling := source.ParseFloatID(field)
	if grouped, ok := table.ParseGrouped(field); ok {
		id, spelling = grouped, source.Exact
	}
	switch {
	case spelling == source.Exact:
		if !c.notedFloat {
			c.notedFloat = true
			c.Env.Notef(
				"%s:%d: ids such as %s are read as integers, here %d; --ids name keeps them as "+
					"written", c.File, line, source.Quote(field), id)
		}
		return c.name(id), nil
	case spelling == source.Rounded:
		return nil, fmt.Errorf(
			"the id %s has lost digits, as in a spreadsheet; export ids as text, or pass --ids "+
				"name to keep it as written", source.Quote(field))
	case strict:
		return nil, fmt.Errorf("the id %s is not an integer from 0 to 2^64-1", source.Quote(field))
	case bytes.IndexByte(field, 0) >= 0:
		return nil, errors.New(
			"the row holds NUL bytes, as a file does that was not wholly written or downloaded")
	case source.IsMissing(field):
		return nil, fmt.Errorf(
			"%s among integer ids is a missing value; if it is a name, pass --ids name", field)
	}
	if !c.notedName {
		c.notedName = true
		c.Env.Notef(
			"%s:%d: %s among integer ids is not a plain integer, so it is read as a name; --ids "+
				"integer insists on integers", c.File, line, source.Quote(field))
	}
	return field, source.CheckName(field)
}

func (c *IDs) name(id uint64) []byte {
	c.buffer = strconv.AppendUint(c.buffer[:0], id, 10)
	return c.buffer
}

// Declare declares the node whose id is in field, with a label unless that is empty.
func (c *IDs) Declare(
	out *source.Emitter, edges source.Shape, line int64, field, label []byte, weight float64,
) error {
	name, err := c.Read(line, field)
	if err != nil {
		return err
	}
	if len(label) > source.MaxName {
		return source.CheckName(label)
	}
	if edges.Nodes > 0 {
		if _, err := source.ParseNode(name, edges.First, edges.Nodes); err != nil {
			return err
		}
	}
	if id, integer := source.ParseID(name); integer {
		out.Node(id, label, weight)
	} else {
		out.NamedNode(name, weight)
	}
	return nil
}
