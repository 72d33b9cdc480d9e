package run

import (
	"fmt"
	"math"

	"github.com/slm/slm/pipeline"
)

// standing returns an Iterated callback that puts each step in words, with the best quality so far.
func standing(show func(words string)) func(pipeline.Iteration) {
	best := math.Inf(-1)
	return func(step pipeline.Iteration) {
		if step.Start == 1 && step.Iteration == 1 {
			best = step.Quality // the next resolution of a hierarchy begins
		}
		best = max(best, step.Quality)
		where := fmt.Sprintf("start %d, iteration %d", step.Start, step.Iteration)
		if step.Generation > 0 {
			where = fmt.Sprintf("generation %d", step.Generation)
		}
		show(fmt.Sprintf("quality %.6f after %s", best, where))
	}
}
