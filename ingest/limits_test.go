package ingest

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"

	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/reader"
	"github.com/slm/slm/storage"
)

// written returns what write makes.
func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// zstdWithWindow compresses text as a stream, whose header cannot know that the text is short.
func zstdWithWindow(t *testing.T, text string, window int) string {
	return written(t, func(out io.Writer) error {
		w, err := zstd.NewWriter(out, zstd.WithWindowSize(window), zstd.WithEncoderConcurrency(1))
		if err == nil {
			_, err = io.WriteString(w, text)
			err = errors.Join(err, w.Flush(), w.Close())
		}
		return err
	})
}

func zipOf(t *testing.T, namesAndTexts ...string) string {
	return written(t, func(out io.Writer) error {
		archive := zip.NewWriter(out)
		for i := 0; i < len(namesAndTexts); i += 2 {
			w, err := archive.Create(namesAndTexts[i])
			if err != nil {
				return err
			}
			io.WriteString(w, namesAndTexts[i+1])
		}
		return archive.Close()
	})
}

func TestWindowsAndPagesAreRefusedWithMemoryThatIsEnough(t *testing.T) {
	type row struct {
		Source, Target string `parquet:",plain,zstd"`
	}
	rows := make([]row, 400)
	for i := range rows {
		rows[i] = row{strings.Repeat("a", 30_000), strings.Repeat("b", 30_000)}
	}
	for cause, content := range map[string]string{
		"zstd window": zstdWithWindow(t, "1 2\n", 32<<20),
		"xz window": written(t, func(out io.Writer) error {
			w, err := xz.WriterConfig{DictCap: 24 << 20}.NewWriter(out)
			if err == nil {
				_, err = io.WriteString(w, "1 2\n")
				err = errors.Join(err, w.Close())
			}
			return err
		}),
		"Parquet column": written(t, func(out io.Writer) error {
			return parquet.Write(out, rows, parquet.PageBufferSize(64<<20))
		}),
	} {
		inputs := []string{putFile(t, t.TempDir(), "edges", content)}
		_, err := Files(t.Context(), inputs, filepath.Join(t.TempDir(), "g"),
			Options{Memory: build.LeastMemory})
		advice := regexp.MustCompile(cause +
			`.*--memory (\d+)MiB`).FindStringSubmatch(fmt.Sprint(err))
		if !errors.Is(err, storage.ErrMemory) || advice == nil {
			t.Fatalf("%s: got %v", cause, err)
		}
		mebibytes, _ := strconv.ParseInt(advice[1], 10, 64)
		if _, report := mustIngestFiles(t, inputs,
			Options{Memory: mebibytes << 20}); report.Graph.Nodes != 2 {
			t.Errorf("%s: in %d MiB, got %+v", cause, mebibytes, report)
		}
	}
}

func TestLargeWindowsAreReadFewAtATime(t *testing.T) {
	const memory, window = 256 << 20, 32 << 20
	j, err := newJob("g", Options{Memory: memory, Threads: 256})
	if err != nil {
		t.Fatal(err)
	}
	dir, small := t.TempDir(), zstdWithWindow(t, "1 2\n", 1<<20)
	atOnce := func() int {
		input, err := reader.Open(t.Context(), []string{dir}, j.reading())
		if err != nil {
			t.Fatal(err)
		}
		defer input.Close()
		return input.Concurrency()
	}
	for i := range 8 {
		putFile(t, dir, fmt.Sprint("part-", i), small)
	}
	if got := atOnce(); got != 8 {
		t.Errorf("%d of 8 small windows are read at once", got)
	}
	putFile(t, dir, "part-7", zstdWithWindow(t, "1 2\n", window))
	if got := atOnce(); int64(got)*window > j.budget.Decoding() {
		t.Errorf("%d large windows are read at once in %d bytes", got, j.budget.Decoding())
	}
}

func TestAStreamIsCopiedToTheScratchFolder(t *testing.T) {
	const network = "*Vertices 2\n*Edges\n1 2\n"
	scratch := t.TempDir()
	t.Setenv("TMPDIR", filepath.Join(scratch, "absent")) // so that a copy made there fails
	for name, stream := range map[string]string{"Pajek": network,
		"zip": zipOf(t, "a.net", network)} {
		opts := Options{Stdin: strings.NewReader(stream), Scratch: scratch}
		report, err := Files(t.Context(), []string{"-"}, filepath.Join(scratch, name), opts)
		if err != nil || report.Listed != 1 {
			t.Errorf("%s: got %+v, %v", name, report, err)
		}

		restore := storage.InjectFaults(func(op, path string) error {
			if op == "write" && path == "a scratch file in "+scratch {
				return syscall.ENOSPC
			}
			return nil
		})
		opts.Stdin = strings.NewReader(stream)
		_, err = Files(t.Context(), []string{"-"}, filepath.Join(scratch, "full"), opts)
		restore()
		if !errors.Is(err, storage.ErrNoSpace) || !strings.Contains(err.Error(), "copying stdin") {
			t.Errorf("%s on a full disk: got %v", name, err)
		}
	}
	checkFolderHolds(t, scratch, "Pajek", "zip")
}

func TestResumeTellsMembersOfAnArchiveApart(t *testing.T) {
	archive := putFile(t, t.TempDir(), "all.zip", zipOf(t, "a", "1 2\n", "b", "1 2\n2 3\n"))
	dir := filepath.Join(t.TempDir(), "graph")
	interruptAfterReading(t, []string{archive + "/a"}, dir, Options{})
	if report, err := Files(t.Context(), []string{archive + "/b"}, dir, Options{}); err != nil ||
		report.Listed != 2 {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestResumeNoticesNewWeightsBesideOGBsEdges(t *testing.T) {
	raw, dir := filepath.Join(t.TempDir(), "raw"), filepath.Join(t.TempDir(), "graph")
	if err := os.Mkdir(raw, 0o777); err != nil {
		t.Fatal(err)
	}
	putFile(t, raw, "edge.csv", "0,1\n")
	putFile(t, raw, "num-node-list.csv", "2\n")
	putFile(t, raw, "edge_weight.csv", "5\n")
	interruptAfterReading(t, []string{raw}, dir, Options{})
	putFile(t, raw, "edge_weight.csv", "7.5\n")
	if _, err := Files(t.Context(), []string{raw}, dir, Options{}); err != nil {
		t.Fatal(err)
	}
	if rows, _ := storedGraph(t, dir); rows[0].arcs["1"] != 7.5 {
		t.Errorf("the arcs of node 0 are %v", rows[0].arcs)
	}
}
