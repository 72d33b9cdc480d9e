"""igraph's Leiden: [RESOLUTION] BASE ITERATIONS SEED OUTPUT. It maximises CPM if it is given a
resolution, and else modularity. It prints the seconds to cluster and to load."""
import random
import sys
import time

import igraph

*resolution, base, iterations, seed, output = sys.argv[1:]
goal = {"objective_function": "modularity"}
if resolution:
    goal = {"objective_function": "CPM", "resolution_parameter": float(resolution[0])}
random.seed(int(seed))
began = time.perf_counter()
graph = igraph.Graph.Read_Edgelist(base + ".tsv", directed=False)
loaded = time.perf_counter()
found = graph.community_leiden(n_iterations=int(iterations), **goal)
print(time.perf_counter() - loaded, loaded - began)
with open(output, "w") as out:
    out.writelines(f"{label}\n" for label in found.membership)
