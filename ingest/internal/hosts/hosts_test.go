package hosts

import (
	"bytes"
	"testing"
)

func styleOfWords(names string) Style { return styleOf(bytes.Fields([]byte(names))) }

func TestHostsAndDomains(t *testing.T) {
	forwards, reversed := Style{}, styleOfWords("com.example.www")
	for _, c := range []struct {
		style              Style
		name, host, domain string
	}{
		{forwards, "https://www.example.com/a/b?c=d", "www.example.com", "example.com"},
		{forwards, "HTTP://Ann:p@ss@WWW.Example.COM.:8080", "www.example.com", "example.com"},
		{forwards, "http://a.org?from=http://b.org/@c", "a.org", "a.org"},
		{forwards, "a.org/go?to=http://b.org/", "a.org", "a.org"},
		{forwards, "<git+ssh://news.bbc.co.uk#top>", "news.bbc.co.uk", "bbc.co.uk"},
		{forwards, "//cdn.x.ann.github.io/", "cdn.x.ann.github.io", "ann.github.io"},
		{forwards, "github.io", "github.io", "github.io"},
		{forwards, "co.uk.", "co.uk", "co.uk"},
		{forwards, "a.b.c.ck", "a.b.c.ck", "b.c.ck"},
		{forwards, "a.www.ck", "a.www.ck", "www.ck"},
		{forwards, "http://intranet/x", "intranet", "intranet"},
		{forwards, "a_b.c.unlisted:80", "a_b.c.unlisted", "c.unlisted"},
		{forwards, "http://192.0.2.7:80/", "192.0.2.7", "192.0.2.7"},
		{forwards, "192.0.2.7", "192.0.2.7", "192.0.2.7"},
		{forwards, "http://[2001:DB8:0::1]:80/", "[2001:db8::1]", "[2001:db8::1]"},
		{forwards, "http://[::ffff:192.0.2.7]/", "192.0.2.7", "192.0.2.7"},
		{forwards, "http://www.BÜCHER.de/", "www.xn--bcher-kva.de", "xn--bcher-kva.de"},
		{forwards, "http://b%C3%BCcher.de/", "xn--bcher-kva.de", "xn--bcher-kva.de"},
		{forwards, "www.食狮.公司.cn", "www.xn--85x722f.xn--55qx5d.cn", "xn--85x722f.xn--55qx5d.cn"},
		{forwards, "com,example,www:8080)/a)", "www.example.com", "example.com"},
		{forwards, "http://(uk,co,bbc,news,)/", "news.bbc.co.uk", "bbc.co.uk"},
		{reversed, "UK.co.bbc.News", "uk.co.bbc.news", "uk.co.bbc"},
		{reversed, "io.github.ann.x", "io.github.ann.x", "io.github.ann"},
		{reversed, "uk.co", "uk.co", "uk.co"},
		{reversed, "com.example.123", "com.example.123", "com.example"},
		{reversed, "com.example.www:https/a", "com.example.www", "com.example"},
		{reversed, "https://www.example.com/", "com.example.www", "com.example"},
		{reversed, "7.2.0.192", "7.2.0.192", "7.2.0.192"},
	} {
		host, ok := c.style.AppendHost([]byte("kept"), []byte(c.name))
		if !ok || string(host) != "kept"+c.host {
			t.Errorf("the host of %s is %q (%v), want %s", c.name, host, ok, c.host)
		} else if domain := c.style.Domain([]byte(c.host)); string(domain) != c.domain {
			t.Errorf("the domain of %s is %s, want %s", c.host, domain, c.domain)
		}
	}
}

func TestNamesWithNoHost(t *testing.T) {
	for _, name := range []string{
		"", ".", "Valjean", "42", "3.14", "10.1000/xyz.abc", "ann@example.com", "Mme. Hucheloup",
		"mailto:ann@example.com", "file:///etc/hosts", "http://", "http://[nonsense]/", "left:7",
		"f(x)", "(1, 2)", "Smith, J. (2001)", "http://[::1/",
	} {
		if host, ok := (Style{}).AppendHost(nil, []byte(name)); ok || len(host) > 0 {
			t.Errorf("%q has the host %q", name, host)
		}
	}
}

func TestStyle(t *testing.T) {
	for names, want := range map[string]Style{
		"com.google com.apple.news":               {true, true, true},
		"uk.co.bbc de.spiegel.www it.repubblica":  {true, true, true},
		"org.wikipedia.de org.wikipedia.fr":       {true, true, true},
		"de.wikipedia.org fr.wikipedia.org":       {true, false, false},
		"news.example.com shop.example.de":        {true, false, false},
		"blog.site.test app.site.example":         {true, false, false},
		"com,example)/ org,example)/ example.com": {true, true, false},
		"http://com.example.www/ ann":             {true, false, false},
		"http://a.org/ ann bob":                   {false, false, false},
		"1 2 numpy.core":                          {false, false, false},
	} {
		if got := styleOfWords(names); got != want {
			t.Errorf("%s: %+v, want %+v", names, got, want)
		}
	}
}

func FuzzHost(f *testing.F) {
	for _, name := range []string{"https://u@a.b.co.uk:1/x", "com,a)/", "[::1]", "ü.de", "a..b"} {
		f.Add([]byte(name), len(name)%2 == 0)
	}
	f.Fuzz(func(t *testing.T, name []byte, reversed bool) {
		s := Style{Reversed: reversed, bareReversed: reversed}
		if host, ok := s.AppendHost(nil, name); ok && len(s.Domain(host)) == 0 {
			t.Errorf("the host %q of %q has no domain", host, name)
		}
	})
}
