"""Makes the cuts of ingest.Extract with igraph, for the graphs on standard input."""
import collections, json, sys

import igraph


def simple(g):
    plain = igraph.Graph(n=g.vcount(), edges=g.get_edgelist())
    plain.simplify()
    return plain


def keep(g, wanted):
    return g.induced_subgraph([v for v, kept in enumerate(wanted) if kept])


def cut(g, c):
    g = g.copy()
    if c["Half"]:
        g = keep(g, [v % 4 < 2 for v in range(g.vcount())])
    if c["Collapse"]:
        names = sorted(set(g.vs[c["Collapse"]]))
        number = {name: i for i, name in enumerate(names)}
        g.contract_vertices([number[name] for name in g.vs[c["Collapse"]]])
        g.vs["name"] = names
        g.simplify(loops=False, combine_edges="sum")
    if c["Loops"] == "drop" or c["Collapse"] and c["Loops"] != "keep":
        g.delete_edges(g.es.select(_is_loop=True))
    g.delete_edges(g.es.select(weight_lt=c["MinWeight"]))
    if c["MaxDegree"]:
        g = keep(g, [degree <= c["MaxDegree"] for degree in simple(g).degree()])
    if c["MinDegree"]:
        g = keep(g, [core >= c["MinDegree"] for core in simple(g).coreness()])
    if c["LargestComponent"] and g.vcount():
        g = g.induced_subgraph(max(simple(g).connected_components(), key=lambda c: (len(c), -min(c))))
    if not g.ecount():
        return None
    return {"Names": g.vs["name"], "Ends": g.get_edgelist(), "Weights": g.es["weight"]}


def structure(g):
    sizes, degrees = simple(g).connected_components().sizes(), simple(g).degree()
    return {
        "components": len(sizes), "largest_component": max(sizes),
        "isolated": degrees.count(0), "max_degree": max(degrees),
        "degree_distribution": [
            {"degree": d, "nodes": n} for d, n in sorted(collections.Counter(degrees).items())],
    }


question, answers = json.load(sys.stdin), []
for given in question["Graphs"]:
    g = igraph.Graph(n=len(given["Names"]), edges=given["Ends"], directed=given["Directed"])
    g.vs["name"], g.vs["host"], g.vs["domain"] = given["Names"], given["Hosts"], given["Domains"]
    g.es["weight"] = given["Weights"]
    answers.append({"Structure": structure(g), "Cuts": [cut(g, c) for c in question["Cuts"]]})
sys.stdout.write(json.dumps(answers))
