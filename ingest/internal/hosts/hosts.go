// Package hosts finds the host and the domain in the names of a crawl's nodes, as slm extract
// --collapse and slm report do. It reads these forms, in any letter case:
//
//	https://user@www.example.com:8080/page    a URL, which may be in <> or lack its scheme
//	www.example.com                           a host
//	com.example.www                           a reversed host, as in Common Crawl's graphs
//	com,example,www)/page                     SURT, as in the indexes of web archives
//
// A host comes out in lower case, without user, port or last dot. An international one is spelt in
// Punycode, so that its two spellings are one host.
//
// Memory: none but the public suffix list, which is part of the program.
package hosts

import (
	"bytes"
	"net/netip"
	"net/url"
	"slices"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/net/publicsuffix"
)

// A Style is how a graph writes its hosts. The zero value reads and writes them forwards.
type Style struct {
	// HasHosts means that at least half the sampled names have a host. A name with no scheme
	// counts only if its top-level domain is known.
	HasHosts bool
	// Reversed means that most names start with their top-level domain. Hosts and domains then
	// come out reversed too, as com.example.
	Reversed bool
	// bareReversed is the direction of the names that do not show theirs, as URLs and SURT do.
	bareReversed bool
}

// AppendHost appends the host in name to dst. If there is none, it returns dst and false.
func (s Style) AppendHost(dst, name []byte) (_ []byte, ok bool) {
	written, form := split(name)
	extended, ok := appendForwards(dst, written, form, s.bareReversed)
	if !ok {
		return dst, false
	}
	if s.Reversed {
		reverseLabels(extended[len(dst):], '.')
	}
	return extended, true
}

// Domain returns the part of a host from AppendHost that can be registered: its public suffix,
// private ones such as github.io included, and one label more. An IP address, and a host that is
// itself a public suffix, is its own domain.
func (s Style) Domain(host []byte) []byte {
	forwards := host
	if s.Reversed {
		forwards = bytes.Clone(host)
		reverseLabels(forwards, '.')
	}
	if isAddress(forwards) {
		return host
	}
	suffix, _ := publicsuffix.PublicSuffix(string(forwards))
	before := forwards[:max(0, len(forwards)-len(suffix)-1)]
	dropped := bytes.LastIndexByte(before, '.') + 1
	if s.Reversed {
		return host[:len(host)-dropped]
	}
	return host[dropped:]
}

type form int

const (
	bare form = iota // a host with no scheme before it, which may run either way
	inURL
	inSURT
)

// split returns the host as name writes it.
func split(name []byte) ([]byte, form) {
	name, found := bytes.TrimSpace(name), bare
	if len(name) > 1 && name[0] == '<' && name[len(name)-1] == '>' {
		name = name[1 : len(name)-1]
	}
	if slash := bytes.IndexByte(name, '/'); slash >= 0 &&
		bytes.HasPrefix(name[slash:], []byte("//")) && (slash == 0 || isScheme(name[:slash])) {
		name, found = name[slash+2:], inURL
	}
	authority := upTo(name, `/?#\`)
	if bytes.HasSuffix(authority, []byte(")")) &&
		bytes.IndexByte(authority, ' ') < 0 &&
		(found == inURL && authority[0] == '(' || bytes.IndexByte(authority, ',') > 0) {
		return bytes.Trim(upTo(authority, ":@)"), "(,"), inSURT
	}
	if found == inURL {
		authority = authority[bytes.LastIndexByte(authority, '@')+1:]
	}
	if bytes.HasPrefix(authority, []byte("[")) {
		return authority[:bytes.IndexByte(authority, ']')+1], inURL
	}
	return upTo(authority, ":"), found
}

func upTo(text []byte, ends string) []byte {
	if end := bytes.IndexAny(text, ends); end >= 0 {
		return text[:end]
	}
	return text
}

// isScheme reports whether text is like "https:".
func isScheme(text []byte) bool {
	scheme, ok := bytes.CutSuffix(text, []byte(":"))
	return ok && len(scheme) > 0 && !slices.ContainsFunc(scheme, func(c byte) bool {
		return !isHostByte(c) && c != '+'
	})
}

// appendForwards appends a host in its one spelling, with the top-level domain last.
func appendForwards(dst, written []byte, f form, bareReversed bool) (_ []byte, ok bool) {
	if bytes.HasPrefix(written, []byte("[")) {
		address, err := netip.ParseAddr(string(bytes.Trim(written, "[]")))
		if address = address.Unmap(); address.Is4() {
			return address.AppendTo(dst), true
		}
		return append(address.WithZone("").AppendTo(append(dst, '[')), ']'), err == nil
	}
	start := len(dst)
	dst = append(dst, written...)
	if f == inSURT {
		reverseLabels(dst[start:], ',')
	}
	if slices.ContainsFunc(written, func(c byte) bool { return c >= utf8.RuneSelf || c == '%' }) {
		dst = append(dst[:start], punycode(string(dst[start:]))...)
	}
	dst = append(dst[:start], bytes.Trim(dst[start:], ".")...)
	host := dst[start:]
	for i, c := range host {
		if 'A' <= c && c <= 'Z' {
			host[i] += 'a' - 'A'
		}
	}
	if f != bare {
		// Crawls hold hosts that no registry would allow, and those are hosts all the same.
		return dst, len(host) > 0
	}
	if bareReversed {
		reverseLabels(host, '.')
	}
	return dst, looksLikeHost(host)
}

// international maps letters as browsers do, but allows the underscores that real hosts have.
var international = idna.New(idna.MapForLookup(), idna.StrictDomainName(false),
	idna.CheckHyphens(false), idna.Transitional(false))

// punycode returns the ASCII spelling of a host, or the host itself if it has none.
func punycode(host string) string {
	unescaped, err := url.PathUnescape(host)
	if err != nil || !utf8.ValidString(unescaped) {
		return host
	}
	if ascii, err := international.ToASCII(unescaped); err == nil {
		return ascii
	}
	return host
}

// reverseLabels turns a,b,c into c.b.a in place.
func reverseLabels(host []byte, separator byte) {
	slices.Reverse(host)
	for {
		end := bytes.IndexByte(host, separator)
		if end < 0 {
			slices.Reverse(host)
			return
		}
		slices.Reverse(host[:end])
		host[end], host = '.', host[end+1:]
	}
}

// looksLikeHost tells a host from a word, a number, a DOI or an e-mail address.
func looksLikeHost(host []byte) bool {
	if isAddress(host) {
		_, err := netip.ParseAddr(string(host))
		return err == nil
	}
	return (bytes.IndexByte(host, '.') > 0 || string(host) == "localhost") &&
		!slices.ContainsFunc(host, func(c byte) bool { return !isHostByte(c) })
}

func isHostByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '.' || c == '-' || c == '_'
}

// isAddress reports whether a host is meant for an IP address. No top-level domain is a number.
func isAddress(host []byte) bool {
	return bytes.HasPrefix(host, []byte("[")) ||
		len(bytes.Trim(lastLabel(host), "0123456789")) == 0
}

func lastLabel(host []byte) []byte { return host[bytes.LastIndexByte(host, '.')+1:] }
