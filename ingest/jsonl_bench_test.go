package ingest_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/slm/slm/ingest"
)

// corpus generates records in the shape of a publisher's, about two million papers.
type corpus struct {
	bytes.Buffer
	*rand.Rand
}

func (c *corpus) printf(format string, args ...any) { fmt.Fprintf(c, format, args...) }

func (c *corpus) paper() int { return 2_000_000_000 + c.IntN(2_000_000) }

// word draws on a vocabulary in which a few words are common, and some have an escape.
func (c *corpus) word() string {
	rank := int64(c.ExpFloat64() * 800)
	if rank%50 == 0 {
		return `caf\u00e9` + strconv.FormatInt(rank, 36)
	}
	return strconv.FormatInt(rank*7919, 36)
}

func (c *corpus) words(count int) (text string) {
	for range count {
		text += c.word() + " "
	}
	return text
}

// list writes a field that holds so many items between the brackets.
func (c *corpus) list(key, brackets string, count int, item func()) {
	c.printf(`, "%s": %c`, key, brackets[0])
	for i := range count {
		if i > 0 {
			c.WriteString(", ")
		}
		item()
	}
	c.WriteByte(brackets[1])
}

func (c *corpus) works(key string, count int) {
	c.list(key, "[]", count, func() { c.printf(`"https://openalex.org/W%d"`, c.paper()) })
}

// work writes about 6 kB, of which the references are a ninth.
func (c *corpus) work() {
	c.printf(`{"id": "https://openalex.org/W%d", "doi": "https://doi.org/10.%d/%s", "title": "%s", `+
		`"publication_year": %d, "is_retracted": false, "biblio": {"volume": "7", "issue": null}`,
		c.paper(), c.IntN(9999), c.word(), c.words(12), 1950+c.IntN(75))
	c.list("authorships", "[]", 1+c.IntN(7), func() {
		c.printf(`{"author_position": "middle", "author": {"id": "https://openalex.org/A%d", `+
			`"display_name": "%s", "orcid": null}, "institutions": [{"id": "https://openalex.org/I%d", `+
			`"display_name": "%s", "country_code": "NL", "type": "education"}], `+
			`"is_corresponding": false, "raw_affiliation_strings": ["%s"]}`,
			c.paper(), c.words(2), c.IntN(1e5), c.words(4), c.words(10))
	})
	c.list("concepts", "[]", 5+c.IntN(10), func() {
		c.printf(`{"id": "https://openalex.org/C%d", "display_name": "%s", "level": %d, "score": %.7f}`,
			c.IntN(65000), c.words(2), c.IntN(5), c.Float64())
	})
	c.works("referenced_works", c.IntN(40))
	c.works("related_works", 10)
	c.list("abstract_inverted_index", "{}", c.IntN(200), func() {
		c.printf(`"%s": [%d`, c.word(), c.IntN(200))
		for range int(c.ExpFloat64()) {
			c.printf(", %d", c.IntN(200))
		}
		c.WriteByte(']')
	})
	c.list("counts_by_year", "[]", c.IntN(8), func() {
		c.printf(`{"year": %d, "cited_by_count": %d}`, 2012+c.IntN(12), c.IntN(30))
	})
	c.WriteString("}\n")
}

// references is a work that has been cut down to its edges, which leaves nothing to pass over.
func (c *corpus) references() {
	c.printf(`{"id": "https://openalex.org/W%d"`, c.paper())
	c.works("referenced_works", c.IntN(40))
	c.WriteString("}\n")
}

func (c *corpus) citation() {
	c.printf(`{"citationid": %d, "citingcorpusid": %d, "citedcorpusid": %d, "isinfluential": false`,
		c.Uint32(), c.paper(), c.paper())
	c.list("contexts", "[]", c.IntN(2), func() { c.printf(`"%s"`, c.words(30)) })
	c.WriteString(`, "intents": null}` + "\n")
}

// BenchmarkJSONLines times a whole ingest of four generated shards. Its MB/s are those of the text,
// and are also given for the phase that reads it and spools its names.
func BenchmarkJSONLines(b *testing.B) {
	const shards, shardSize = 4, 32 << 20
	for _, kind := range []struct {
		name   string
		record func(*corpus)
	}{
		{"OpenAlex", (*corpus).work}, {"references", (*corpus).references},
		{"SemanticScholar", (*corpus).citation},
	} {
		b.Run(kind.name, func(b *testing.B) {
			folders, size := map[string]string{"plain": b.TempDir(), "gzip": b.TempDir()}, 0
			for shard := range shards {
				c := &corpus{Rand: rand.New(rand.NewPCG(1, uint64(shard)))}
				for c.Len() < shardSize {
					kind.record(c)
				}
				var packed bytes.Buffer
				z := gzip.NewWriter(&packed)
				z.Write(c.Bytes())
				z.Close()
				for form, data := range map[string][]byte{"plain": c.Bytes(), "gzip": packed.Bytes()} {
					name := filepath.Join(folders[form], fmt.Sprint("part_", shard))
					if err := os.WriteFile(name, data, 0o666); err != nil {
						b.Fatal(err)
					}
				}
				size += c.Len()
			}
			for _, form := range []string{"plain", "gzip"} {
				b.Run(form, func(b *testing.B) { benchmarkIngest(b, folders[form], size) })
			}
		})
	}
}

func benchmarkIngest(b *testing.B, input string, size int) {
	b.SetBytes(int64(size))
	before, reading := processorTime(b), time.Duration(0)
	for b.Loop() {
		dir, start, read := filepath.Join(b.TempDir(), "graph"), time.Now(), false
		opts := ingest.Options{Progress: func(phase string, _, _ int64) {
			if !read && phase != "inspecting the input" && phase != "reading" {
				reading, read = reading+time.Since(start), true
			}
		}}
		if _, err := ingest.Files(b.Context(), []string{input}, dir, opts); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*size)/1e6/reading.Seconds(), "MB/s-reading")
	b.ReportMetric(float64(b.N*size)/1e6/(processorTime(b)-before).Seconds(), "MB/CPU-s")
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
