package ingest

import (
	"bytes"
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/hosts"
)

// Domains labels the nodes of a crawl by their domains, which are those of [ExtractOptions].Collapse.
// The crawl of a single site has only one, which would tell no nodes apart, so there each keeps one
// more label of its host, as in news.example.com.
type Domains struct {
	graph      *csr.Graph
	style      hosts.Style
	subdomains bool
}

// DetectDomains judges from a sample of g's names how they are written. It returns nil, and no
// error, if most are neither URLs nor hosts. The result is valid until g is closed.
func DetectDomains(ctx context.Context, g *csr.Graph) (*Domains, error) {
	if !g.Info().Named {
		return nil, nil
	}
	style, err := hosts.Detect(g)
	if err != nil || !style.HasHosts {
		return nil, err
	}
	d, nodes, seen := &Domains{graph: g, style: style}, g.Info().Nodes, map[string]bool{}
	see := func(_ uint32, domain []byte) { seen[string(domain)] = true }
	sampled := min(nodes, 1000)
	for i := 0; i < sampled && len(seen) < 2; i++ {
		node := uint32(i * (nodes - 1) / max(1, sampled-1))
		if err := d.Scan(ctx, node, node+1, see); err != nil {
			return nil, err
		}
	}
	d.subdomains = len(seen) == 1
	return d, nil
}

// Scan visits in order those of the nodes [from, to) that have a host. Visit must neither keep nor
// change domain. Several scans may run at once, and each holds only a few names.
func (d *Domains) Scan(
	ctx context.Context, from, to uint32, visit func(node uint32, domain []byte),
) (err error) {
	var name, host, lastHost, domain []byte
	names := d.graph.NameReader()
	for node := from; node < to; node++ {
		if (node-from)%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if name, err = names.AppendName(name[:0], node); err != nil {
			return err
		}
		var ok bool
		if host, ok = d.style.AppendHost(host[:0], name); !ok {
			continue
		}
		// The pages of one host follow each other, and need only one search of the suffix list.
		if !bytes.Equal(host, lastHost) {
			host, lastHost = lastHost, host
			domain = d.of(lastHost)
		}
		visit(node, domain)
	}
	return nil
}

func (d *Domains) of(host []byte) []byte {
	domain := d.style.Domain(host)
	others := len(host) - len(domain) - 1 // the bytes of the other labels
	if !d.subdomains || others <= 0 {
		return domain
	}
	if !d.style.Reversed {
		return host[bytes.LastIndexByte(host[:others], '.')+1:]
	}
	next, _, _ := bytes.Cut(host[len(domain)+1:], []byte("."))
	return host[:len(domain)+1+len(next)]
}
