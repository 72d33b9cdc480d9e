package pipeline

import (
	"strings"
	"testing"
)

func TestCompareByName(t *testing.T) {
	// rowsOf reads "a1 b2" as node a in community 1 and node b in community 2.
	rowsOf := func(rows string) PartitionRows {
		return PartitionRows{Name: rows, Scan: func(row func(node, community []byte) error) error {
			for field := range strings.FieldsSeq(rows) {
				if err := row([]byte(field[:1]), []byte(field[1:])); err != nil {
					return err
				}
			}
			return nil
		}}
	}
	first := rowsOf("a1 b1 c2 d2 x3")
	got, err := CompareByName(t.Context(), first, rowsOf("d7 y7 a8 c7 z9 b8"), ScoreOptions{})
	if err != nil || got.ARI != 1 || got.Nodes != 4 || got.OnlyFirst != 1 || got.OnlySecond != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = CompareByName(t.Context(), first, rowsOf("a1 b1 b2"), ScoreOptions{})
	if err == nil || !strings.Contains(err.Error(), `a1 b1 b2 puts the node "b" in two`) {
		t.Errorf("a node in two communities gave %v", err)
	}
}
