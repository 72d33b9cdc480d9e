package pack

import (
	"math"
	"math/bits"
	"slices"

	"github.com/slm/slm/storage"
)

const (
	// frame is the number of weights that are coded in the same way.
	frame = 1024
	// mostPlaces is the most digits after the point for which a weight is tried as a decimal.
	mostPlaces = 12
	// asBits, plus the zero bits that all weights end in, marks a frame that is not of decimals.
	asBits = 128
)

// AppendWeights appends a column of floats, exactly. Weights are mostly counts, or were written
// with a few decimal places, and are then kept as integers. Others lose only the zeros that they
// all end in, which halves those that began as float32.
func AppendWeights(dst []byte, weights []float64) []byte {
	var room [frame]uint64
	for part := range slices.Chunk(weights, frame) {
		values := room[:len(part)]
		way, ok := toDecimals(values, part)
		if !ok {
			way = asBits + toBits(values, part)
		}
		dst = AppendInts(append(dst, byte(way)), values)
	}
	return dst
}

// Weights fills weights from the column at the start of data, and returns what follows it.
func Weights(data []byte, weights []float64) (rest []byte) {
	for part := range slices.Chunk(weights, frame) {
		way, values := int(data[0]), storage.View[uint64](storage.Bytes(part))
		if data = Ints(data[1:], values); way >= asBits {
			for i := range values {
				values[i] <<= (way - asBits) & 63
			}
			continue
		}
		scale := math.Pow10(way)
		for i, value := range values {
			part[i] = float64(int64(value)) / scale
		}
	}
	return data
}

// toDecimals finds the fewest decimal places from which every weight comes back exactly.
func toDecimals(values []uint64, weights []float64) (places int, ok bool) {
	for ; places <= mostPlaces; places++ {
		scale, i := math.Pow10(places), 0
		for ; i < len(weights); i++ {
			scaled := weights[i]*scale + 0.5
			if !(scaled < 1<<53) {
				return 0, false
			}
			whole := int64(scaled)
			if math.Float64bits(float64(whole)/scale) != math.Float64bits(weights[i]) {
				break
			}
			values[i] = uint64(whole)
		}
		if i == len(weights) {
			return places, true
		}
	}
	return 0, false
}

// toBits takes the weights' bits without the zeros that all end in, and returns how many those are.
func toBits(values []uint64, weights []float64) (zeros int) {
	var all uint64
	for _, weight := range weights {
		all |= math.Float64bits(weight)
	}
	zeros = bits.TrailingZeros64(all) & 63
	for i, weight := range weights {
		values[i] = math.Float64bits(weight) >> zeros
	}
	return zeros
}
