package ingest

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// typedExamples are the files of testdata/partitions/make.py.
var typedExamples = []struct {
	file      string
	named     bool
	opts      PartitionOptions
	want, err string
	levels    int
}{
	{file: "reversed.parquet", want: "7|7|8", levels: 1},
	{file: "floats.parquet", want: "3|?|4", levels: 1},
	{file: "unnamed.parquet", want: "0|1|2", levels: 2},
	{file: "unnamed.parquet", opts: PartitionOptions{Level: 2}, want: "5|5|6", levels: 2},
	{file: "scanpy.parquet", named: true, want: "B|?|T", levels: 1},
	{
		file: "scanpy.parquet", named: true, opts: PartitionOptions{Column: "genes"},
		want: "900|1200|750", levels: 1,
	},
	{file: "scanpy.parquet", named: true, opts: PartitionOptions{Level: 2}, err: "has one level"},
	{file: "null-node.parquet", err: "stdin:2: a node's name is empty"},
	{
		file: "null-node.parquet", opts: PartitionOptions{SkipBadLines: true},
		want: "5|6|?", levels: 1,
	},
	{file: "lists.parquet", err: "is of type LIST"},
	{file: "vector.npy", want: "3|-1|3", levels: 1},
	{file: "floats.npy", want: "3|?|4", levels: 1},
	{file: "levels.npy", want: "0|1|1", levels: 2},
	{file: "levels.npy", opts: PartitionOptions{Level: 2}, want: "5|5|5", levels: 2},
	{file: "levels.npy", opts: PartitionOptions{Level: 3}, err: "has no level 3: it has 2 levels"},
	{file: "fortran.npy", want: "0|1|1", levels: 2},
	{file: "fortran.npy", opts: PartitionOptions{Column: "2"}, want: "5|5|5", levels: 2},
	{file: "row.npy", want: "4|4|6", levels: 1},
	{file: "words.npy", want: "été|été|hiver", levels: 1},
	{file: "pairs.npy", named: true, want: "8|8|9", levels: 1},
	{file: "records.npy", want: "8|8|9", levels: 1},
	{file: "pickled.npy", err: "pickled"},
	{file: "cube.npy", err: "the shape (3, 1, 1)"},
	{file: "complex.npy", err: "of type complex64"},
}

func typedPartition(t testing.TB, file string) string {
	content, err := os.ReadFile(filepath.Join("testdata", "partitions", file))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestPartitionsFromPandasAndNumPy(t *testing.T) {
	graphs := partitionGraphs(t)
	for _, e := range typedExamples {
		p, err := partitionFrom(t, graphs[e.named], typedPartition(t, e.file), e.opts)
		if e.err != "" && (!errors.Is(err, ErrInput) || !strings.Contains(err.Error(), e.err)) {
			t.Errorf("%s: got error %v, want %q", e.file, err, e.err)
		} else if e.err == "" && (err != nil || labelTexts(p) != e.want || p.Levels != e.levels) {
			t.Errorf("%s: got %s of %d levels, error %v; want %s of %d",
				e.file, labelTexts(p), p.Levels, err, e.want, e.levels)
		}
	}
}

func TestATypedPartitionThatIsCutShortIsRefused(t *testing.T) {
	g := partitionGraphs(t)[false]
	for _, file := range []string{"reversed.parquet", "fortran.npy", "records.npy"} {
		whole := typedPartition(t, file)
		for _, size := range []int{9, len(whole) / 2, len(whole) - 1} {
			if _, err := partitionFrom(t, g, whole[:size], PartitionOptions{}); !errors.Is(err, ErrInput) {
				t.Errorf("%d bytes of %s: got error %v", size, file, err)
			}
		}
	}
}

func TestTheScanOfATypedPartitionReturnsTheCallbacksError(t *testing.T) {
	stop := errors.New("stop")
	for _, file := range []string{"reversed.parquet", "levels.npy"} {
		opts := PartitionOptions{Stdin: strings.NewReader(typedPartition(t, file)), SkipBadLines: true}
		err := ScanPartition(t.Context(), "-", opts, func(_, _ []byte) error { return stop })
		if err != stop {
			t.Errorf("%s: it became %v", file, err)
		}
	}
}

func TestLevelsOfTextPartitions(t *testing.T) {
	g := partitionGraphs(t)[false]
	for _, e := range []struct {
		text, second string
		levels       int
		noted        bool
	}{
		{"1\t0\t7\t0\n2\t0\t7\t0\n100000\t2\t8\t0\n", "7|7|8", 3, false},
		{"1\t0\t7\n2\t0\t9\n100000\t2\t8\n", "7|9|8", 1, true}, // they do not nest
		{"1 0 0.5\n2 1 0.5\n100000 2 0.25\n", "0.5|0.5|0.25", 1, true},
		{"node,community,community_2\n1,0,7\n2,1,7\n100000,2,8\n", "7|7|8", 2, false},
		{",node,community,community_2\n0,1,0,7\n1,2,1,7\n2,100000,2,8\n", "7|7|8", 2, false},
		{"community,community_2\n0,7\n0,7\n2,8\n", "7|7|8", 2, false},
		{"node,community,degree\n1,0,7\n2,1,7\n100000,2,8\n", "7|7|8", 1, true},
	} {
		noted := false
		opts := PartitionOptions{Level: 2, Note: func(string) { noted = true }}
		p, err := partitionFrom(t, g, e.text, opts)
		if err != nil || labelTexts(p) != e.second || p.Levels != e.levels || noted != e.noted {
			t.Errorf("%q: got %s of %d levels, noted %v, error %v",
				e.text, labelTexts(p), p.Levels, noted, err)
		}
	}
}
