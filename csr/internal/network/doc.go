// Package network holds the networks that the algorithms work on, and makes one from another.
//
//	network.go         a Network: the stored graph, a subnetwork or a reduced network
//	stored.go          the stored graph as a Network, with its rows plain or packed
//	workspace.go       the threads and memory that all work here runs in
//	reduce.go          Reduce, which makes the subnetworks and the reduced network; start here
//	group.go           its first step, the sort of the nodes by community
//	subnetwork.go      its second, the copy of each community, which division.go sorts into parts
//	reduce_raw.go      its third, the rows of the parts, with arcs.go and tally.go
//	reduce_finish.go   its last, which gives those rows their final targets
//	reduce_disk.go     its way through a network that does not fit in memory, with reduce_stage.go
//	reduce_giant.go    its way through a community too large for one thread
//	reduce_frozen.go   the communities that it is told to leave whole
//	reweigh.go         the stored graph with other weights, such as votes
//	components.go, borders.go, totals.go   connected pieces, cuts, and sums by label
//	counts.go                              an arc and its count in one word
//	row.go, bundle.go                      reading one row, or a few together
//	prefetch.go, window.go                 reading rows ahead, from memory and from disk
//
// Reducing a network takes 16 bytes a node while it lasts. The result takes 32 bytes a node
// and 4 to 8 an arc, or 12 if weights are not whole. All of it comes from an arena.
package network
