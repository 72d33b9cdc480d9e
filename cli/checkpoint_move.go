package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/pipeline"
)

// places are the absolute paths that a checkpoint recorded. An output is "" if it was a stream.
type places struct {
	// checkpoint is "" in one of the first release, which did not record it.
	checkpoint             string
	graph, output, summary string
	fingerprint            string
	implicit               bool
}

func placesOf(status pipeline.Status) places {
	notes := status.Annotations
	return places{
		checkpoint: notes[checkpointKey], implicit: notes[implicitKey] != "",
		graph: status.Graph, fingerprint: status.Fingerprint,
		output: notes[outputKey], summary: notes[summaryKey],
	}
}

func (p sweepPlan) places() places {
	return places{
		checkpoint: p.Checkpoint, implicit: p.Implicit,
		graph: p.Graph, fingerprint: p.Fingerprint, output: p.Output,
	}
}

// A savedRun is a checkpoint that has been named on the command line. It may have been copied or
// moved with its folder, and the paths that it recorded must then follow it.
type savedRun struct {
	checkpointDir
	recorded places
	// The folder from, which held the checkpoint, has been copied or moved to the folder to. Both
	// are "" if the checkpoint is in the folder that it was in.
	from, to string
	// copied says that the original checkpoint is still there.
	copied bool
}

// reopen describes the checkpoint at path. An implicit one that has been renamed is the user's,
// and stays after its run.
func reopen(path string, recorded places) savedRun {
	s := savedRun{checkpointDir: checkpointDir{path: path}, recorded: recorded}
	if beside, ok := strings.CutSuffix(path, implicitSuffix); ok && recorded.implicit {
		s.beside = beside
	}
	here := absolute(path)
	was := recorded.checkpoint
	if was == "" {
		was = recorded.inferCheckpoint(here)
	}
	from, to := filepath.Dir(was), filepath.Dir(here)
	if sameFile(was, here) || sameFile(from, to) {
		return s
	}
	// The names that both paths end in lie within the folder that was copied.
	for from != to && filepath.Base(from) == filepath.Base(to) {
		from, to = filepath.Dir(from), filepath.Dir(to)
	}
	s.from, s.to, s.copied = from, to, exists(was)
	return s
}

// inferCheckpoint works out where a checkpoint that is now at here was written.
func (p places) inferCheckpoint(here string) string {
	if folder := filepath.Dir(p.graph); filepath.Base(folder) == keptFolder {
		return filepath.Dir(folder)
	}
	if p.implicit && p.output != "" {
		return p.output + implicitSuffix
	}
	// A copy of the graph near the checkpoint shows how the folder has moved.
	for _, near := range rebased(p.graph, here) {
		if sameFile(near.path, p.graph) {
			break
		}
		if inside, _ := filepath.Rel(near.to, here); fingerprintAt(near.path) == p.fingerprint {
			return filepath.Join(near.from, inside)
		}
	}
	// Or else the original checkpoint is near the original output.
	for _, near := range append(rebased(here, p.output), rebased(here, p.summary)...) {
		if (checkpointDir{path: near.path}).fingerprint() == p.fingerprint {
			return near.path
		}
	}
	return here
}

// A rebasing is a path in which the folder from has been replaced by the folder to.
type rebasing struct{ path, from, to string }

// rebased lists where path would be if a folder above it were one above anchor, the nearest to
// anchor first.
func rebased(path, anchor string) (all []rebasing) {
	above := foldersAbove(path)
	for _, to := range foldersAbove(anchor) {
		for i := len(above) - 1; i >= 0; i-- {
			inside, _ := filepath.Rel(above[i], path)
			all = append(all, rebasing{filepath.Join(to, inside), above[i], to})
		}
	}
	return all
}

func foldersAbove(path string) (folders []string) {
	for filepath.IsAbs(path) && path != filepath.Dir(path) {
		path = filepath.Dir(path)
		folders = append(folders, path)
	}
	return folders
}

// follow returns where a recorded path is in the copy, or "" if it lay outside the copied folder.
func (s savedRun) follow(path string) string {
	inside, err := filepath.Rel(s.from, path)
	if s.from == "" || err != nil || !filepath.IsLocal(inside) {
		return ""
	}
	return filepath.Join(s.to, inside)
}

// graphPath returns the run's graph: the one kept in the checkpoint, or the copy's, or else the
// recorded one, which is only read.
func (s savedRun) graphPath() string {
	for _, path := range []string{s.keptGraph(), s.follow(s.recorded.graph)} {
		damagedButOurs := exists(path) && !exists(s.recorded.graph)
		if path != "" && fingerprintAt(path) == s.recorded.fingerprint || damagedButOurs {
			return path
		}
	}
	return s.recorded.graph
}

// filePath returns where the file of --output or --summary is now.
func (s savedRun) filePath(flag string) string {
	recorded := s.recorded.output
	if flag == summaryKey {
		recorded = s.recorded.summary
	} else if s.implicit() {
		return s.beside
	}
	switch followed := s.follow(recorded); {
	case recorded == "":
		return ""
	case followed != "" && exists(filepath.Dir(followed)):
		return followed
	case s.copied || !exists(filepath.Dir(recorded)):
		// The recorded file is the original's, or its folder is gone.
		return freeName(filepath.Join(filepath.Dir(s.path), filepath.Base(recorded)))
	}
	return recorded
}

// resumedFile returns the file that a resume writes for --output or --summary.
func (s savedRun) resumedFile(con *console, c *cli.Context, flag string) string {
	if c.IsSet(flag) {
		return c.String(flag)
	}
	path := s.filePath(flag)
	recorded := map[string]string{outputKey: s.recorded.output, summaryKey: s.recorded.summary}[flag]
	if recorded != "" && !sameFile(filepath.Dir(path), filepath.Dir(recorded)) {
		con.note(fmt.Sprintf("%s has been copied or moved, so its %s is %s and not %s",
			s.path, flag, path, recorded))
	}
	return s.spare(con, flag, path)
}
