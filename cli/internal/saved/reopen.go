package saved

import (
	"path/filepath"
	"strings"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/pipeline"
)

// Keys of a checkpoint's annotations, which let "slm resume" do without arguments. The first four
// are also the names of the flags that choose those files.
const (
	outputKey     = "output"
	summaryKey    = "summary"
	confidenceKey = "confidence"
	changesKey    = "changes"
	checkpointKey = "checkpoint"
	implicitKey   = "implicit"
	everyKey      = "checkpoint_every"
	timeLimitKey  = "time_limit"
)

// Annotations returns what a run that saves in d records of its command line, which
// names the paths by flag.
func (d Dir) Annotations(paths map[string]string, every, limit time.Duration) map[string]string {
	notes := map[string]string{checkpointKey: files.Absolute(d.Path)}
	for flag, path := range paths {
		notes[flag] = files.Lasting(path)
	}
	for key, duration := range map[string]time.Duration{everyKey: every, timeLimitKey: limit} {
		if duration > 0 {
			notes[key] = duration.String()
		}
	}
	if d.Implicit() {
		notes[implicitKey] = "true"
	}
	return notes
}

// places are the absolute paths that a checkpoint recorded. An output is "" if it was a stream.
type places struct {
	// checkpoint is "" in one of the first release, which did not record it.
	checkpoint    string
	graph, output string
	fingerprint   string
	implicit      bool
	// notes are all the annotations, which have any other file under its flag.
	notes map[string]string
}

// A Run is a checkpoint that has been named on the command line. It may have been copied or
// moved with its folder, and the paths that it recorded must then follow it.
type Run struct {
	Dir
	// Every is the interval between saves that the run was given, or 0.
	Every time.Duration

	recorded places
	// The folder from, which held the checkpoint, has been copied or moved to the folder to. Both
	// are "" if the checkpoint is in the folder that it was in.
	from, to string
	// copied says that the original checkpoint is still there.
	copied bool
}

// Reopen describes the checkpoint at path, which has the given status.
func Reopen(path string, status pipeline.Status) Run {
	notes := status.Annotations
	every, _ := time.ParseDuration(notes[everyKey])
	return reopen(path, every, places{
		checkpoint: notes[checkpointKey], implicit: notes[implicitKey] != "",
		graph: status.Graph, fingerprint: status.Fingerprint,
		output: notes[outputKey], notes: notes,
	})
}

// Reopen describes the directory of the sweep, which is now at path.
func (s Sweep) Reopen(path string) Run {
	return reopen(path, s.Every, places{
		checkpoint: s.Checkpoint, implicit: s.Implicit,
		graph: s.Graph, fingerprint: s.Fingerprint, output: s.Output,
	})
}

func reopen(path string, every time.Duration, recorded places) Run {
	s := Run{Dir: Dir{Path: path}, Every: every, recorded: recorded}
	// An implicit checkpoint that has been renamed is the user's, and stays after its run.
	if beside, ok := strings.CutSuffix(path, Suffix); ok && recorded.implicit {
		s.Beside = beside
	}
	here := files.Absolute(path)
	was := recorded.checkpoint
	if was == "" {
		was = recorded.inferCheckpoint(here)
	}
	from, to := filepath.Dir(was), filepath.Dir(here)
	if files.Same(was, here) || files.Same(from, to) {
		return s
	}
	// The names that both paths end in lie within the folder that was copied.
	for from != to && filepath.Base(from) == filepath.Base(to) {
		from, to = filepath.Dir(from), filepath.Dir(to)
	}
	s.from, s.to, s.copied = from, to, files.Exists(was)
	return s
}

// inferCheckpoint works out where a checkpoint that is now at here was written.
func (p places) inferCheckpoint(here string) string {
	if folder := filepath.Dir(p.graph); filepath.Base(folder) == keptFolder {
		return filepath.Dir(folder)
	}
	if p.implicit && p.output != "" {
		return p.output + Suffix
	}
	// A copy of the graph near the checkpoint shows how the folder has moved.
	for _, near := range rebased(p.graph, here) {
		if files.Same(near.path, p.graph) {
			break
		}
		if inside, _ := filepath.Rel(near.to, here); FingerprintAt(near.path) == p.fingerprint {
			return filepath.Join(near.from, inside)
		}
	}
	// Or else the original checkpoint is near the original output.
	for _, near := range append(rebased(here, p.output), rebased(here, p.notes[summaryKey])...) {
		if (Dir{Path: near.path}).fingerprint() == p.fingerprint {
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
func (s Run) follow(path string) string {
	inside, err := filepath.Rel(s.from, path)
	if s.from == "" || err != nil || !filepath.IsLocal(inside) {
		return ""
	}
	return filepath.Join(s.to, inside)
}

// Graph returns the run's graph: the one kept in the checkpoint, or the copy's, or else the
// recorded one, which is only read.
func (s Run) Graph() string {
	for _, path := range []string{s.KeptGraph(), s.follow(s.recorded.graph)} {
		// With no other graph to try, a damaged one is returned too, so that opening it says so.
		onlyOne := files.Exists(path) && !files.Exists(s.recorded.graph)
		if onlyOne || path != "" && FingerprintAt(path) == s.recorded.fingerprint {
			return path
		}
	}
	return s.recorded.graph
}

// File returns where the file of --output, --summary or the like is now.
func (s Run) File(flag string) string {
	recorded := s.recorded.file(flag)
	if flag == outputKey && s.Implicit() {
		return s.Beside
	}
	switch followed := s.follow(recorded); {
	case recorded == "":
		return ""
	case followed != "" && files.Exists(filepath.Dir(followed)):
		return followed
	case s.copied || !files.Exists(filepath.Dir(recorded)):
		// The recorded file is the original's, or its folder is gone.
		return freeName(filepath.Join(filepath.Dir(s.Path), filepath.Base(recorded)))
	}
	return recorded
}

// FileToWrite is File for a resume: it says if the file has moved, and never returns one that
// another run has written since.
func (s Run) FileToWrite(con *console.Console, flag string) string {
	path, recorded := s.File(flag), s.recorded.file(flag)
	if recorded != "" && !files.Same(filepath.Dir(path), filepath.Dir(recorded)) {
		con.Notef("%s has been copied or moved, so its %s is %s and not %s",
			s.Path, flag, path, recorded)
	}
	return s.unlessReplaced(con, flag, path)
}

func (p places) file(flag string) string {
	if flag == outputKey {
		return p.output
	}
	return p.notes[flag]
}
