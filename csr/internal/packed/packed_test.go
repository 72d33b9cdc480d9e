package packed

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const allNodes = math.MaxUint32 - 1

// randomRow has gaps of up to a random number of bits, so that each choice of widths is taken.
func randomRow(r *rand.Rand, n int) []uint32 {
	row, least, most := make([]uint32, n), r.Uint64N(2), 1+r.IntN(28)
	at := r.Uint64N(1 << r.IntN(32))
	for i := range row {
		row[i] = uint32(min(at, allNodes-1))
		at += least + r.Uint64N(1<<r.IntN(most))*r.Uint64N(2)
	}
	return row
}

// decodeBothWays decodes with the room that the kernel needs and without, and wants one outcome.
func decodeBothWays(t *testing.T, code []byte, n int, node, nodes uint32) ([]uint32, error) {
	t.Helper()
	const guard = 0xABCDEF
	roomyCode := append(slices.Clone(code), bytes.Repeat([]byte{0xFF}, mostBytes(n)+vectorBytes)...)
	roomy, tight := slices.Repeat([]uint32{guard}, n+Spare+8), make([]uint32, n)
	roomyErr := Decode(roomy[:n:n+Spare], roomyCode[:len(code)], node, nodes)
	err := Decode(tight, slices.Clip(code), node, nodes)
	if err != roomyErr || err == nil && !slices.Equal(roomy[:n], tight) {
		t.Fatalf("% x: the kernel gives %v (%v), its twin %v (%v)", code, roomy[:n], roomyErr, tight, err)
	}
	if slices.ContainsFunc(roomy[n+Spare:], func(x uint32) bool { return x != guard }) {
		t.Fatalf("% x: decoding wrote beyond its room", code)
	}
	return tight, err
}

func TestTheCodeOfARow(t *testing.T) {
	for _, c := range []struct {
		node uint32
		row  []uint32
		want []byte
	}{
		{5, nil, nil},
		{5, []uint32{3}, []byte{0x04, 0xFE}},
		{5, []uint32{133, 134, 136, 393}, []byte{0x05, 128, 0, 0b10_01_00, 1, 0, 1}},
		{0, []uint32{1, 1, 2}, []byte{0x00, 1, 0b01_00, 1}},
		{0, []uint32{1, 2, 3 + 1<<24}, []byte{0x0C, 1, 0b11_00, 0, 0, 0, 1}},
		{0, []uint32{1, 2 + 1<<24}, []byte{0x14, 1, 0b11, 0, 0, 0, 1}},
	} {
		if got := AppendRow(nil, c.node, c.row); !bytes.Equal(got, c.want) {
			t.Errorf("row %v of node %d is % x, want % x", c.row, c.node, got, c.want)
		}
	}
}

func TestRowsComeBackWholeAndByPieces(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var e Encoder
	for trial := range 3000 {
		n := trial % 40
		if trial%50 == 0 {
			n = r.IntN(4)*PieceArcs + r.IntN(3)*r.IntN(300)
		}
		row, node := randomRow(r, n), r.Uint32N(1<<r.IntN(32))
		code := AppendRow(nil, node, row)
		if got, err := decodeBothWays(t, code, n, node, allNodes); err != nil || !slices.Equal(got, row) {
			t.Fatalf("%v came back as %v, %v", row, got, err)
		}
		var inParts []byte
		for part := range slices.Chunk(row, 1+r.IntN(1500)) {
			inParts = e.Add(inParts, node, part)
		}
		if !bytes.Equal(e.End(inParts, node), code) {
			t.Fatalf("a row of %d has another code when it comes in parts", n)
		}
		for from := 0; from < n; from += PieceArcs {
			got, err := DecodePiece(make([]uint32, PieceArcs), code, n, from, node, allNodes)
			if err != nil || !slices.Equal(got, row[from:min(n, from+PieceArcs)]) {
				t.Fatalf("the piece at %d of %d is wrong: %v", from, n, err)
			}
		}
		if n == 0 {
			continue
		}
		if _, err := decodeBothWays(t, code, n, node, row[n-1]); err == nil {
			t.Fatalf("%v passed in a graph that lacks its last target", row)
		}
		for _, wrong := range [][]byte{code[:len(code)-1], append(code, 0)} {
			if _, err := decodeBothWays(t, wrong, n, node, allNodes); err == nil {
				t.Fatalf("%v passed with %d bytes in place of %d", row, len(wrong), len(code))
			}
		}
	}
}

func TestOffsetsBeyond32Bits(t *testing.T) {
	want := []uint64{0, 1<<32 - 1, 1 << 32, 1<<32 + 5, 1<<33 + 4, 1<<33 + 4}
	o := Offsets{Carries: []uint32{2, 4}}
	for _, offset := range want {
		o.Low = append(o.Low, uint32(offset))
	}
	for i := range uint32(len(want) - 1) {
		if o.At(i) != want[i] || uint64(o.Length(i)) != want[i+1]-want[i] {
			t.Errorf("offset %d is %d with length %d", i, o.At(i), o.Length(i))
		}
	}
}

func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 2, 9, 30, PieceArcs + 3} {
		f.Add(AppendRow(nil, 7, randomRow(r, n)), uint16(n), uint32(7), uint32(allNodes))
	}
	f.Fuzz(func(t *testing.T, code []byte, n uint16, node, nodes uint32) {
		row, err := decodeBothWays(t, code, int(n), node, nodes)
		if err == nil && n > 0 && slices.Max(row) >= nodes {
			t.Fatalf("target %d passed in a graph of %d nodes", slices.Max(row), nodes)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	r := rand.New(rand.NewPCG(5, 6))
	rows, arcs := Rows{Arcs: Offsets{Low: []uint32{0}}, Bytes: Offsets{Low: []uint32{0}}}, 0
	const nodes = 1 << 16
	for u := range uint32(nodes) {
		row := make([]uint32, 1+r.IntN(80))
		for i := range row {
			row[i] = r.Uint32N(nodes)
		}
		slices.Sort(row)
		rows.Data, arcs = AppendRow(rows.Data, u, row), arcs+len(row)
		rows.Arcs.Low = append(rows.Arcs.Low, uint32(arcs))
		rows.Bytes.Low = append(rows.Bytes.Low, uint32(len(rows.Data)))
	}
	dst := make([]uint32, 100)
	for b.Loop() {
		for u := range uint32(nodes) {
			if err := rows.Read(dst[:rows.Arcs.Length(u)], u); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*arcs), "ns/arc")
}
