package partition

import "testing"

func TestOnlyALineOfTwoNumbersTakesTheShortCut(t *testing.T) {
	if row, size := digitRow([]byte("012\t30\n4\t5\n")); string(row.Name) != "012" ||
		string(row.Label) != "30" || size != 6 {
		t.Errorf("got %q and %q in %d bytes", row.Name, row.Label, size)
	}
	for _, line := range []string{
		"1\t2", "1\t2\r\n", "1\t02\n", "1\t\n", "\t2\n", "1\t2\t3\n", "1 2\n", "1\t2.0\n", "a\t2\n", "1",
		"123456789012345678901\t2\n",
	} {
		if _, size := digitRow([]byte(line)); size != 0 {
			t.Errorf("%q is taken", line)
		}
	}
}
