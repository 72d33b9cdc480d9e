package report

import (
	"bytes"
	"context"

	"github.com/slm/slm/cli/internal/terms"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/hosts"
)

// A domainRule says which part of a node's name describes it.
type domainRule struct {
	hosts.Style
	// subdomains adds one more label to the domain. The crawl of a single site has only one domain,
	// which would tell none of its communities apart.
	subdomains bool
}

// domainsOf returns the Source for a graph whose nodes are mostly URLs or hosts, and otherwise nil.
func domainsOf(g *csr.Graph) (*Source, error) {
	const sampled = 1000
	if !g.Info().Named {
		return nil, nil
	}
	style, err := hosts.Detect(g)
	if err != nil || !style.HasHosts {
		return nil, err
	}
	nodes, seen := g.Info().Nodes, map[string]bool{}
	finder := domainFinder{rule: domainRule{Style: style}, names: g.NameReader()}
	for i := 0; i < min(nodes, sampled) && len(seen) < 2; i++ {
		domain, err := finder.find(uint32(i * (nodes - 1) / max(1, min(nodes, sampled)-1)))
		if err != nil {
			return nil, err
		} else if domain != nil {
			seen[string(domain)] = true
		}
	}
	return &Source{domains: domainRule{style, len(seen) == 1}}, nil
}

// A domainFinder remembers the last host. Nodes are in the order of their names, so the pages of
// one host follow each other, and need only one search of the public suffix list.
type domainFinder struct {
	rule                     domainRule
	names                    *csr.NameReader
	name, host, last, domain []byte
}

// find returns nil for a node that has no host.
func (f *domainFinder) find(node uint32) (domain []byte, err error) {
	if f.name, err = f.names.AppendName(f.name[:0], node); err != nil {
		return nil, err
	}
	var ok bool
	if f.host, ok = f.rule.AppendHost(f.host[:0], f.name); !ok {
		return nil, nil
	}
	if !bytes.Equal(f.host, f.last) {
		f.host, f.last = f.last, f.host
		f.domain = f.rule.of(f.last)
	}
	return f.domain, nil
}

func (r domainRule) of(host []byte) []byte {
	domain := r.Domain(host)
	others := len(host) - len(domain) - 1 // the bytes of the other labels
	if !r.subdomains || others <= 0 {
		return domain
	}
	if !r.Reversed {
		return host[bytes.LastIndexByte(host[:others], '.')+1:]
	}
	next, _, _ := bytes.Cut(host[len(domain)+1:], []byte("."))
	return host[:len(domain)+1+len(next)]
}

func (d *descriptions) readDomains(ctx context.Context) error {
	r := d.r
	counter, err := d.newCounter(terms.Domains)
	if err != nil {
		return err
	}
	count := func(_ context.Context, worker int, from, to uint32) error {
		finder := domainFinder{rule: r.Source.domains, names: r.Graph.NameReader()}
		for node := from; node < to; node++ {
			if domain, err := finder.find(node); err != nil {
				return err
			} else if domain != nil {
				counter.Add(worker, r.Ranks[node], domain)
			}
		}
		return nil
	}
	return r.eachRange(ctx, r.Options.Threads, "finding domains", count)
}
