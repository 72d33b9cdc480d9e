package terms

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
)

func TestWordsOfATitle(t *testing.T) {
	for title, want := range map[string]string{
		"The Theory of GRAPHS, 2nd ed. (1962)":        "theory graphs 2nd ed",
		"Über die Elektrodynamik bewegter Körper":     "elektrodynamik bewegter körper",
		"Cafe\u0301 CAFÉ ＤＮＡ ﬁelds":                   "café café dna fields",
		"CO<sub>2</sub> in <i>E. coli</i> &amp; x<yz": "co coli yz",
		"Albert_Einstein's COVID-19":                  "albert einstein covid",
		"基于神经网络":                                      "基于 于神 神经 经网 网络",
		"ニューラルネットの学習と光":                               "ニューラルネット 学習 光",
		"신경망 학습":                                      "신경망 학습",
		"bad\xffbytes " + strings.Repeat("acgt", 20):  "bad bytes",
	} {
		var words []string
		new(splitter).split([]byte(title), func(word []byte) { words = append(words, string(word)) })
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%q gives %q, not %q", title, got, want)
		}
	}
}

type label struct {
	community uint32
	text      string
}

// describeAll gives the labels to the workers in turn.
func describeAll(t *testing.T, opts Options, communities int, labels []label) (all [][]Term) {
	t.Helper()
	opts.Wanted, opts.Scratch = NewSubset(communities), t.TempDir()
	opts.Progress = func(string, int64, int64) {}
	for community := range communities {
		opts.Wanted.Add(uint32(community))
	}
	opts.Wanted.Seal()
	c, err := NewCounter(opts)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for i, l := range labels {
		c.Add(i%opts.Threads, l.community, []byte(l.text))
	}
	if err := c.Finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	for community := range communities {
		terms, err := c.Describe(uint32(community))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, terms)
	}
	return all
}

func TestWhatDescribesACommunity(t *testing.T) {
	for _, example := range []struct {
		name   string
		kind   Kind
		labels []string // by community, with | between them
		want   string   // of the first
	}{
		{"a word that is everywhere says nothing", Words,
			[]string{"study graph|study graph|study", "study cell|study|study"}, "graph"},
		{"nor does one that occurs once", Words, []string{"graph cut|graph flow", "cell"}, "graph"},
		{"a title counts a word once", Words,
			[]string{"cut cut cut cut|graph cut|graph|graph", "cell"}, "graph cut"},
		{"a lone node has its own words", Words, []string{"graph study", "study|study"}, "graph"},
		{"so has the only community", Words, []string{"graph cut|graph cut|graph"}, "graph cut"},
		{"one of two forms is enough", Words,
			[]string{"graphs|graphs|graph|graph|graphs", "cell"}, "graphs"},
		{"pairs of ideographs are joined", Words, []string{"神经网络|的神经网络", "细胞"}, "神经网络"},
		{"a category stays whole", Categories, []string{"Art, Music|Art, Music", "Law"}, "Art, Music"},
		{"a rarer category can say more", Categories,
			[]string{"a|a|a|a|b|b|b", "a|a|a|a|a|a|c"}, "b"},
		{"where none stands out, the commonest", Categories, []string{"a|a", "a|a"}, "a"},
		{"but not beside words", TellingCategories, []string{"a|a", "a|a"}, ""},
		{"there it must stand out", TellingCategories,
			[]string{"a|a|a|a|b|b|b", "a|a|a|a|a|a|c"}, "b"},
		{"and not be rare", TellingCategories,
			[]string{strings.Repeat("a|", 99) + "b|b", strings.Repeat("a|", 99) + "a"}, ""},
		{"a long category is cut between characters", Categories,
			[]string{strings.Repeat("é", 200)}, strings.Repeat("é", 127)},
		{"domains go by their count alone", Domains,
			[]string{"b.org|a.org|a.org", "a.org|a.org"}, "a.org b.org"},
	} {
		var labels []label
		for community, texts := range example.labels {
			for text := range strings.SplitSeq(texts, "|") {
				labels = append(labels, label{uint32(community), text})
			}
		}
		var got []string
		opts := Options{Kind: example.kind, Threads: 1, Memory: 1 << 20}
		for _, term := range describeAll(t, opts, len(example.labels), labels)[0] {
			got = append(got, term.Text)
		}
		if strings.Join(got, " ") != example.want {
			t.Errorf("%s: got %q, want %q", example.name, got, example.want)
		}
	}
}

// With the least memory the pairs go to scratch, and the bucket of the commonest words is split.
func TestCountsAreExactAtAnyThreadsAndMemory(t *testing.T) {
	const leaves, parents = 7000, 7
	random := rand.New(rand.NewPCG(3, 4))
	rare := rand.NewZipf(random, 1.1, 1, 1e5)
	var labels []label
	var above []uint32
	for leaf := range uint32(leaves) {
		above = append(above, leaves+leaf%parents)
		for range 1 + random.IntN(4) {
			labels = append(labels, label{leaf, fmt.Sprintf("study leaf%d parent%d w%d w%d",
				leaf+uint32(random.IntN(2)), leaf%parents, rare.Uint64(), rare.Uint64())})
		}
	}
	opts := Options{Kind: Words, Parents: above, Threads: 1, Memory: 1 << 30}
	roomy := describeAll(t, opts, leaves+parents, labels)
	random.Shuffle(len(labels), func(i, j int) { labels[i], labels[j] = labels[j], labels[i] })
	for _, memory := range []int64{1, 1 << 30} {
		opts.Threads, opts.Memory = 5, memory
		if !reflect.DeepEqual(roomy, describeAll(t, opts, leaves+parents, labels)) {
			t.Errorf("5 threads and %d bytes give other terms", memory)
		}
	}
	titles := make([][][]string, leaves+parents)
	for _, l := range labels {
		for _, community := range []uint32{l.community, above[l.community]} {
			titles[community] = append(titles[community], strings.Fields(l.text))
		}
	}
	for community, terms := range roomy {
		if parent := community - leaves; parent >= 0 && terms[0].Text != fmt.Sprint("parent", parent) {
			t.Errorf("parent %d is about %v", parent, terms)
		}
		for _, term := range terms {
			lacks := func(words []string) bool { return !slices.Contains(words, term.Text) }
			with := slices.DeleteFunc(slices.Clone(titles[community]), lacks)
			if want := float64(len(with)) / float64(len(titles[community])); term.Share != want {
				t.Fatalf("community %d has %v, not a share of %g", community, term, want)
			}
		}
	}
}

func TestATermInEveryCommunityKeepsToTheBudget(t *testing.T) {
	const leaves, parents = 7000, 7
	var labels []label
	opts := Options{Kind: Domains, Threads: 2, Memory: 1 << 30}
	for leaf := range uint32(leaves) {
		opts.Parents = append(opts.Parents, leaves+leaf%parents)
		labels = append(labels, label{leaf, "a.org"}, label{leaf, "b.org"}, label{leaf / 2, "b.org"})
	}
	roomy := describeAll(t, opts, leaves+parents, labels)
	if opts.Memory = 1; !reflect.DeepEqual(roomy, describeAll(t, opts, leaves+parents, labels)) {
		t.Error("the least memory gives other terms")
	}

	opts.Wanted, opts.Scratch = NewSubset(leaves+parents), t.TempDir()
	opts.Wanted.Seal()
	c, err := NewCounter(opts)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for leaf := range uint32(leaves) {
		c.Add(0, leaf, []byte("a.org"))
	}
	small := tally{room: 4800, numbers: map[string]uint32{}, pairs: map[pair]uint32{}}
	_, err = c.count(part{xxhash.Sum64String("a.org") % buckets, bucketBits}, &small)
	if err != nil || len(small.pairs) > 100 || small.terms[0].total != leaves {
		t.Errorf("a tally for 100 pairs has %d, of %v: %v", len(small.pairs), small.terms, err)
	}
}
