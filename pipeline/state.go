package pipeline

import (
	"time"

	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/consensus"
	"github.com/slm/slm/pipeline/internal/planted"
	"github.com/slm/slm/pipeline/internal/search"
)

// revision rises whenever the same settings may give other bytes than before.
const revision = 2

// A state is all that a checkpoint holds. Its JSON tags are a stored format.
type state struct {
	Revision    int               `json:"revision"`
	Settings    Settings          `json:"settings"`
	Graph       string            `json:"graph"`
	Fingerprint string            `json:"fingerprint"`
	Annotations map[string]string `json:"annotations,omitempty"`
	Given       search.Given      `json:"given"`
	Previous    *savedPrevious    `json:"previous,omitempty"`

	// Fit and Election are nil unless the settings ask for them, and come before the Searches.
	Fit      *planted.Fit        `json:"fit,omitempty"`
	Election *consensus.Position `json:"election,omitempty"`
	// Searches has one entry for each level of the hierarchy that has begun.
	Searches []*search.Position `json:"searches"`
	Finished bool               `json:"finished"`

	Saved             time.Time          `json:"saved"`
	Seconds           float64            `json:"seconds"`
	CheckpointSeconds float64            `json:"checkpoint_seconds"`
	PhaseSeconds      map[string]float64 `json:"phase_seconds"`
}

// Format is the oldest format whose readers understand all of the state.
func (st state) Format() int {
	if st.Previous != nil || st.Settings.AutoResolution || st.Settings.Consensus > 0 {
		return 2
	}
	return 1
}

// Arrays lists the arrays that are saved with the state.
func (st state) Arrays() (list checkpoint.List) {
	list.Add(st.Given.Initial...)
	list.Add(st.Given.Fixed)
	if st.Previous != nil {
		list.Add(st.Previous.Labels...)
		list.Add(st.Previous.Texts...)
	}
	list.Add(st.Fit.Arrays()...)
	list.Add(st.Election.Arrays()...)
	for _, position := range st.Searches {
		list.Add(position.Arrays()...)
	}
	return list
}
