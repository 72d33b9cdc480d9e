package network

import (
	"fmt"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// smallStored is the cost below which a network is decoded once and for all. It is also that of
// package moving, which reads the rows of so small a network one at a time and many times over.
const smallStored = 1 << 16

// Stored are the arrays of a stored graph.
type Stored struct {
	// The rows are either Offsets and Targets, or Packed.
	Offsets []uint64
	Targets []uint32
	Packed  *packed.Rows
	// Weights has no data if all are 1.
	Weights narrow.Values
	// Without NodeWeights a node weighs its number of arcs, or 1 if UnitNodes is set.
	NodeWeights []float64
	UnitNodes   bool
	Skews       []float64
	// TotalWeight is at least the sum of Weights.
	TotalWeight float64
	// RowsFile is the file that the rows map if they do not fit in memory, or else "".
	RowsFile string
}

// View returns a stored graph as a network, without a copy unless it is small. It is valid until w
// is closed.
func View(w *Workspace, g Stored) *Network {
	net := &Network{
		nodeWeights: g.NodeWeights, unitNodes: g.UnitNodes, Skews: g.Skews,
		stored: true, packed: g.Packed, packedRows: g.Packed != nil, damage: &w.damage,
	}
	if g.Packed != nil {
		net.arcs = g.Packed.Arcs.At(g.Packed.Nodes())
	} else {
		net.setPlainRows(g.Offsets, g.Targets)
	}
	net.setWeights(g.Weights, g.TotalWeight)
	if net.Cost() < smallStored {
		net.unpack()
	} else if g.RowsFile != "" {
		net.direct = openDirect(g.RowsFile)
	}
	if net.direct != nil {
		w.files = append(w.files, net.direct)
	}
	if g.RowsFile != "" {
		net.onDisk, w.onDisk = true, true
	}
	return net
}

func (net *Network) setPlainRows(offsets []uint64, targets []uint32) {
	net.begin, net.end = offsets[:len(offsets)-1], offsets[1:]
	net.targets, net.arcs = targets, uint64(len(targets))
	net.packed, net.packedRows = nil, false
}

// setWeights gives the arcs of a stored graph their weights, which add up to at most total.
func (net *Network) setWeights(weights narrow.Values, total float64) {
	net.kind, net.weights, net.narrow, net.countable = noWeights, nil, narrow.Values{}, false
	if len(weights.Data) == 0 {
		return
	}
	net.kind, net.countable = floatWeights, weights.Type.Whole() && total <= mostCount
	if weights.Type == narrow.F64 && net.packed == nil {
		net.weights = storage.View[float64](weights.Data)
	} else {
		net.narrow = weights
	}
}

// unpack decodes all rows and weights to the heap.
func (net *Network) unpack() {
	if net.packed != nil {
		offsets, targets := make([]uint64, 1, net.Nodes()+1), make([]uint32, 0, net.arcs)
		var row Row
		for u := range uint32(net.Nodes()) {
			for piece := range row.Of(net, u) {
				targets = append(targets, piece...)
			}
			offsets = append(offsets, uint64(len(targets)))
		}
		net.setPlainRows(offsets, targets)
	}
	if net.narrow.Data != nil {
		net.weights = make([]float64, net.arcs)
		net.narrow.Read(net.weights, 0)
		net.narrow = narrow.Values{}
	}
}

// decode fills row from the code of node u.
func (net *Network) decode(row []uint32, code []byte, u uint32) {
	if err := packed.Decode(row, code, u, uint32(net.Nodes())); err != nil {
		net.damaged(row, u, err)
	}
}

// decodePiece returns, in room, the piece of the row of u that starts with arc from.
func (net *Network) decodePiece(room []uint32, u uint32, from int) []uint32 {
	rows := net.packed
	piece, err := packed.DecodePiece(room, rows.Code(u), rows.Arcs.Length(u), from, u, rows.Nodes())
	if err != nil {
		net.damaged(piece, u, err)
	}
	return piece
}

// damaged deals with a row that passed its checksum and yet does not decode. The hot loops have no
// way to fail, so the row becomes harmless, and the workspace fails the loop when it ends.
func (net *Network) damaged(row []uint32, u uint32, cause error) {
	for i := range row {
		row[i] = u
	}
	err := fmt.Errorf("the graph is %w: node %d: %w", storage.ErrDamaged, u, cause)
	net.damage.CompareAndSwap(nil, &err)
}
