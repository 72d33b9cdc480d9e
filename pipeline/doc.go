// Package pipeline finds the communities of a graph, and scores and compares
// partitions. Start at Cluster.
//
// A run is a nest of loops, each in a file of its own:
//
//	hierarchy.go   a search for each resolution, on the communities of the last
//	search.go      random starts, the best kept
//	evolve.go      generations that recombine the starts (breed.go makes one child)
//	climb.go       iterations, each from the result of the last
//	levels.go      local moving, subnetworks and reduction, level by level
//
// Every loop keeps its position in one tree of plain values (state.go) and can
// be entered at any position. So a checkpoint is that tree, and resuming is
// running. Random streams are derived from positions and never from threads or
// clocks, so the same settings give the same result at any number of threads, in
// any memory, and across any stops.
//
// A run allocates about 44 bytes a node, and 8 or 12 bytes for each arc of a reduced
// network; those arcs go to scratch files when memory is short. The graph's own
// arcs are mapped. Estimate gives the figures for a graph.
package pipeline
