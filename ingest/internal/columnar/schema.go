package columnar

import (
	"errors"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/slm/slm/ingest/internal/source"
)

// kind is what a column's stored values mean.
type kind int

const (
	signed kind = iota
	unsigned
	float
	decimal
	characters // strings, and bytes of any length
	// The kinds from here on cannot be weights.
	boolean
	fixedBytes
	uuid
	date
	// The kinds from here on cannot be nodes either.
	moment
	opaque
)

// columnType describes a leaf of the schema.
type columnType struct {
	path     []string
	heading  []string // the path without the levels that only make up a list or a map
	physical format.Type
	width    uint64 // bytes in a value, or 0 if they vary
	optional uint64 // how many fields of the path may be null, or be empty lists
	repeated uint64 // how many are lists
	item     uint64 // how many must be present for the innermost list to have an item
	wrappers int    // levels below this group that its columns' headings leave out
	kind     kind
	name     string // of the type, as the specification has it
	scale    int    // digits after a decimal's point
}

func (t *columnType) isList() bool { return t.repeated > 0 }

func (t *columnType) isInteger() bool {
	return t.physical == format.Int32 || t.physical == format.Int64
}

// leaves lists the columns of a schema, whose tree is stored depth first.
func leaves(schema []format.SchemaElement) (columns []*columnType, err error) {
	var walk func(parent columnType, children int32) error
	walk = func(parent columnType, children int32) error {
		for range children {
			if len(schema) == 0 || len(parent.path) > source.MaxNesting {
				return errors.New("the schema is not a tree")
			}
			element := &schema[0]
			schema = schema[1:]
			t := parent.child(element)
			if element.NumChildren.V > 0 || !element.Type.Valid {
				err = walk(t, element.NumChildren.V)
			} else {
				columns, err = append(columns, &t), t.setType(element)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	if len(schema) > 0 {
		fields := schema[0].NumChildren.V
		schema = schema[1:]
		err = walk(columnType{}, fields)
	}
	return columns, err
}

// child describes a field of a group. All that is inside a variant is of that kind.
func (t columnType) child(element *format.SchemaElement) columnType {
	if t.wrappers > 0 {
		t.wrappers--
	} else {
		t.heading = append(slices.Clip(t.heading), element.Name)
	}
	// Older writers let the repeated group be the item, and do not wrap that in it.
	if t.wrappers > 0 && (element.NumChildren.V != 1 || element.Name == "array" ||
		element.Name == t.path[len(t.path)-1]+"_tuple") {
		t.wrappers = 0
	}
	t.path, t.wrappers = append(slices.Clip(t.path), element.Name), max(t.wrappers, wrappersOf(element))
	if _, variant := element.LogicalType.Value.(*format.VariantType); variant {
		t.kind, t.name = opaque, "VARIANT"
	}
	switch element.RepetitionType.V {
	case format.Optional:
		t.optional++
	case format.Repeated:
		t.optional++
		t.repeated, t.item = t.repeated+1, t.optional
	}
	return t
}

// wrappersOf counts the levels in LIST.list.element and MAP.key_value that users do not see.
func wrappersOf(element *format.SchemaElement) int {
	_, list := element.LogicalType.Value.(*format.ListType)
	_, dictionary := element.LogicalType.Value.(*format.MapType)
	switch converted := element.ConvertedType; {
	case list, converted.Valid && converted.V == deprecated.List:
		return 2
	case dictionary, converted.Valid && converted.V == deprecated.Map:
		return 1
	}
	return 0
}

var physicalTypes = map[format.Type]struct {
	kind  kind
	width uint64
}{
	format.Boolean: {boolean, 1}, format.Int32: {signed, 4}, format.Int64: {signed, 8},
	format.Int96: {moment, 12}, format.Float: {float, 4}, format.Double: {float, 8},
	format.ByteArray: {characters, 0}, format.FixedLenByteArray: {fixedBytes, 0},
}

func (t *columnType) setType(element *format.SchemaElement) error {
	stored, known := physicalTypes[element.Type.V]
	t.physical, t.width = element.Type.V, stored.width
	if t.physical == format.FixedLenByteArray {
		t.width, known = uint64(element.TypeLength.V), element.TypeLength.V > 0
	}
	if !known {
		return errors.New("a column has no known physical type")
	}
	if t.name != "" {
		return nil
	}
	t.kind, t.name = stored.kind, t.physical.String()
	if element.LogicalType.Value != nil {
		t.setLogical(element.LogicalType.Value)
	} else if element.ConvertedType.Valid {
		t.setConverted(element)
	}
	return nil
}

// annotate gives the column a meaning, if that fits the way in which its values are stored.
func (t *columnType) annotate(k kind, name string, fits bool) {
	if t.kind, t.name = k, name; !fits {
		t.kind, t.name = opaque, name+" stored as "+t.physical.String()
	}
}

func (t *columnType) setLogical(logical format.LogicalTypeValue) {
	fixed := t.physical == format.FixedLenByteArray
	isBytes := fixed || t.physical == format.ByteArray
	name, _, _ := strings.Cut(logical.String(), "(")
	switch logical := logical.(type) {
	case *format.NullType: // every value is null
	case *format.StringType, *format.EnumType, *format.JsonType:
		t.annotate(characters, name, isBytes)
	case *format.IntType:
		if t.annotate(signed, name, t.isInteger()); t.kind == signed && !logical.IsSigned {
			t.kind = unsigned
		}
	case *format.DecimalType:
		const widest = 76 // the digits of Arrow's decimal256
		t.scale = int(logical.Scale)
		t.annotate(decimal, name, (isBytes || t.isInteger()) && t.scale >= 0 && t.scale <= widest)
	case *format.Float16Type:
		t.annotate(float, name, fixed && t.width == 2)
	case *format.UUIDType:
		t.annotate(uuid, name, fixed && t.width == 16)
	case *format.DateType:
		t.annotate(date, name, t.physical == format.Int32)
	case *format.TimeType, *format.TimestampType:
		t.annotate(moment, name, true)
	default: // BSON, GEOMETRY and GEOGRAPHY
		t.annotate(opaque, name, true)
	}
}

// setConverted reads the annotations that preceded logical types.
func (t *columnType) setConverted(element *format.SchemaElement) {
	switch element.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		t.setLogical(&format.StringType{})
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		t.setLogical(&format.IntType{IsSigned: true})
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		t.setLogical(&format.IntType{})
	case deprecated.Decimal:
		t.setLogical(&format.DecimalType{Scale: element.Scale.V})
	case deprecated.Date:
		t.setLogical(&format.DateType{})
	case deprecated.TimeMillis, deprecated.TimeMicros:
		t.annotate(moment, "TIME", true)
	case deprecated.TimestampMillis, deprecated.TimestampMicros:
		t.annotate(moment, "TIMESTAMP", true)
	case deprecated.Interval:
		t.annotate(opaque, "INTERVAL", true)
	case deprecated.Bson:
		t.annotate(opaque, "BSON", true)
	default:
		t.annotate(opaque, "an unknown converted type", true)
	}
}
