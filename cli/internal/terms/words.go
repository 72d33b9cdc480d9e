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

func classOf(r rune) class {
	switch {
	case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
		return letter
	case r < utf8.RuneSelf:
		return gap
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
	s.lower = s.lower[:0]
	for _, b := range title {
		if b >= utf8.RuneSelf {
			s.normal, s.lower = norm.NFKC.Append(s.normal[:0], title...), s.lower[:0]
			for _, r := range string(s.normal) {
				s.lower = utf8.AppendRune(s.lower, unicode.ToLower(r))
			}
			break
		}
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		s.lower = append(s.lower, b)
	}
	return s.lower
}

// nextRun returns the characters at the start of text that are of one class.
func nextRun(text []byte) (run []byte, kind class) {
	first, end := utf8.DecodeRune(text)
	for kind = classOf(first); end < len(text); {
		r, width := utf8.DecodeRune(text[end:])
		if classOf(r) != kind {
			break
		}
		end += width
	}
	return text[:end], kind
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
