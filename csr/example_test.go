package csr_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

var links = []ingest.Edge[string]{
	{Source: "com.example.www", Target: "com.example.shop"},
	{Source: "com.example.www", Target: "com.example.blog"},
	{Source: "com.example.blog", Target: "org.example.wiki"},
}

// Package ingest or the command slm ingest makes a graph directory once, and any program opens it.
func ExampleOpen() {
	work, err := os.MkdirTemp("", "slm-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(work)
	dir := filepath.Join(work, "links.graph")
	if _, err := ingest.Edges(context.Background(), links, dir, ingest.Options{}); err != nil {
		log.Fatal(err)
	}

	g, err := csr.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()
	fmt.Println(g.Info().Nodes, "nodes and", g.Info().Edges, "edges")
	// Output: 4 nodes and 3 edges
}

// Find a node by its name, and name its neighbours.
func ExampleGraph_Lookup() {
	g, err := ingest.OpenEdges(context.Background(), links, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()

	blog, found, err := g.Lookup("com.example.blog")
	if err != nil || !found {
		log.Fatal("the blog was not found: ", err)
	}
	node, err := g.Node(blog)
	if err != nil {
		log.Fatal(err)
	}
	for _, neighbour := range node.Neighbours {
		name, err := g.Name(neighbour)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(name)
	}
	// Output:
	// com.example.www
	// org.example.wiki
}
