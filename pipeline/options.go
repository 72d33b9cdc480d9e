package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/slm/slm/pipeline/internal/checkpoint"
)

var (
	// ErrSettings marks options that make no sense.
	ErrSettings = errors.New("invalid settings")
	// ErrStopped marks a run that was cancelled and has saved a checkpoint.
	ErrStopped = errors.New("stopped with a checkpoint")
	// ErrMismatch marks a checkpoint of another graph or other settings.
	ErrMismatch = errors.New("the checkpoint is of another run")
	// ErrNotCheckpoint marks a directory that holds no checkpoint.
	ErrNotCheckpoint = checkpoint.ErrNone
)

// An Algorithm says what happens between local moving and reduction.
type Algorithm string

const (
	// SLM moves nodes again within each community, and reduces by the parts found. Nodes also move
	// again at each level on the way back.
	SLM Algorithm = "slm"
	// Leiden finds those parts by one sweep in which lone nodes join others.
	Leiden Algorithm = "leiden"
	// Louvain reduces by the communities.
	Louvain Algorithm = "louvain"
	// LouvainRefined is Louvain with local moving again at each level on the way back.
	LouvainRefined Algorithm = "louvain-refined"
)

// A Quality names the function to maximise.
type Quality string

const (
	// Modularity is Newman and Girvan's, or on a directed graph Leicht and Newman's.
	Modularity Quality = "modularity"
	// CPM is the constant Potts model, with the graph's node weights if it has any.
	CPM Quality = "cpm"
)

// Unassigned is the label of a node that a partition leaves out.
const Unassigned = math.MaxUint32

// DefaultCheckpointEvery is the least time between two saves. A step that cannot be saved halfway
// may add to it.
const DefaultCheckpointEvery = 3 * time.Minute

// maxStarts keeps the record of the starts small beside any graph.
const maxStarts = 1 << 20

// A Level is one level of a nested hierarchy.
type Level struct {
	Resolution float64 `json:"resolution"`
	MinSize    int     `json:"min_size"`
}

// Settings, with the graph and any given partitions, decide the result of a run without a Deadline.
type Settings struct {
	Algorithm Algorithm `json:"algorithm"`
	Quality   Quality   `json:"quality"`
	// Resolution gives more and smaller communities as it rises.
	Resolution float64 `json:"resolution"`
	// AutoResolution fits the resolution to the graph, and ignores Resolution. The Summary has the
	// value, which as Resolution gives the same partition.
	AutoResolution bool `json:"auto_resolution,omitempty"`
	// Consensus, unless 0, is the number of short runs that vote on the edges. The search then
	// clusters what they agree on, which depends less on the seed and on noise, and has a slightly
	// lower quality.
	Consensus int `json:"consensus,omitempty"`
	// MinSize makes each smaller community join its best neighbour, if it has one.
	MinSize int `json:"min_size"`
	// Coarser are further levels, by falling resolution. Each groups the communities of the one
	// before.
	Coarser []Level `json:"coarser,omitempty"`
	// Iterations is their number in each start; 0 goes on until one changes nothing.
	Iterations int `json:"iterations"`
	// Starts is the number of independent runs. With Evolve they are the
	// population, and 1 stands for a size that suits the graph.
	Starts int    `json:"starts"`
	Seed   uint64 `json:"seed"`
	// Evolve recombines the results of the starts.
	Evolve bool `json:"evolve"`
	// Generations is their number; 0 goes on until the deadline or, without one,
	// until the best quality stalls.
	Generations int `json:"generations"`
	// OnlyStart, counting from 1, runs that start alone, for Adopt to collect.
	OnlyStart int `json:"only_start,omitempty"`
}

// Options describe a run. Begin with DefaultOptions.
type Options struct {
	Settings

	// Initial is a partition to start from, by node. Unassigned nodes start alone.
	Initial []uint32
	// Fixed keeps nodes with the same label together and different labels apart.
	// Unassigned nodes are free.
	Fixed []uint32
	// Combine are partitions to start from and recombine. It implies Evolve.
	Combine [][]uint32
	// Previous is an earlier partition to follow, and then one for each coarser level that has one.
	// The run begins there, and moves nodes only for a gain that is worth the change. Iterations is
	// then the most that it does. Starts, if more than 1, are runs from singletons: the best is
	// taken if they end far above it. See Result.Texts for the labels.
	Previous []Partition
	// Adopt are the checkpoints of finished OnlyStart runs, whose starts are then not computed
	// again.
	Adopt []string
	// Confidence asks a Consensus for Result.Confidence.
	Confidence bool

	// Threads is 0 for every CPU that the process may use.
	Threads int
	// Memory is the most to allocate, in bytes; 0 is a share of the machine's or the cgroup's.
	Memory int64
	// Scratch is the folder for what does not fit; "" is the system's temporary folder.
	Scratch string

	// Checkpoint is a directory to save the run in. A run found there is resumed,
	// and extended if Iterations, Starts or Generations have risen.
	Checkpoint string
	// CheckpointEvery is 0 for DefaultCheckpointEvery.
	CheckpointEvery time.Duration
	// Temporary makes the checkpoint only once an interval has passed or the run
	// is cut short. The caller removes it when the result is safe.
	Temporary bool
	// Deadline, unless zero, is when to return with the best partition so far.
	Deadline time.Time
	// Annotations are kept in the checkpoint for the caller, and play no part in the run.
	Annotations map[string]string

	// The callbacks may be nil. They are never called two at a time.
	Progress func(phase string, done, total int64)
	Note     func(string)
	Iterated func(Iteration)
}

// DefaultOptions are ten iterations of SLM on modularity.
func DefaultOptions() Options {
	return Options{Settings: Settings{
		Algorithm: SLM, Quality: Modularity, Resolution: 1, Iterations: 10, Starts: 1,
	}}
}

// Validate returns an ErrSettings that names the first setting out of range.
func (s Settings) Validate() error {
	switch {
	case !slices.Contains([]Algorithm{SLM, Leiden, Louvain, LouvainRefined}, s.Algorithm):
		return invalid("the algorithm %q is none of slm, leiden, louvain and louvain-refined",
			s.Algorithm)
	case s.Quality != Modularity && s.Quality != CPM:
		return invalid("the quality %q is neither modularity nor cpm", s.Quality)
	case s.Iterations < 0:
		return invalid("iterations must be 0 or more, not %d", s.Iterations)
	case s.Starts < 1 || s.Starts > maxStarts:
		return invalid("starts must be from 1 to %d, not %d", maxStarts, s.Starts)
	case s.Generations < 0:
		return invalid("generations must be 0 or more, not %d", s.Generations)
	case s.OnlyStart < 0 || s.OnlyStart > maxStarts:
		return invalid("the single start must be from 1 to %d, not %d", maxStarts, s.OnlyStart)
	case s.OnlyStart > 0 && s.Evolve:
		return invalid("a single start cannot evolve")
	}
	finer := math.Inf(1)
	for _, level := range s.levels() {
		switch {
		case !(level.Resolution >= 0) || math.IsInf(level.Resolution, 0):
			return invalid("a resolution must be a number of 0 or more, not %v", level.Resolution)
		case level.Resolution > finer:
			return invalid("resolutions must fall from level to level, but %v follows %v",
				level.Resolution, finer)
		case level.MinSize < 0:
			return invalid("a minimum size must be 0 or more, not %d", level.MinSize)
		}
		finer = level.Resolution
	}
	return s.validateConsensus()
}

func (s Settings) levels() []Level {
	return append([]Level{{s.Resolution, s.MinSize}}, s.Coarser...)
}

// initialPartitions returns those that the caller wants the starts to begin from.
func (o *Options) initialPartitions() [][]uint32 {
	if o.Initial != nil {
		return [][]uint32{o.Initial}
	}
	return o.Combine
}

func (o *Options) validate(nodes int) error {
	if err := cmp.Or(o.Settings.Validate(), o.validateVoting()); err != nil {
		return err
	}
	switch {
	case o.Threads < 0 || o.Memory < 0 || o.CheckpointEvery < 0:
		return invalid("threads, memory and the checkpoint interval must not be negative")
	case o.Initial != nil && o.Combine != nil:
		return invalid("an initial partition cannot be given with partitions to combine; " +
			"add it to them")
	}
	for i, labels := range append([][]uint32{o.Initial, o.Fixed}, o.Combine...) {
		if optional := i < 2; len(labels) != nodes && !(optional && labels == nil) {
			return invalid("a partition has %d labels, and the graph %d nodes", len(labels), nodes)
		}
	}
	return o.validatePrevious(nodes)
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrSettings, fmt.Sprintf(format, args...))
}
