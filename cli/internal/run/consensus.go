package run

import (
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// tellConsensus says what the fit and the voters found. The library has warned of a failure.
func (r *Run) tellConsensus(result *pipeline.Result) {
	s := result.Summary
	if fit := s.Fit; fit != nil && fit.Outcome == "settled" {
		r.c.Sayf("Chose resolution %g, in %s.", s.Settings.Resolution,
			units.Plural(len(fit.Steps), "step"))
	}
	if s.Agreement != nil {
		r.c.Sayf("Agreement of the %d voters: %.2f.", s.Voters, *s.Agreement)
	}
	if result.Confidence != nil {
		unsure := 0
		for _, confidence := range result.Confidence {
			if confidence < report.Solid {
				unsure++
			}
		}
		r.c.Sayf("Confidence below %g: %s.", report.Solid, units.Plural(unsure, "node"))
	}
}
