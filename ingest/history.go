package ingest

import (
	"strconv"
	"strings"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
	"github.com/slm/slm/ingest/internal/source"
)

// history is how a graph was made. It is kept in the manifest's options, so that a later ingest
// can tell what adding to the graph must give.
type history struct {
	input      string     // the line on the format
	duplicates Duplicates // empty if no ingest made the graph, or it has been cut
	dropLoops  bool
	weighted   bool // the input had weights, even if all were 1
	// weightsUnknown says that nothing records whether it had, so either kind of input may join it.
	weightsUnknown bool
	// idsNamed says that the input's edges had ids, to which files of vertices gave the names.
	idsNamed bool
	build.Facts
}

// flags lists the yes-or-no parts by their keys in the manifest.
func (h *history) flags() map[string]*bool {
	return map[string]*bool{
		"drop_loops": &h.dropLoops, "weighted_input": &h.weighted, "ids_named": &h.idsNamed,
		"repeats": &h.Repeats, "rounded_sums": &h.Rounded, "rounded_pairs": &h.RoundedPairs,
		"lost_loops": &h.LostLoops, "unused_node_weights": &h.UnusedWeights,
	}
}

func (h history) manifest() map[string]string {
	options := map[string]string{"input": h.input, "duplicates": string(h.duplicates)}
	for key, flag := range h.flags() {
		options[key] = strconv.FormatBool(*flag)
	}
	return options
}

// historyOf reads a graph's history. A graph that began as format 1 records only its input, its
// rule and whether loops were dropped, so of the rest it assumes the worst. A graph with no rule,
// which was cut or which no ingest made, stands for a list of its own edges.
func historyOf(info csr.Info) history {
	h := history{input: info.Options["input"], duplicates: Duplicates(info.Options["duplicates"])}
	h.weighted, h.RoundedPairs = info.Weighted, info.Directed && info.Weighted
	h.weightsUnknown = h.duplicates == "" && info.Options["weighted_input"] == ""
	if h.duplicates != "" {
		edges, vertices, _ := strings.Cut(h.input, "; vertices: ")
		h.weighted = !strings.Contains(edges, source.Weighting(false)) &&
			(info.Weighted || h.duplicates != Once || strings.Contains(edges, "weight"))
		h.idsNamed = info.Named && vertices != ""
		h.Repeats, h.Rounded = true, h.weighted && (h.duplicates == Sum || h.duplicates == Forward)
		h.LostLoops, h.UnusedWeights = info.Options["drop_loops"] == "true", info.NodeWeights
	}
	for key, flag := range h.flags() {
		if value, err := strconv.ParseBool(info.Options[key]); err == nil {
			*flag = value
		}
	}
	return h
}

// namesIDs reports whether the input's labels name ids that other files may use too. Those of a
// format that holds a whole graph mean nothing outside their file.
func namesIDs(layout source.Layout) bool {
	switch layout.Format {
	case "", source.Pajek, source.GML, source.GraphML:
		return false
	}
	return layout.Labelled
}
