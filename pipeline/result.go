package pipeline

import "fmt"

// A Result is the communities that a run found.
type Result struct {
	// Communities gives each node's community. They count from 0 by falling
	// size, and equal sizes by first node.
	Communities []uint32
	// Coarser is the same for each further level of a hierarchy.
	Coarser [][]uint32
	// Texts and Changes have an entry for each level of Options.Previous. Texts[level][community]
	// is the label that the community had there or, if it has none, a number above all of those.
	Texts   [][]string
	Changes []*Changes
	// Confidence is nil unless the Options ask for it. It says of each node, from 0 to 1, how
	// steadily the voters and its own edges put it with its community. It is all 0, with a Note,
	// if the run was cut short before any voter had finished.
	Confidence []float32
	Summary    Summary
}

// An Outcome describes one partition.
type Outcome struct {
	// Modularity is at resolution 1, whatever was maximised.
	Modularity  float64 `json:"modularity"`
	Quality     float64 `json:"quality"`
	Communities int     `json:"communities"`
	// Disconnected counts the communities that only fixed nodes hold together.
	Disconnected int `json:"disconnected"`
	Largest      int `json:"largest"`
	Singletons   int `json:"singletons"`
	// Undersized counts the communities below MinSize that had none to join.
	Undersized int `json:"undersized"`
	// Changes is nil without a previous partition.
	Changes *ChangeTotals `json:"changes,omitempty"`
}

// A LevelSummary describes the partition at one resolution.
type LevelSummary struct {
	Level
	Outcome
}

// A Summary describes a run. Its Outcome is that of the finest level.
type Summary struct {
	Outcome
	Levels []LevelSummary `json:"levels"`
	// Fit is nil without AutoResolution.
	Fit *ResolutionFit `json:"resolution_fit,omitempty"`
	// Agreement is the mean adjusted Rand index between voters: 1 if all find the same, and near 0
	// if there is nothing to find. It is nil without a Consensus, or before two have voted.
	Agreement *float64 `json:"agreement,omitempty"`
	// Voters is how many voted. That is fewer than Consensus if the first ones all but agreed.
	Voters int `json:"voters,omitempty"`
	// Iterations are those of the best start, and then one entry per generation. A Consensus has
	// one entry for all, since it measures the graph's own quality only at the end.
	Iterations []Iteration `json:"iterations"`
	// BestStart counts from 1. It is 0 for the run that began from a previous partition.
	BestStart   int `json:"best_start"`
	Generations int `json:"generations"`

	// ClusterSeconds runs from the open graph to the known partition, and includes the time
	// before any resume. So does CheckpointSeconds, which is part of it.
	ClusterSeconds    float64 `json:"cluster_seconds"`
	CheckpointSeconds float64 `json:"checkpoint_seconds"`
	// SerialSeconds is the time since the last resume in which only one thread could work:
	// outside parallel loops, and while a loop was down to its last task.
	SerialSeconds float64 `json:"serial_seconds"`
	// PhaseSeconds adds up starts that ran side by side. Its keys are for people, and may change.
	PhaseSeconds map[string]float64 `json:"phase_seconds"`
	// ArenaBytes and ScratchBytes are the arena's peaks in memory and on disk.
	ArenaBytes   int64 `json:"arena_bytes"`
	ScratchBytes int64 `json:"scratch_bytes"`

	// Stopped is "iterations", "converged", "generations" or "time-limit", or
	// from BestSoFar "unfinished".
	Stopped     string   `json:"stopped"`
	Resumed     bool     `json:"resumed"`
	Settings    Settings `json:"settings"`
	Fingerprint string   `json:"fingerprint"`
}

// An Iteration is one step of a run: an iteration of a start or, if Generation
// is not 0, a whole generation. All count from 1.
type Iteration struct {
	Start       int     `json:"start"`
	Generation  int     `json:"generation"`
	Iteration   int     `json:"iteration"`
	Quality     float64 `json:"quality"`
	Communities int     `json:"communities"`
	Seconds     float64 `json:"seconds"`
}

// warning returns advice if the level's partition is a trivial one, or "".
func (l LevelSummary) warning(nodes int, quality Quality) string {
	var advice string
	switch {
	case nodes <= 1:
		return ""
	case l.Communities == nodes:
		advice = "every node is alone at resolution %v: try a lower resolution"
	case l.Communities == 1:
		advice = "all nodes are in one community at resolution %v: try a higher resolution"
		if l.MinSize > 1 {
			advice += " or a lower minimum size"
		}
	default:
		return ""
	}
	if quality == CPM {
		advice += "; for CPM it is the least mean weight between two members, " +
			"so it scales with the weights"
	}
	return fmt.Sprintf(advice, l.Resolution)
}
