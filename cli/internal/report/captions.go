package report

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/terms"
)

// A caption is a line of text on the map. Its middle is at X and Y from that of its circle.
type caption struct {
	X, Y, Font  tenths
	Class, Text string
}

func (c caption) MarshalJSON() ([]byte, error) {
	return json.Marshal([]any{c.X, c.Y, c.Font, c.Class, c.Text})
}

const lineHeight = 1.15

// ems estimates the width of a text, since only the browser knows its font.
func ems(text string) (sum float64) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth,
			strings.ContainsRune("mwMW…", r):
			sum += 1
		case strings.ContainsRune("fijlrt.- ", r):
			sum += 0.4
		default:
			sum += 0.65
		}
	}
	return sum
}

// captionInside writes a community's name and its first terms within its circle, as large as they
// fit. It returns nil if not even one term does.
func captionInside(c Community, radius float64) []caption {
	const leastFont, mostFont, mostLines = 9.5, 20.0, 3
	if len(c.Terms) == 0 {
		return nil
	}
	// A category of several words is broken into lines, and must then be written whole.
	lines := wrap(onMap(c.Terms[0]))
	whole := len(lines)
	for _, t := range c.Terms[1:] {
		lines = append(lines, onMap(t))
	}
	for count := min(len(lines), mostLines); count >= whole; count-- {
		texts := append([]string{shorten(c.Name, 16)}, lines[:count]...)
		middleOf := func(line int) float64 { return lineHeight * (float64(line) - float64(count)/2) }
		font := min(mostFont, 6+radius/5)
		for i, text := range texts {
			font = min(font, 0.92*radius/math.Hypot(ems(text)/2, math.Abs(middleOf(i))+0.35))
		}
		// A further term is not worth a much smaller font.
		if font < leastFont || count > whole && font < 11 {
			continue
		}
		var captions []caption
		for i, text := range texts {
			captions = append(captions, caption{0, tenths(font * middleOf(i)), tenths(font), "", text})
		}
		captions[0].Class = "name"
		return captions
	}
	return nil
}

// onMap keeps a category that is a number from being taken for a community.
func onMap(t terms.Term) string {
	if files.IsInteger(t.Text) {
		return "label " + t.Text
	}
	return t.Text
}

// wrap breaks a text at spaces into short lines.
func wrap(text string) (lines []string) {
	const lineEms = 7
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && ems(lines[last]+" "+word) <= lineEms {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// A mapRoom knows which parts of a map are taken.
type mapRoom struct {
	*drawing
	boxes []box
}

// A box has a middle, and reaches so far from it to each side.
type box struct{ middle, reach complex128 }

// gapTo returns how far apart two boxes are along each axis, or 0 where they overlap.
func (a box) gapTo(b box) complex128 {
	apart, reach := a.middle-b.middle, a.reach+b.reach
	return complex(max(0, math.Abs(real(apart))-real(reach)), max(0, math.Abs(imag(apart))-imag(reach)))
}

func (m *mapRoom) isFree(b box) bool {
	low, high := b.middle-b.reach, b.middle+b.reach
	if real(low) < 0 || imag(low) < 0 || real(high) > mapWidth || imag(high) > mapHeight {
		return false
	}
	for i, at := range m.points {
		if length(b.gapTo(box{middle: at})) < m.radii[i] {
			return false
		}
	}
	return !slices.ContainsFunc(m.boxes, func(taken box) bool { return b.gapTo(taken) == 0 })
}

// captionBeside writes a community's first term next to its circle, on the first side with room.
func (m *mapRoom) captionBeside(c Community, place int) []caption {
	const font, margin = 10.5, 1.0
	if len(c.Terms) == 0 {
		return nil
	}
	text := shorten(onMap(c.Terms[0]), 24)
	across, up := font*ems(text)/2, font*lineHeight/2
	x, y := m.radii[place]+margin+across, m.radii[place]+margin+up
	for _, offset := range []complex128{complex(0, y), complex(0, -y), complex(x, 0), complex(-x, 0)} {
		if b := (box{m.points[place] + offset, complex(across, up)}); m.isFree(b) {
			m.boxes = append(m.boxes, b)
			return []caption{{tenths(real(offset)), tenths(imag(offset)), font, "beside", text}}
		}
	}
	return nil
}
