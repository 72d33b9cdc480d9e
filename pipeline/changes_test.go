package pipeline_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/pipeline"
)

// spelled makes a partition with a node for each letter, which is its label. A dot leaves it out.
func spelled(letters string) (p pipeline.Partition) {
	for _, letter := range strings.Split(strings.ReplaceAll(letters, " ", ""), "") {
		if letter != "." && !slices.Contains(p.Texts, letter) {
			p.Texts = append(p.Texts, letter)
		}
		p.Labels = append(p.Labels, uint32(slices.Index(p.Texts, letter)))
	}
	return p
}

func track(t *testing.T, before, after pipeline.Partition) *pipeline.Changes {
	t.Helper()
	changes, err := pipeline.TrackChanges(before, after)
	if err != nil {
		t.Fatal(err)
	}
	return changes
}

func TestChangesNameEachKindOfEvent(t *testing.T) {
	before := spelled("aaaaaaaa bbbbb cc ... d")
	after := spelled("xxxxxyyy zzzzz zz nnn z")
	before.UnknownByText = map[string]int{"a": 1, "d": 3, "e": 2}
	changes := track(t, before, after)
	want := []pipeline.Change{
		{Community: "z", Status: "continued", Previous: "b", Kept: 5, Gained: 3},
		{Community: "x", Status: "continued", Previous: "a", Kept: 5, Lost: 4},
		{Community: "n", Status: "new", Gained: 3},
		{Community: "y", Status: "split", SplitFrom: "a", Gained: 3},
		{Community: "d", Status: "ended", Previous: "d", Lost: 4},
		{Community: "c", Status: "merged", Previous: "c", MergedInto: "z", Lost: 2},
		{Community: "e", Status: "ended", Previous: "e", Lost: 2},
	}
	if got := slices.Collect(changes.Communities()); !slices.Equal(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	flows := []pipeline.Flow{
		{"a", "x", 5, true}, {"b", "z", 5, true}, {"a", "y", 3, false}, {"c", "z", 2, false},
		{"d", "z", 1, false},
	}
	if got := slices.Collect(changes.Flows()); !slices.Equal(got, flows) {
		t.Errorf("the flows are %v", got)
	}
	totals := pipeline.ChangeTotals{
		Continued: 2, New: 1, Ended: 2, Split: 1, Merged: 1,
		NodesKept: 10, NodesMoved: 6, NodesAdded: 3, NodesRemoved: 6,
	}
	if changes.Totals != totals {
		t.Errorf("the totals are %+v", changes.Totals)
	}
}

func TestWhichCommunityGoesOn(t *testing.T) {
	for _, c := range []struct{ why, before, after, want string }{
		{"a tie goes to the same label", "bbbb", "aabb", "b>b"},
		{"and else to the first", "cccc", "bbaa", "c>a"},
		{"what a merger leaves goes on", "aaaaaa bbbbb", "xxxxxx xxxyy", "a>x b>y"},
		{"but not a straggler", "aaaaaa bbbbbb ..", "xxxxxx xxxxxy yy", "a>x"},
		{"growth is no other community", "aa......", "xxxxxxxx", "a>x"},
	} {
		var got []string
		for flow := range track(t, spelled(c.before), spelled(c.after)).Flows() {
			if flow.Continued {
				got = append(got, flow.From+">"+flow.To)
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.why, got, c.want)
		}
	}
}

func TestFlowsEqualAPlainCount(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var before, after pipeline.Partition
	for i := range 30 {
		before.Texts = append(before.Texts, strconv.Itoa(i))
	}
	after.Texts = before.Texts
	want := map[[2]string]int{}
	for range 3000 {
		from := r.IntN(30)
		to := (from + r.IntN(1+from%5)) % 30 // some communities have a majority, and some none
		before.Labels = append(before.Labels, uint32(from))
		after.Labels = append(after.Labels, uint32(to))
		want[[2]string{before.Texts[from], after.Texts[to]}]++
	}
	for flow := range track(t, before, after).Flows() {
		pair := [2]string{flow.From, flow.To}
		if want[pair] != flow.Nodes {
			t.Errorf("%v, want %d nodes", flow, want[pair])
		}
		delete(want, pair)
	}
	if len(want) > 0 {
		t.Errorf("no flow for %v", want)
	}
}

func TestChangesRefuseMalformedPartitions(t *testing.T) {
	for _, after := range []pipeline.Partition{spelled("abc"), {Labels: []uint32{0, 0}}} {
		if _, err := pipeline.TrackChanges(spelled("ab"), after); !errors.Is(err, pipeline.ErrSettings) {
			t.Errorf("%v: got %v", after, err)
		}
	}
}
