// Package levels runs the algorithms of Waltman and van Eck (2013) on one network. An iteration
// moves nodes, reduces the network, and does the same on the reduced network, level by level.
//
//	algorithm.go   Figure 6 of the paper, and how the other algorithms differ; start here
//	heuristics.go  the settings of local moving in each of its steps
//	skip.go        the work that later iterations leave out, with compare.go and restart.go
//	level.go       the steps: each saves where it ended, and is skipped if a checkpoint has it
//	run.go         a run: iterations, each from the result of the last
//	warm.go        a run that begins from an earlier partition; inertia.go puts a price on its moves
//	optimizer.go   the threads that do the work, and operations on partitions
//	position.go    what a checkpoint holds of a run
//
// A run holds two partitions of its network, at 4 bytes a node each, and for each level of the
// iteration under way 4 bytes a node of that level and of the next. All come from an arena.
package levels

import "github.com/slm/slm/csr"

// An Algorithm is one of the four that differ in a line or two of smartLocalMoving.
type Algorithm string

// These have the values of the constants of package pipeline.
const (
	SLM            Algorithm = "slm"             // Figure 6
	Leiden         Algorithm = "leiden"          // Traag, Waltman and van Eck (2019)
	Louvain        Algorithm = "louvain"         // Figure 2
	LouvainRefined Algorithm = "louvain-refined" // Figure 4
)

// refines reports whether nodes move again on the way back.
func (a Algorithm) refines() bool { return a == LouvainRefined || a == SLM }

// smartLocalMoving is Figure 6 of the paper. A level is the paper's two arguments: a network A,
// and an assignment c of its nodes to communities, which this function improves.
//
// Once a step has failed or the run is stopped, the later steps do nothing; see iteration.err.
func smartLocalMoving(algorithm Algorithm, l *level) {
	// c ← LocalMovingHeuristic(A, c)
	l.moveNodes()

	// For each community i:
	//	A_sub ← Subnetwork(A, c, i)
	//	c_sub ← LocalMovingHeuristic(A_sub, singletons)
	// The communities of c_sub are the parts of i. This only says how to find them; reduce calls
	// it on each subnetwork, on all threads.
	var split csr.Splitter
	switch algorithm {
	case SLM:
		split = l.localMovingFromSingletons() // cut short on a large graph
	case Leiden:
		split = l.mergingOfSingletons()
	case Louvain, LouvainRefined:
		// No subnetworks: each community is one part.
	}

	// A_reduced ← ReducedNetwork(A, parts)
	// This is the paper's if too: there is none unless NumberOfCommunities(c) < NumberOfNodes(A).
	if reduction := l.reduce(split); reduction != nil {
		// c_reduced ← for each part, the community i that it came from
		reduced := l.descend(reduction.Network, reduction.Parents)

		// c_reduced ← SmartLocalMovingAlgorithm(A_reduced, c_reduced)
		smartLocalMoving(algorithm, reduced)
		l.tryRestart(reduced) // not in the paper; only on one small level of a large graph

		// c ← for each node, the community of its part in c_reduced
		l.takeCommunitiesFrom(reduced)
	}

	// c ← LocalMovingHeuristic(A, c), once more on the way back
	// This is the multilevel refinement of Figure 4. It is not in Figure 6, but our SLM has it too,
	// as one iteration with it gains as much as two without.
	// It stands outside the if, so that a run that was stopped in its midst comes back to it.
	if algorithm.refines() {
		l.refine()
	}
}
