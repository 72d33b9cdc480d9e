"""Ensemble clustering (Poulin and Théberge, arXiv 1903.08012) on igraph: BASE VOTERS SEED OUTPUT.
It prints the seconds to cluster."""
import random
import sys
import time

import igraph
import numpy

LEAST_WEIGHT = 0.05

base, voters, seed, output = sys.argv[1:]
random.seed(int(seed))
graph = igraph.Graph.Read_Edgelist(base + ".tsv", directed=False).simplify()
began = time.perf_counter()
sources, targets = numpy.array(graph.get_edgelist()).T
share = numpy.zeros(graph.ecount())
for _ in range(int(voters)):
    # A voter is the first level of Louvain, which igraph runs in a random order of the nodes.
    labels = numpy.array(graph.community_multilevel(return_levels=True)[0].membership)
    share += (labels[sources] == labels[targets]) / int(voters)
in_core = numpy.array(graph.coreness()) >= 2
share[~(in_core[sources] & in_core[targets])] = 0
weights = LEAST_WEIGHT + (1 - LEAST_WEIGHT) * share
found = graph.community_multilevel(weights=weights.tolist())
print(time.perf_counter() - began)
with open(output, "w") as out:
    out.writelines(f"{label}\n" for label in found.membership)
