package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// twoTriangles are joined by the edge from Cy to Di.
var twoTriangles = []ingest.Edge[string]{
	{Source: "Ann", Target: "Bob"}, {Source: "Bob", Target: "Cy"}, {Source: "Ann", Target: "Cy"},
	{Source: "Di", Target: "Ed"}, {Source: "Ed", Target: "Flo"}, {Source: "Di", Target: "Flo"},
	{Source: "Cy", Target: "Di"},
}

// Find the communities of edges held in memory.
func ExampleCluster() {
	ctx := context.Background()
	g, err := ingest.OpenEdges(ctx, twoTriangles, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()

	result, err := pipeline.Cluster(ctx, g, pipeline.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for node, community := range result.Communities {
		name, err := g.Name(uint32(node))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(name, community)
	}
	// Output:
	// Ann 0
	// Bob 0
	// Cy 0
	// Di 1
	// Ed 1
	// Flo 1
}

// A fitted resolution and a consensus look for the groups that are really there.
func ExampleCluster_consensus() {
	ctx := context.Background()
	g, err := ingest.OpenEdges(ctx, twoTriangles, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()

	opts := pipeline.DefaultOptions()
	opts.AutoResolution, opts.Consensus, opts.Confidence = true, 16, true
	result, err := pipeline.Cluster(ctx, g, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("resolution", result.Summary.Levels[0].Resolution, result.Summary.Fit.Outcome)
	fmt.Printf("%v %.1f\n", result.Communities, result.Confidence)
	// Output:
	// resolution 0.797 settled
	// [0 0 0 1 1 1] [0.8 0.8 0.6 0.6 0.8 0.8]
}

// A partition has a label for each node, in the order of their names. It may come from any tool.
func ExampleScore() {
	ctx := context.Background()
	g, err := ingest.OpenEdges(ctx, twoTriangles, ingest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer g.Close()

	scores, err := pipeline.Score(ctx, g, []uint32{0, 0, 0, 1, 1, 1}, pipeline.ScoreOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d communities have modularity %.4f\n", scores.Communities, scores.Modularity)
	// Output: 2 communities have modularity 0.3571
}
