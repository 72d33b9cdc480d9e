package reader_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

// with returns the files with others added or replaced.
func (f files) with(others files) files {
	all := maps.Clone(f)
	maps.Copy(all, others)
	return all
}

func (f files) without(name string) files {
	rest := maps.Clone(f)
	delete(rest, name)
	return rest
}

// gzippedEach compresses each CSV file, as OGB does.
func (f files) gzippedEach() files {
	packed := files{}
	for name, content := range f {
		if strings.HasSuffix(name, ".csv") {
			name, content = name+".gz", gzipped(content)
		}
		packed[name] = content
	}
	return packed
}

// checkPackings reads each example's files as a folder, a zip and a compressed tar.
func checkPackings(t *testing.T, examples []example) {
	for _, e := range examples {
		zipped, tarred := e, e
		zipped.name, zipped.files, zipped.text = e.name+" zipped", nil, e.files.zipped()
		tarred.name, tarred.files, tarred.text = e.name+" tarred", nil, gzipped(e.files.tarred())
		check(t, []example{e, zipped, tarred})
	}
}

var (
	netzschleuder = files{
		"edges.csv": "# source, target\n0,1\n1,2\n",
		"nodes.csv": "# index, name, _pos\n" +
			"0,Ann,\"array([0.5, 1.])\"\n1,Bob,\"array([1.5, 1.])\"\n" +
			"2,Cy,\"array([2.5, 1.])\"\n3,\"Lee, Di\",\"array([3.5, 1.])\"\n",
		"gprops.csv": "# prop_name, value\nname,toy\ndescription,\"A path,\nand a node.\"\n",
	}
	ogbPlain = files{
		"d/RELEASE_v1.txt": "The first release\n", "d/raw/edge.csv": "0,1\n1,2\n",
		"d/raw/num-node-list.csv": "4\n", "d/raw/num-edge-list.csv": "2\n",
		"d/raw/node-feat.csv": "1,2\n3,4\n5,6\n7,8\n", "d/raw/edge_year.csv": "2001\n2002\n",
		"d/split/time/train.csv":       "0\n1\n",
		"d/mapping/labelidx2topic.csv": "label idx,topic\n0,x\n",
		"d/mapping/nodeidx2author.csv": "node idx,author\n0,Ann\n1,Bob\n2,Cy\n3,\"Lee, Di\"\n",
	}
	ogbTyped = files{
		"raw/num-node-dict.csv":     "author,paper\n2,3\n",
		"raw/triplet-type-list.csv": "author,writes,paper\npaper,cites,paper\n",

		"raw/relations/author___writes___paper/edge.csv":          "0,0\n1,0\n",
		"raw/relations/author___writes___paper/num-edge-list.csv": "2\n",
		"raw/relations/paper___cites___paper/edge.csv":            "0,1\n",
		"raw/relations/paper___cites___paper/num-edge-list.csv":   "1\n",
		"raw/relations/paper___cites___paper/edge_reltype.csv":    "1\n",

		"mapping/author_entidx2name.csv": "ent idx,ent name\n0,Ann\n1,Bob\n",
	}
	ogbManyGraphs = files{
		"raw/edge.csv": "0,1\n0,1\n1,2\n", "raw/edge-feat.csv": "0,1\n0,0\n1,1\n",
		"raw/num-node-list.csv": "2\n1\n3\n", "raw/num-edge-list.csv": "1\n0\n2\n",
		"mapping/mol.csv": "label,smiles\n0,CC\n0,C\n1,CCC\n",
	}
	mixedTables = files{
		"knows.csv": "src,dst\n1,2\n2,3\n", "people.csv": "id,name\n1,Ann\n2,Bob\n3,Cy\n4,Di\n",
	}
)

func TestNetzschleuder(t *testing.T) {
	withEdges := func(edges string) files { return netzschleuder.with(files{"edges.csv": edges}) }
	withNodes := func(nodes string) files { return netzschleuder.with(files{"nodes.csv": nodes}) }
	checkPackings(t, []example{
		{name: "names", files: netzschleuder, want: people + `|Lee, Di`},
		{name: "ids", files: netzschleuder, opts: options{Vertices: []string{"none"}},
			want: "0>1|1>2"},
		{name: "weights", want: "Ann>Bob:0.5|Bob>Cy:2|Lee, Di",
			files: withEdges("# source, target, time, weight\n0,1,7,0.5\n1,2,9,2\n")},
		{name: "times are no weights", want: people + "|Lee, Di",
			files: withEdges("# source, target, time\n0,1,7\n1,2,9\n")},
		{name: "positions are no names", want: "0>1|1>2",
			files: withNodes("# index, _pos\n0,\"array([0., 1.])\"\n1,\"array([1., 1.])\"\n" +
				"2,\"array([2., 1.])\"\n")},
		{name: "classes are no names", want: "0>1|1>2|3",
			files: withNodes("# index, gender, size\n0,f,4\n1,m,5\n2,f,6\n3,m,7\n")},
		{name: "an id beside the index", want: people,
			files: withNodes("# index, id, club, label\n0,2,x,Ann\n1,0,y,Bob\n2,1,z,Cy\n")},
		{name: "other separators in every row", want: "A;1;x>B;2;y|B;2;y>C;3;z",
			files: withNodes("# index, name\n0,A;1;x\n1,B;2;y\n2,C;3;z\n")},
		{name: "two networks", err: "holds 2 networks",
			files: netzschleuder.with(files{"b/edges.csv": "0,2\n", "b/gprops.csv": "name,b\n"})},
		{name: "numbers for names", files: withNodes("# index, name\n0,1\n1,2\n2,3\n"), want: path},
	})
	check(t, []example{{name: "by shell pattern", files: netzschleuder, want: people + "|Lee, Di",
		inputs: []string{"edges.csv", "gprops.csv", "nodes.csv"}}})
}

func TestOpenGraphBenchmark(t *testing.T) {
	weights := ogbPlain.with(files{"d/raw/edge_weight.csv": "0.5\n2\n"})
	examples := []example{
		{name: "names", files: ogbPlain, want: people + "|Lee, Di", note: "-"},
		{name: "ids", files: ogbPlain, opts: options{Vertices: []string{"none"}},
			want: "0>1|1>2|3"},
		{name: "no names", files: ogbPlain.without("d/mapping/nodeidx2author.csv"),
			want: "0>1|1>2|3"},
		{name: "some names", want: "0>Bob|Bob>2|3",
			files: ogbPlain.with(files{
				"d/mapping/nodeidx2author.csv": "author,node idx\nBob,1\n,2\n"})},
		{name: "weights", files: weights, want: "Ann>Bob:0.5|Bob>Cy:2|Lee, Di"},
		{name: "weights ignored", files: weights, opts: options{Weight: "none"}, want: people +
			"|Lee, Di"},
		{name: "other weights", files: weights, opts: options{Weight: "year"},
			want: "Ann>Bob:2001|Bob>Cy:2002|Lee, Di"},
		{name: "no such weights", files: weights, opts: options{Weight: "km"},
			err: "no file edge_km"},
		{name: "too few weights", files: weights.with(files{"d/raw/edge_weight.csv": "1\n"}),
			opts: options{SkipBad: true}, err: "one line for each edge"},
		{name: "too many weights", files: weights.with(files{"d/raw/edge_weight.csv": "1\n2\n3\n"}),
			err: "one line for each edge"},
		{name: "held-out edges", want: people + "|Lee, Di", note: "holds out",
			files: ogbPlain.with(files{
				"d/split/time/test.pt": files{"data.pkl": "\x80"}.zipped()})},
		{name: "cut short", files: ogbPlain.with(files{"d/raw/edge.csv": "0,1\n"}),
			err: "declares 2 edges but holds 1"},
		{name: "out of range", files: ogbPlain.with(files{"d/raw/edge.csv": "0,1\n1,4\n"}),
			err: `"4" is not a node`},
		{name: "types of node", files: ogbTyped,
			want: "author:Ann>paper:0|author:Bob>paper:0|paper:0>paper:1|paper:2"},
		{name: "a relation is missing", err: "paper___cites___paper",
			files: ogbTyped.without("raw/relations/paper___cites___paper/edge.csv")},
		{name: "many graphs", files: ogbManyGraphs, want: "0>1|3>4|4>5|2", note: "3 graphs"},
		{name: "two datasets", files: ogbPlain.with(ogbManyGraphs), err: "another OGB dataset"},
		{name: "NumPy", err: "NumPy",
			files: files{"d/raw/data.npz": files{"edge_index.npy": "\x00"}.zipped(),
				"d/mapping/nodeidx2paperid.csv": "node idx,paper id\n0,7\n"}},
		{name: "molecules", err: "holds no edges",
			files: files{"d/RELEASE_v1.txt": "x", "d/raw/data.csv": "idx,smiles\n0,CC\n"}},
	}
	check(t, examples)
	for i := range examples {
		examples[i].files = examples[i].files.gzippedEach()
	}
	checkPackings(t, examples)
	check(t, []example{
		{name: "the raw folder", files: ogbPlain, inputs: []string{"d/raw"}, want: "0>1|1>2|3"},
		{name: "the edges alone", files: ogbPlain, inputs: []string{"d/raw/edge.csv"},
			want: "0>1|1>2"},
		{name: "beside other edges", files: ogbPlain.with(files{"e": "1 2\n"}),
			inputs: []string{"d", "e"},
			err:    "cannot be joined"},
	})
}

func TestMixedTables(t *testing.T) {
	const (
		star, starEdges = "1 2\n1 3\n1 4\n", "1>2|1>3|1>4"
		classes         = "1 7\n2 7\n3 8\n4 8\n"
		prose           = "The graph is from a study of four people.\nPlease cite it.\nThanks\n"
		unclear         = "cannot tell whether"
	)
	examples := []example{
		{name: "a table of nodes", files: mixedTables, want: people + "|Di"},
		{name: "two tables of nodes",
			files: mixedTables.with(files{"towns.csv": "id,size\n1,9\n2,8\n"}),
			want:  path, note: "not from"},
		{name: "nodes in two layouts", want: people, files: files{"edges.csv": "1,2\n2,3\n",
			"nodes_a.csv": "id,name\n1,Ann\n", "nodes_b.csv": "age,name,id\n5,Bob,2\n6,Cy,3\n"}},
		{name: "nodes and their features", want: people, files: files{"edges.csv": "1,2\n2,3\n",
			"nodes.csv": "1,Ann\n2,Bob\n3,Cy\n", "nodes_features.csv": "1,0.5\n2,0.7\n3,0.1\n"}},
		{name: "Spark's folders", want: people + "|Di", files: files{
			"knows/part-0.csv":  mixedTables["knows.csv"],
			"people/part-0.csv": mixedTables["people.csv"]}},
		{name: "Parquet", want: people,
			files: files{"knows.parquet": parquetOf([]numberedRow{{1, 2}, {2, 3}}),
				"people.parquet": parquetOf([]struct {
					ID   int64
					Name string
				}{{1, "Ann"}, {2, "Bob"}, {3, "Cy"}})}},
		{name: "SNAP's labels",
			files: files{"mail.txt": star, "mail-department-labels.txt": classes},
			want:  starEdges, note: "labels"},
		{name: "SNAP's targets", want: path, files: files{"git_edges.csv": "id_1,id_2\n1,2\n2,3\n",
			"git_target.csv": "id,target\n1,0\n2,1\n", "git_features.json": `{"1": [2, 3]}`}},
		{name: "Network Repository", want: starEdges,
			files: files{"g.edges": star, "g.node_labels": classes,
				"g.link_labels": "1\n1\n2\n", "g.graph_idx": "1\n1\n1\n1\n",
				"readme.html": "<html>"}},
		{name: "Cora", files: files{"cora.cites": star, "cora.content": "1 0 1 x\n2 1 1 y\n"},
			want: starEdges},
		{name: "a description", want: "1>2",
			files: files{"club.gml": "graph [ edge [ source 1 target 2 ] ]", "club.txt": prose}},
		{name: "a workbook", want: starEdges,
			files: files{"edges.txt": star,
				"survey.xlsx": files{"[Content_Types].xml": "<a/>"}.zipped()}},
		{name: "ids and names", files: files{"edges.txt": star, "who.txt": "1 Ann\n2 Bob\n"},
			want: starEdges},
		{name: "more edges", files: files{"edges.txt": star, "extra.txt": "5 6\n5 7\n5 8\n"},
			want: starEdges + "|5>6|5>7|5>8", note: "both are read as edges"},
		{name: "no table at all", err: "NumPy array",
			files: files{"row.npy": "\x93NUMPY\x01\x00", "col.npy": "\x93NUMPY\x01\x00"}},
		{name: "a header above a row for each node", err: unclear,
			files: files{"edges.txt": star, "ages.txt": "who years\n1 30\n2 41\n"}},
		{name: "Neo4j's nodes", want: "k>l|m", files: files{"knows.csv": "src,dst\nk,l\n",
			"actors.csv": "personId:ID,born:string\nk,May\nl,June\nm,May\n"}},
		{name: "another width", err: unclear,
			files: files{"edges.txt": star, "visits.txt": "1 7 9\n1 8 9\n2 8 9\n"}},
		{name: "a long table of nodes in no order", err: unclear, files: files{"edges.txt": star,
			"dept.txt": lines(20_000,
				func(i int) string { return fmt.Sprint(i*7919%20_000, i%9) })}},
		{name: "nodes by a heading of their own", want: people + "|Di",
			files: mixedTables.with(files{
				"people.csv": "user_id,who\n1,Ann\n2,Bob\n3,Cy\n4,Di\n"})},
		{name: "names that the edges do not use", want: path,
			files: mixedTables.with(files{"people.csv": "name,city\nAnn,Oslo\nBob,Rome\n"})},
		{name: "a row for each node", files: files{"dept.txt": classes, "mail.txt": star},
			err: unclear},
		{name: "another header", err: unclear,
			files: files{"knows.csv": "src,dst\n1,2\n", "likes.csv": "user,movie\n1,2\n1,3\n"}},
		{name: "weights apart", files: files{"edge.csv": "1,2\n2,3\n", "edge_weight.csv": "5\n6\n"},
			err: unclear},
		{name: "a failed download", files: files{"edges.txt": star, "more_edges.txt": "<html>"},
			err: unclear},
		{name: "edges with a name for attributes", err: unclear,
			files: files{"groups.txt": star, "dept.txt": classes}},
	}
	for i := range examples {
		examples[i].opts.SkipBad = true // the advice of most errors must change nothing
	}
	checkPackings(t, examples)
}

func TestPathsIntoAnArchive(t *testing.T) {
	archive := files{"all.zip": files{"a/one.txt": "1 2\n", "a/two.txt": "2 3\n",
		"dept.txt": "1 7\n",
		"who.txt":  "1 Ann\n2 Bob\n3 Cy\n"}.zipped()}
	check(t, []example{
		{name: "files", files: archive,
			inputs: []string{"all.zip/a/one.txt", "./all.zip/a/two.txt"}, want: path},
		{name: "a folder and vertices", files: archive, inputs: []string{"all.zip/a/"},
			opts: options{Vertices: []string{"all.zip/who.txt"}}, want: people},
		{name: "twice", files: archive, inputs: []string{"all.zip/dept.txt", "all.zip/dept.txt"},
			want: "1>7"},
		{name: "missing", files: archive, inputs: []string{"all.zip/b"},
			err: "does not exist in all.zip"},
	})
}
