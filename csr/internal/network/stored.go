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
		w.unpack(net)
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

// unpack decodes the rows and weights of a small network to the heap, where local moving can read
// them as they are.
func (w *Workspace) unpack(net *Network) {
	if !net.packedRows && net.narrow.Data == nil {
		return
	}
	offsets, all := make([]uint64, 1, net.Nodes()+1), arcList{targets: make([]uint32, 0, net.arcs)}
	var row Row
	for u := range uint32(net.Nodes()) {
		for targets, weights := range row.Of(net, u) {
			all.targets, all.weights = append(all.targets, targets...), append(all.weights, weights...)
		}
		offsets = append(offsets, uint64(len(all.targets)))
	}
	storage.Release(w.arena, net.begin)
	storage.Release(w.arena, net.end)
	if net.setPlainRows(offsets, all.targets); net.Weighted() {
		net.kind, net.weights = floatWeights, all.weights
	}
	net.narrow, net.packing, net.interleaved, net.onDisk = narrow.Values{}, 0, false, false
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
