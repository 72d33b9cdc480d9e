package progress

import (
	"strings"
	"testing"
	"time"
)

// stopped returns a meter whose clock the test turns by hand.
func stopped(width func() int) (*Meter, *strings.Builder) {
	out := new(strings.Builder)
	return &Meter{out: out, width: width, started: time.Now()}, out
}

func TestLogIsNeitherSilentNorFlooded(t *testing.T) {
	m, out := stopped(nil)
	m.Update("reading", 0, 100)
	m.Update("reading", 20, 100) // saved work
	m.Update("reading", 25, 100)
	for elapsed := redrawEvery; elapsed <= 62*time.Second; elapsed += redrawEvery {
		m.tick(m.since.Add(elapsed))
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if len(lines) != 5 || !strings.HasSuffix(lines[1], "reading: 25%, 0.333/s, 3m45s left") {
		t.Errorf("a minute gave\n%s", out)
	}
}

func TestBarFitsTheTerminal(t *testing.T) {
	for width := 1; width < 140; width++ {
		m, out := stopped(func() int { return width })
		m.Update("start 1, iteration 3, level 0: local moving", 0, 1000)
		m.Update("start 1, iteration 3, level 0: local moving", 250, 1000)
		m.Update("start 1, iteration 3, level 0: local moving", 500, 1000)
		m.tick(m.since.Add(time.Second))
		line := strings.TrimPrefix(out.String(), eraseLine)
		if len(line) >= width || width >= 60 && !strings.HasSuffix(line, "50%, 250/s, 2.0s left") {
			t.Fatalf("width %d: %q", width, line)
		}
		m.Println("note")
		if !strings.HasSuffix(out.String(), eraseLine+"note\n") {
			t.Fatalf("the bar was not erased: %q", out)
		}
	}
}

func TestAnEndlessPhaseShowsItsStandingAndTheTimeToItsDeadline(t *testing.T) {
	m, out := stopped(nil)
	m.Update("recombining", 0, 0)
	m.Stand("quality 0.8 after generation 2")
	m.EndBy(m.logged.Add(heartbeat + time.Minute))
	m.tick(m.logged.Add(heartbeat))
	m.Update("writing", 0, 0)
	m.tick(m.logged.Add(heartbeat))
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if !strings.HasSuffix(lines[1], "left, quality 0.8 after generation 2") ||
		!strings.HasSuffix(lines[2], "writing") {
		t.Errorf("got\n%s", out)
	}
}
