// Package moving is the local moving heuristic of Waltman and van Eck (2013):
// move one node at a time to the community that raises the quality most.
// All of it is plumbing for package pipeline, whose Cluster is what a program calls.
//
// One formula serves modularity, directed modularity and CPM; see Heuristic.
// A small network, and every ordinary subnetwork, is worked by one thread from
// a queue. A large one is worked in batches: all threads propose moves against
// the state at the start of the batch, and the moves are then committed in a
// fixed order. Which way is taken, and what is in a batch, depends on the
// network alone, so the result is the same on any number of threads.
//
//	mover.go     the two calls, Move and Splitter
//	gain.go      the quality functions and the gain of a move; start here
//	queue.go     the heuristic on one thread
//	sweep.go     the heuristic on all threads, with propose.go, tally.go and commit.go
//	anneal.go    moves that may lose, for recombination
//
// A sweep is one pass over the nodes that are to be visited. A run, here, is one call of Move. A
// node's links to a community are the summed weight of its arcs there.
//
// A large network costs 16 bytes a node beside its labels (25 if directed), and
// each worker a table sized by the largest degree. A small one costs 27 to 31 bytes a
// node on the worker that has it. All of it comes from the workspace's arena.
package moving
