package ingest

import (
	"context"
	"errors"
	"strings"
	"testing"
)

func TestDomainsLabelTheNodesOfACrawl(t *testing.T) {
	for names, want := range map[string]string{
		"http://a.bbc.co.uk/x http://b.bbc.co.uk/ http://me.github.io/ word": "bbc.co.uk bbc.co.uk me.github.io",
		"a.news.example.com example.com shop.example.com":                    "news.example.com example.com shop.example.com",
		"com.example.news.a com.example.shop":                                "com.example.news com.example.shop",
		"alice bob example.com":                                              "",
		"1 2":                                                                "",
	} {
		var edges []Edge[string]
		for name := range strings.FieldsSeq(names) {
			edges = append(edges, Edge[string]{Source: name, Target: name})
		}
		g, err := OpenEdges(t.Context(), edges, Options{Scratch: t.TempDir()})
		if err != nil {
			t.Fatal(err)
		}
		defer g.Close()
		d, err := DetectDomains(t.Context(), g)
		if err != nil || (d == nil) != (want == "") {
			t.Fatalf("%s: got %v, %v", names, d, err)
		} else if d == nil {
			continue
		}
		var got []string
		gather := func(_ uint32, domain []byte) { got = append(got, string(domain)) }
		err = d.Scan(t.Context(), 0, uint32(len(edges)), gather)
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, %v", names, got, err)
		}
		stopped, stop := context.WithCancel(t.Context())
		stop()
		if err := d.Scan(stopped, 0, 1, gather); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a stopped scan gave %v", names, err)
		}
	}
}
