// Package progress shows how far the work is: as a bar on a terminal, and as
// timed lines in a log. A clock drives both, so a phase that reports seldom
// still shows that it is alive and one that reports often costs little.
package progress

import (
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
)

const (
	redrawEvery = 100 * time.Millisecond
	// A log gets a line for a new phase after newPhaseGap, and in any case after heartbeat.
	newPhaseGap = 2 * time.Second
	heartbeat   = 15 * time.Second
	barCells    = 20
	eraseLine   = "\r\x1b[K"
)

// A Meter shows the current phase. Its methods may be called from any goroutine.
type Meter struct {
	out     io.Writer
	width   func() int // nil for a log
	started time.Time
	stop    chan struct{}

	mu          sync.Mutex
	phase       string
	done, total int64
	standing    string    // of the phase, in words
	deadline    time.Time // by which the work ends in any case, unless zero
	// The rate is measured from the phase's first advance on. After a resume that advance skips
	// all the saved work, and would make the rate look far too high.
	since       time.Time
	doneAtFirst int64
	advanced    bool
	drawn       bool
	logged      time.Time
	loggedPhase string
}

// New returns a meter that draws a bar of the given width, or logs lines if width is nil.
func New(out io.Writer, width func() int) *Meter {
	m := &Meter{out: out, width: width, started: time.Now(), stop: make(chan struct{})}
	go func() {
		clock := time.NewTicker(redrawEvery)
		defer clock.Stop()
		for {
			select {
			case now := <-clock.C:
				m.tick(now)
			case <-m.stop:
				return
			}
		}
	}()
	return m
}

// Update records how much of a phase is done. A total of 0 is unknown.
func (m *Meter) Update(phase string, done, total int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if begins := phase != m.phase || done < m.done; begins || !m.advanced && done > m.done {
		m.since, m.doneAtFirst, m.advanced = time.Now(), done, !begins
	}
	if phase != m.phase {
		m.standing = ""
	}
	m.phase, m.done, m.total = phase, done, total
	if m.width == nil && m.logged.IsZero() {
		m.log(m.since)
	}
}

// Stand says where the current phase stands, such as its iteration and quality.
func (m *Meter) Stand(standing string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.standing = standing
}

// EndBy keeps the time left within a deadline.
func (m *Meter) EndBy(deadline time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.deadline = deadline
}

// Println prints a line that stays, above the bar.
func (m *Meter) Println(line string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	fmt.Fprintln(m.out, line)
}

// Clear shows nothing until the next Update.
func (m *Meter) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	m.phase = ""
}

// Close clears the meter and stops its clock. Println still works afterwards.
func (m *Meter) Close() {
	m.Clear()
	close(m.stop)
}

func (m *Meter) erase() {
	if m.drawn {
		io.WriteString(m.out, eraseLine)
		m.drawn = false
	}
}

func (m *Meter) tick(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch silence := now.Sub(m.logged); {
	case m.phase == "":
	case m.width != nil:
		io.WriteString(m.out, eraseLine+m.bar(now, m.width()-1))
		m.drawn = true
	case silence >= heartbeat, silence >= newPhaseGap && m.phase != m.loggedPhase:
		m.log(now)
	}
}

func (m *Meter) log(now time.Time) {
	line := text.Safe(m.phase)
	if figures := m.figures(now); figures != "" {
		line += ": " + figures
	}
	fmt.Fprintf(m.out, "[%s] %s\n", m.clock(now), line)
	m.logged, m.loggedPhase = now, m.phase
}

// bar never exceeds width, since a line that wraps cannot be redrawn.
// It gives up the cells first, then the end of the phase's name.
func (m *Meter) bar(now time.Time, width int) string {
	head := []rune(m.clock(now) + " " + text.Safe(m.phase))
	tail := []rune(" " + m.figures(now))
	if cells := min(barCells, width-len(head)-len(tail)-3); m.total > 0 && cells >= 5 {
		full := int(m.share() * float64(cells))
		head = append(head,
			[]rune(" ["+strings.Repeat("=", full)+strings.Repeat(" ", cells-full)+"]")...)
	}
	line := append(head[:min(len(head), max(width-len(tail), width/2))], tail...)
	return string(line[:min(len(line), width)])
}

func (m *Meter) clock(now time.Time) string {
	seconds := int(now.Sub(m.started).Seconds())
	return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

func (m *Meter) share() float64 {
	return min(1, max(0, float64(m.done)/float64(m.total)))
}

func (m *Meter) figures(now time.Time) string {
	var parts []string
	if m.total > 0 {
		parts = append(parts, fmt.Sprintf("%d%%", int(100*m.share())))
	} else if m.done > 0 {
		parts = append(parts, units.Short(float64(m.done)))
	}
	left := math.Inf(1)
	if !m.deadline.IsZero() {
		left = max(0, m.deadline.Sub(now).Seconds())
	}
	if elapsed := now.Sub(m.since); elapsed >= redrawEvery && m.done > m.doneAtFirst {
		rate := float64(m.done-m.doneAtFirst) / elapsed.Seconds()
		parts = append(parts, units.Short(rate)+"/s")
		if m.total > m.done {
			left = min(left, float64(m.total-m.done)/rate)
		}
	}
	if !math.IsInf(left, 1) && (m.total > m.done || m.standing != "") {
		parts = append(parts, units.Seconds(left)+" left")
	}
	if m.standing != "" {
		parts = append(parts, m.standing)
	}
	return strings.Join(parts, ", ")
}
