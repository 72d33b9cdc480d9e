package ingest_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/slm/slm/ingest"
)

// The format, the header and the column of weights are detected.
func ExampleFiles() {
	work, err := os.MkdirTemp("", "slm-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(work)
	input := filepath.Join(work, "calls.csv")
	err = os.WriteFile(input, []byte("from,to,weight\nAnn,Bob,2\nBob,Cy,0.5\nBob,Ann,1\n"), 0o666)
	if err != nil {
		log.Fatal(err)
	}

	graph := filepath.Join(work, "calls.graph")
	report, err := ingest.Files(context.Background(), []string{input}, graph, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Listed, "rows make", report.Graph.Edges, "edges on", report.Graph.Nodes,
		"nodes")
	// Output: 3 rows make 2 edges on 3 nodes
}

// Nodes may be integers or strings. With Directed, the two directions are two edges.
func ExampleEdges() {
	work, err := os.MkdirTemp("", "slm-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(work)

	edges := []ingest.Edge[string]{
		{Source: "a.org", Target: "b.org"},
		{Source: "b.org", Target: "a.org"},
		{Source: "b.org", Target: "c.org"},
	}
	graph := filepath.Join(work, "links.graph")
	report, err := ingest.Edges(context.Background(), edges, graph, ingest.Options{Directed: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Graph.Nodes, "nodes,", report.Reciprocal, "pair linked both ways")
	// Output: 3 nodes, 1 pair linked both ways
}

// The graph is ready for pipeline.Cluster, and Close leaves nothing on disk.
func ExampleOpenEdges() {
	edges := []ingest.Edge[int]{
		{Source: 10, Target: 20, Weight: 2},
		{Source: 20, Target: 30, Weight: 0.5},
	}
	g, err := ingest.OpenEdges(context.Background(), edges, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()
	fmt.Println(g.Info().Nodes, "nodes, total weight", g.Info().TotalWeight)
	// Output: 3 nodes, total weight 2.5
}

// Pages become hosts, whose edges count the links between them.
func ExampleExtract() {
	work, err := os.MkdirTemp("", "slm-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(work)
	pages, err := ingest.OpenEdges(context.Background(), []ingest.Edge[string]{
		{Source: "https://a.org/1", Target: "https://b.org/"},
		{Source: "https://a.org/2", Target: "https://b.org/"},
		{Source: "https://c.org/1", Target: "https://c.org/2"},
	}, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer pages.Close()

	cuts := ingest.ExtractOptions{Collapse: "host", LargestComponent: true}
	hosts, err := ingest.Extract(context.Background(), pages, filepath.Join(work, "hosts"), cuts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hosts.Nodes, "hosts,", hosts.Edges, "edge of weight", hosts.TotalWeight)
	// Output: 2 hosts, 1 edge of weight 2
}
