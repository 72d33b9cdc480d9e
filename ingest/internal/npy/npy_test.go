package npy_test

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
)

func file(version byte, header, hexData string) string {
	data, err := hex.DecodeString(strings.ReplaceAll(hexData, " ", ""))
	if err != nil {
		panic(err)
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return "\x93NUMPY" + string([]byte{version, 0}) + string(length) + header + string(data)
}

func array(descr, shape, hexData string) string {
	return file(1, "{'descr': "+descr+", 'fortran_order': False, 'shape': "+shape+", }  \n", hexData)
}

// describe returns the type, the shape and the first values.
func describe(content string) (string, error) {
	r, err := npy.NewReader("a.npy", strings.NewReader(content))
	if err != nil {
		return "", err
	}
	text := []byte(r.Type.String() + r.DescribeShape())
	for range min(r.Len(), 100) {
		value, err := r.Next()
		if err != nil {
			return "", err
		}
		if r.Fields == nil {
			text = r.Type.AppendText(append(text, ' '), value)
		}
		for _, f := range r.Fields {
			text = f.Type.AppendText(append(text, " "+f.Name+"="...), value[f.Offset:])
		}
	}
	return string(text), r.Finish()
}

var arrays = map[string]string{
	"bool(2,) 1 0":                    array("'|b1'", "(2,)", "01 00"),
	"int8(2,) -1 127":                 array("'|i1'", "(2,)", "ff 7f"),
	"int16(1, 2) -2 258":              array("'>i2'", "(1, 2)", "fffe 0102"),
	"uint32() 4294967294":             array("'<u4'", "()", "feffffff"),
	"uint64(1,) 18446744073709551614": array("'>u8'", "(1,)", "fffffffffffffffe"),
	"int64(0, 2)":                     array("'<i8'", "(0, 2)", ""),
	"float16(2,) 1.5 -2":              array("'<f2'", "(2,)", "003e 00c0"),
	"float32(1,) 0.1":                 array("'>f4'", "(1,)", "3dcccccd"),
	"float64(1,) 0.25":                array("'<f8'", "(1,)", "000000000000d03f"),
	"float96(1,) 3":                   array("'<f12'", "(1,)", "00000000000000c0 0040 abcd"),
	"bytes(2,) a bc":                  array("'|S2'", "(2,)", "6100 6263"),
	"str(2,) é 😀a":                    array("'>U2'", "(2,)", "000000e9 00000000 0001f600 00000061"),
	"records(1,) u=1 é=-1":            array("[('u', '|u1'), ('', '|V1'), ('\xe9', '<i2')]", "(1,)", "01 99 ffff"),
	"int8(1, 1) 7":                    file(2, `{u"shape":(1L,1L),"fortran_order":True,"descr":"i1"}`, "07"),
	"records(1,) é=7":                 file(3, `{'descr':[('é','i1')],'fortran_order':False,'shape':(1,)}`, "07"),
	"float128(2,) -1.5 0":             array("'<f16'", "(2,)", "00000000000000c0 ffbf 00000000f03f 0000000000000000 0000 00000000f03f"),
	"float128(2,) 1 3":                array("'<f16'", "(2,)", "0000000000000000 000000000000 ff3f 0000000000000000 000000000080 0040"),
	"float128(1,) 0.1":                array("'>f16'", "(1,)", "3ffb 999999999999 999999999999999a"),
}

func TestArrays(t *testing.T) {
	for want, content := range arrays {
		if got, err := describe(content); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
		for size := range len(content) {
			if _, err := describe(content[:size]); err == nil ||
				!strings.Contains(err.Error(), "truncated") {
				t.Errorf("%s cut to %d bytes: %v", want, size, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][2]string{
		{"pickled", array("'|O'", "(2,)", "8003")},
		{"pickled", array("[('a', '<i8'), ('b', '|O')]", "(2,)", "8003")},
		{"arrays or records", array("[('a', '<i8', (2,))]", "(0,)", "")},
		{"none that NumPy saves", array("'<i3'", "(0,)", "")},
		{"the limit", array("'<U99999999999'", "(0,)", "")},
		{"over the limit", "\x93NUMPY\x02\x00\xff\xff\xff\xff"},
		{"version 4", file(4, "{}", "")},
		{"more data follows", array("'|i1'", "(1,)", "01 02")},
		{"damaged", array("'<i8'", "(-1,)", "")},
		{"damaged", array("'<i8'", "(4294967296, 4294967296)", "")},
		{"damaged", array("'<i8'", "(1 2)", "")},
		{"damaged", array("'<i8'", strings.Repeat("(", 1000), "")},
		{"damaged", file(1, "{'descr': '<i8', 'shape': ()}", "")},
		{"not a NumPy array", "1 2\n2 3\n3 4\n"},
	} {
		if _, err := describe(c[1]); !errors.Is(err, source.ErrInput) ||
			!strings.Contains(err.Error(), c[0]) {
			t.Errorf("%.80q: got %v, want %q", c[1], err, c[0])
		}
	}
}

func FuzzArray(f *testing.F) {
	for _, content := range arrays {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := describe(content); err != nil && !errors.Is(err, source.ErrInput) {
			t.Errorf("%v is not a refusal of the input", err)
		}
	})
}
