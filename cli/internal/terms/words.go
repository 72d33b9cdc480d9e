package terms

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// titleBytes is how much of a title is read, which is enough for an abstract.
	titleBytes = 2 << 10
	// wordBytes is the longest word. A longer run of letters is a key or a sequence.
	wordBytes = 64
)

// A class is a kind of character. A word ends where the class changes.
type class uint8

const (
	gap class = iota
	// letter includes digits and accents.
	letter
	// katakana spells the loanwords of Japanese, which no spaces set apart.
	katakana
	// ideograph is a Chinese character. Finding their words takes a dictionary, so each pair of
	// neighbours stands for one, as it does in search engines.
	ideograph
)

// asciiClasses spares most characters a search of Unicode's tables.
var asciiClasses = func() (classes [utf8.RuneSelf]class) {
	for r := range classes {
		classes[r] = classOf(rune(r))
	}
	return classes
}()

func classOf(r rune) class {
	switch {
	case unicode.Is(unicode.Han, r):
		return ideograph
	case unicode.Is(unicode.Katakana, r), r == 'ー':
		return katakana
	case unicode.Is(unicode.Hiragana, r): // mostly endings and particles
		return gap
	case unicode.IsLetter(r), unicode.IsDigit(r), unicode.IsMark(r):
		return letter
	}
	return gap
}

// A splitter cuts titles into words, reusing its memory.
type splitter struct{ normal, lower []byte }

// split visits the words of a title in lower case. It leaves out stop words, numbers, single
// letters, and the tags that publishers leave in titles.
func (s *splitter) split(title []byte, visit func(word []byte)) {
	for rest := s.fold(title[:min(len(title), titleBytes)]); len(rest) > 0; {
		run, kind := nextRun(rest)
		rest = rest[len(run):]
		switch kind {
		case gap:
			if run[len(run)-1] == '<' || bytes.HasSuffix(run, []byte("</")) {
				rest = skipTag(rest)
			}
		case ideograph:
			eachPairOf(run, visit)
		default:
			if isWord(run) {
				visit(run)
			}
		}
	}
}

// fold gives one spelling to the letters that differ only by case or by their form in Unicode.
func (s *splitter) fold(title []byte) []byte {
	lower := append(s.lower[:0], title...)
	for i, b := range lower {
		if b >= utf8.RuneSelf {
			s.normal, lower = norm.NFKC.Append(s.normal[:0], title...), lower[:0]
			for _, r := range string(s.normal) {
				lower = utf8.AppendRune(lower, unicode.ToLower(r))
			}
			break
		}
		if b-'A' <= 'Z'-'A' {
			lower[i] += 'a' - 'A'
		}
	}
	s.lower = lower
	return lower
}

// nextRun returns the characters at the start of text that are of one class.
func nextRun(text []byte) (run []byte, kind class) {
	for end := 0; end < len(text); {
		next, width := gap, 1
		if b := text[end]; b < utf8.RuneSelf {
			next = asciiClasses[b]
		} else {
			r, size := utf8.DecodeRune(text[end:])
			next, width = classOf(r), size
		}
		if end > 0 && next != kind {
			return text[:end], kind
		}
		kind, end = next, end+width
	}
	return text, kind
}

// skipTag is given the text after a < or </, and skips a name such as sub or mml:math up to its >.
func skipTag(text []byte) []byte {
	rest := bytes.TrimLeft(text, "abcdefghijklmnopqrstuvwxyz:")
	if len(rest) > 0 && rest[0] == '>' {
		return rest[1:]
	}
	return text
}

// eachPairOf visits the overlapping pairs in a run of ideographs, or the only one.
func eachPairOf(run []byte, visit func([]byte)) {
	_, first := utf8.DecodeRune(run)
	if first == len(run) {
		visit(run)
	}
	for first < len(run) {
		_, second := utf8.DecodeRune(run[first:])
		visit(run[:first+second])
		run, first = run[first:], second
	}
}

func isWord(run []byte) bool {
	_, first := utf8.DecodeRune(run)
	return first < len(run) && len(run) <= wordBytes && !stopWords[string(run)] &&
		bytes.ContainsFunc(run, unicode.IsLetter)
}
