// Package pipeline finds the communities of a graph. A program needs two of its calls:
//
//   - [Cluster] finds communities, with [DefaultOptions] or options derived from those.
//   - [Score] measures any partition: its modularity, and each community's size and hubs.
//
// Both take a graph from [csr.Open], which package ingest makes from files or from edges in memory.
// [Compare] says how alike two partitions are, and [TrackChanges] what became of each community.
// [CompareByName] and [TrackChangesByName] do so without a graph. [Sweep] tries several resolutions.
// [Resume], [Inspect] and [BestSoFar] work on the checkpoint of a long run, and [Estimate] says how
// much memory a run needs.
//
// The same graph and [Settings] give the same result at any number of threads, in any memory, and
// across any stops. That is because random streams are derived from where a run stands (the start,
// iteration, level and community), and never from threads or clocks.
//
// A run allocates about 28 bytes a node, and 4 to 12 bytes for each arc of a reduced network;
// those arcs go to scratch files when memory is short. The graph's own arcs are mapped.
//
// To read the algorithm, start at internal/levels/algorithm.go, which is Figure 6 of the paper.
package pipeline
