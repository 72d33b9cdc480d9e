package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/storage"
)

// openInput opens a graph directory, or ingests raw input into a scratch folder that release removes.
func openInput(con *console, c *cli.Context, inputs []string, r resources) (g *csr.Graph, release func(), err error) {
	if slices.ContainsFunc(inputs, csr.IsGraph) {
		return openIngested(c, inputs)
	}
	folder, remove, err := temporaryFolder(r.scratch)
	if err != nil {
		return nil, nil, err
	}
	dir := filepath.Join(folder, "graph")
	if err = ingestInto(con, c, inputs, dir, r, true); err == nil {
		g, err = csr.Open(dir)
	}
	if err != nil {
		remove()
		return nil, nil, err
	}
	return g, func() { g.Close(); remove() }, nil
}

// openIngested opens the one graph in inputs. It refuses reading flags, which could only be ignored.
func openIngested(c *cli.Context, inputs []string) (*csr.Graph, func(), error) {
	if len(inputs) > 1 {
		dir := inputs[slices.IndexFunc(inputs, csr.IsGraph)]
		return nil, nil, usagef("%s is an ingested graph and cannot be joined with other inputs; to name the output, use -o", dir)
	}
	given := slices.DeleteFunc(readingChoices(c), func(choice string) bool {
		return strings.HasPrefix(choice, "--skip-bad-lines=") && readsPartition(c)
	})
	if len(given) > 0 {
		name, _, _ := strings.Cut(given[0], "=")
		return nil, nil, usagef("%s applies to raw input, but %s is already ingested; give the flag to slm ingest", name, inputs[0])
	}
	g, err := csr.Open(inputs[0])
	if err != nil {
		return nil, nil, err
	}
	return g, func() { g.Close() }, nil
}

// readingChoices lists the reading flags that were given, as --name=value.
func readingChoices(c *cli.Context) []string {
	var given []string
	for _, flag := range readingFlags() {
		name := flag.Names()[0]
		if !c.IsSet(name) {
			continue
		}
		value := c.String(name)
		if _, repeatable := flag.(*cli.StringSliceFlag); repeatable {
			value = strings.Join(c.StringSlice(name), " ")
		}
		given = append(given, dashed(name)+"="+value)
	}
	return given
}

// sideInputs returns the files that reading flags name.
func sideInputs(c *cli.Context) []string {
	if path := c.String("node-weights"); path != "" {
		return slices.Concat(c.StringSlice("vertices"), []string{path})
	}
	return c.StringSlice("vertices")
}

// temporaryFolder makes a folder for a graph that is needed only until the command ends.
func temporaryFolder(scratch string) (dir string, remove func(), err error) {
	if dir, remove, err = storage.TempDir(scratch); err != nil {
		err = fmt.Errorf("%w; name another folder with --scratch", err)
	}
	return dir, remove, err
}

// readPartition reads any tool's partition of g. The column "" is the first after the node.
func readPartition(con *console, c *cli.Context, path string, g *csr.Graph, column string) (ingest.Partition, error) {
	p, err := ingest.ReadPartition(c.Context, path, g, ingest.PartitionOptions{
		Column:       column,
		Stdin:        con.stdin,
		Threads:      resourcesOf(c, "").threads,
		Memory:       resourcesOf(c, "").memory,
		Progress:     con.progress,
		Note:         con.note,
		SkipBadLines: c.Bool("skip-bad-lines"),
	})
	return p, fitAdvice(c, err)
}

// readsPartition reports whether a command that takes raw input was also given a partition file.
func readsPartition(c *cli.Context) bool {
	return c.Command.Name == "score" || c.Command.Name == "combine" || c.String("initial") != "" || c.String("fixed") != ""
}

// fitAdvice keeps a reader's error from advising --skip-bad-lines to a command that lacks the flag.
func fitAdvice(c *cli.Context, err error) error {
	skips := func(flag cli.Flag) bool { return flag.Names()[0] == "skip-bad-lines" }
	if err == nil || slices.ContainsFunc(c.Command.Flags, skips) {
		return err
	}
	return unskippable{err}
}

type unskippable struct{ error }

func (e unskippable) Unwrap() error { return e.error }

func (e unskippable) Error() string {
	return strings.NewReplacer(" (--skip-bad-lines skips such lines)", "", ", or pass --skip-bad-lines to read it as it is", "").Replace(e.error.Error())
}

// checkLastInput asks about -o if the last of several inputs is missing and no output is named.
func checkLastInput(c *cli.Context, inputs []string) error {
	last := inputs[len(inputs)-1]
	if len(inputs) == 1 || c.IsSet("output") || last == "-" || present(last) {
		return nil
	}
	return fmt.Errorf("%s does not exist; check the path, or did you mean -o %[1]s?", last)
}

// checkInputs finds a missing file, or two claims on standard input, before the work starts.
func checkInputs(paths []string) error {
	stdin := false
	for _, path := range paths {
		if path == "-" && stdin {
			return usagef("standard input (-) is named twice, but can be read only once")
		}
		stdin = stdin || path == "-"
		if _, err := os.Stat(path); path != "-" && errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s does not exist; check the path", path)
		}
	}
	return nil
}
