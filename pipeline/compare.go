package pipeline

import (
	"maps"
	"math"
	"math/big"
	"slices"
)

// Agreement says how alike two partitions are. Both measures are 1 for
// partitions that differ only in their labels.
type Agreement struct {
	// NMI is the mutual information over the mean of the two entropies, from 0 to 1.
	NMI float64 `json:"nmi"`
	// ARI is the adjusted Rand index, which is near 0 for unrelated partitions.
	ARI float64 `json:"ari"`
	// Nodes counts the nodes compared, and Communities each side's among them.
	Nodes       int    `json:"nodes"`
	Communities [2]int `json:"communities"`
}

// Compare measures the agreement of two partitions of the same nodes. Nodes that
// are Unassigned in either are left out. It takes 8 bytes for each node.
func Compare(a, b []uint32) (Agreement, error) {
	if len(a) != len(b) {
		return Agreement{},
			invalid("partitions of %d and of %d nodes cannot be compared", len(a), len(b))
	}
	pairs := make([]uint64, 0, len(a))
	for node := range a {
		if a[node] != Unassigned && b[node] != Unassigned {
			pairs = append(pairs, uint64(a[node])<<32|uint64(b[node]))
		}
	}
	if len(pairs) == 0 {
		return Agreement{}, invalid("the partitions have no node in common")
	}
	slices.Sort(pairs)
	both, first := countGroups(pairs, 0), countGroups(pairs, 32)
	for i := range pairs {
		pairs[i] <<= 32
	}
	slices.Sort(pairs)
	second := countGroups(pairs, 32)

	agreement := Agreement{
		NMI: 1, ARI: 1, Nodes: len(pairs), Communities: [2]int{first.count, second.count},
	}
	// Unless the partitions are equal, neither measure divides by zero.
	if both.count != first.count || both.count != second.count {
		entropies := first.entropy + second.entropy
		agreement.NMI = min(max(2*(entropies-both.entropy)/entropies, 0), 1)
		all := pairsAmong(len(pairs))
		agreement.ARI = adjustedRand(both.together, first.together, second.together, all)
	}
	return agreement, nil
}

// groupCounts describe a grouping of nodes.
type groupCounts struct {
	count    int
	entropy  float64
	together int64 // pairs of nodes that share a group
}

// countGroups groups sorted keys by their bits from shift upwards.
func countGroups(keys []uint64, shift int) (groups groupCounts) {
	// Adding one term for each size, and not each group, keeps rounding small.
	ofSize := map[int]int{}
	for start, end := 0, 0; start < len(keys); start = end {
		for end < len(keys) && keys[end]>>shift == keys[start]>>shift {
			end++
		}
		ofSize[end-start]++
	}
	n := float64(len(keys))
	for _, size := range slices.Sorted(maps.Keys(ofSize)) {
		groups.count += ofSize[size]
		groups.together += int64(ofSize[size]) * pairsAmong(size)
		share := float64(ofSize[size]*size) / n
		groups.entropy += float64(share * math.Log1p((n-float64(size))/float64(size)))
	}
	return groups
}

func pairsAmong(n int) int64 { return int64(uint64(n) * uint64(n-1) / 2) }

// adjustedRand works in exact fractions, as its differences cancel almost
// entirely when one community holds most nodes.
func adjustedRand(both, first, second, all int64) float64 {
	expected := new(big.Rat).Mul(big.NewRat(first, all), big.NewRat(second, 1))
	most := new(big.Rat).Add(big.NewRat(first, 2), big.NewRat(second, 2))
	index := new(big.Rat).Sub(big.NewRat(both, 1), expected)
	value, _ := index.Quo(index, most.Sub(most, expected)).Float64()
	return value
}
