package packed

// Offsets are rising 64-bit numbers in 4 bytes each. Neighbouring ones differ by less than 2^32.
type Offsets struct {
	// Low has the low 32 bits of each.
	Low []uint32
	// Carries are the indexes at which the high bits rise by one.
	Carries []uint32
}

// At returns offset i.
func (o *Offsets) At(i uint32) uint64 {
	offset := uint64(o.Low[i])
	for _, carry := range o.Carries {
		offset += (uint64(carry) - uint64(i) - 1) >> 63 << 32 // 2^32 if i >= carry, without a branch
	}
	return offset
}

// Length returns offset i+1 less offset i.
func (o *Offsets) Length(i uint32) int { return int(o.Low[i+1] - o.Low[i]) }

// Rows are the packed rows of a graph.
type Rows struct {
	// Data is the rows end to end.
	Data []byte
	// Arcs and Bytes say where each row starts, and the last ends, in arcs and in Data.
	Arcs, Bytes Offsets
}

// Nodes returns the number of rows.
func (r *Rows) Nodes() uint32 { return uint32(len(r.Arcs.Low) - 1) }

// Code returns the bytes of a node's row, or none if its offsets lie outside Data.
func (r *Rows) Code(node uint32) []byte {
	start := r.Bytes.At(node)
	if end := start + uint64(r.Bytes.Length(node)); end <= uint64(len(r.Data)) {
		return r.Data[start:end]
	}
	return nil
}

// Read fills dst, which must be Arcs.Length(node) long, with a node's targets. See Decode.
func (r *Rows) Read(dst []uint32, node uint32) error {
	return Decode(dst, r.Code(node), node, r.Nodes())
}
