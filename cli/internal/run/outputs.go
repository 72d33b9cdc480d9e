package run

import (
	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
)

// An output is a file that a run writes, with the flag that names it and a word for its content.
type output struct {
	flag, path, content string
	format              files.Format
}

// outputs lists the partition's file, and those of the others that were asked for.
func (r *Run) outputs() []output {
	list := []output{{"output", r.Output, "partition", files.Partition}}
	for _, o := range []output{
		{"summary", r.Summary, "summary", files.JSON},
		{"confidence", r.Confidence, "confidence", files.Shares},
		{"changes", r.Changes, "changes", files.Table},
	} {
		if o.path != "" {
			list = append(list, o)
		}
	}
	return list
}

// paths returns the outputs by flag, as a checkpoint records them.
func (r *Run) paths() map[string]string {
	paths := map[string]string{}
	for _, o := range r.outputs() {
		paths[o.flag] = o.path
	}
	return paths
}

// ClaimOutputs checks and locks the run's files, before the work starts.
func (r *Run) ClaimOutputs(inputs ...string) error {
	if err := files.CheckLevels(r.Output, 1+len(r.Options.Coarser)); err != nil {
		return err
	}
	outputs := r.outputs()
	for i, o := range outputs {
		for _, earlier := range outputs[:i] {
			if err := earlier.checkApart(o); err != nil {
				return err
			}
		}
		var err error
		if r.recorded[o.flag] {
			err = r.claimRecorded(o.path, inputs...)
		} else {
			err = files.Claim(r.c.Console, o.path, o.format, inputs...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ClaimSweepOutput is ClaimOutputs for a sweep, whose one output is its table.
func (r *Run) ClaimSweepOutput(json bool, inputs ...string) error {
	if r.recorded["output"] {
		return r.claimRecorded(r.Output, inputs...)
	}
	return files.ClaimOrJSON(r.c.Console, r.Output, json, files.Rows, inputs...)
}

// claimRecorded claims a file that a checkpoint named, whatever its ending. The first release took
// any, and its runs must resume.
func (r *Run) claimRecorded(path string, inputs ...string) error {
	return files.Claim(r.c.Console, path, files.FormatOf(path), inputs...)
}

func (o output) checkApart(other output) error {
	flag := "--" + o.flag
	if o.flag == "output" {
		flag = "-o"
	}
	switch {
	case files.IsStdout(o.path) && files.IsStdout(other.path):
		return console.Usagef("the %s and the %s cannot both go to standard output; give %s FILE",
			o.content, other.content, flag)
	case files.IsStream(other.path):
	case files.Absolute(o.path) == files.Absolute(other.path), files.Same(o.path, other.path):
		return console.Usagef("%s and --%s both name %s; give each its own file",
			flag, other.flag, other.path)
	}
	return nil
}
