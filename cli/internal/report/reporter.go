package report

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// A Reporter scores a partition, and feeds each community and link to those of Page, Table and
// Network that are not nil.
type Reporter struct {
	Graph *csr.Graph
	// Labels gives each node's community, numbered by falling size. NameOf spells a label.
	Labels []uint32
	NameOf func(label uint32) string
	// Top is the number of communities in the table and the network.
	Top uint32

	Page    *Page
	Table   *Table
	Network Network
}

// Run fills the outputs, and closes the network.
func (r *Reporter) Run(ctx context.Context, opts pipeline.ScoreOptions) error {
	opts.Community = r.addCommunity
	if r.Page != nil {
		opts.Link, opts.LinksBelow = r.addLink, MapCommunities
	}
	if r.Network != nil {
		opts.Link, opts.LinksBelow = r.addLink, max(opts.LinksBelow, r.Top)
	}
	scores, err := pipeline.Score(ctx, r.Graph, r.Labels, opts)
	if r.Page != nil {
		r.Page.Scores = scores
	}
	if err != nil || r.Network == nil {
		return err
	}
	return r.Network.Close()
}

func (r *Reporter) addCommunity(scores pipeline.CommunityScore) (err error) {
	community := Community{CommunityScore: scores, Name: r.NameOf(scores.Label)}
	exported := scores.Label < r.Top && (r.Table != nil || r.Network != nil)
	// Names lie all over the disk, so they are read only where they are shown.
	if exported || scores.Label < TableCommunities {
		for _, node := range scores.Hubs {
			name, err := r.Graph.AppendName(nil, node)
			if err != nil {
				return err
			}
			community.Members = append(community.Members, string(name))
		}
	}
	if r.Page != nil {
		r.Page.Add(community)
	}
	if exported && r.Table != nil {
		err = r.Table.Add(community)
	}
	if exported && r.Network != nil && err == nil {
		err = r.Network.Add(community)
	}
	return err
}

func (r *Reporter) addLink(a, b uint32, weight float64) error {
	if r.Page != nil {
		r.Page.Link(a, b, weight)
	}
	if r.Network != nil && b < r.Top {
		return r.Network.Link(a, b, weight)
	}
	return nil
}
