"""Saves graphs in every form that NumPy and SciPy have, into the current folder.

Each NAME.npy or NAME.npz is listed on standard output with the edges that it must read as.
"""
import itertools

import numpy as np
import scipy.sparse as sp

random = np.random.default_rng(1)


def expect(name, edges):
    print(name, "|".join(sorted(edges)))


pairs = random.integers(0, 100, (9, 3))
for code, order, by_rows, width in itertools.product(
        ["i1", "u2", ">i4", "<i8", ">u8", "f2", ">f4", "f8", "g", "S3", ">U3"], "CF", [1, 0], [2, 3]):
    edges = pairs[:, :width].astype(code)
    name = f"{code.strip('<>')}-{order}-{by_rows}-{width}.npy"
    np.save(name, np.array(edges if by_rows else edges.T, order=order))
    expect(name, (f"{u}>{v}" + (f":{w}" if width == 3 else "") for u, v, w in pairs))

for version in [(1, 0), (2, 0), (3, 0)]:
    fields = np.dtype([("when", "M8[s]"), ("to", "i1"), ("from", "U2"), ("weight", "g")], align=True)
    name = f"records-{version[0]}.npy"
    with open(name, "wb") as file:
        np.lib.format.write_array(file, np.array([(0, v, u, w) for u, v, w in pairs], fields), version)
    expect(name, (f"{u}>{v}:{w}" for u, v, w in pairs))


def save(name, dense, form, index, compressed):
    matrix = sp.coo_matrix(dense).asformat(form)
    for array in ["row", "col"] if form == "coo" else ["indptr", "indices"]:
        setattr(matrix, array, getattr(matrix, array).astype(index))
    sp.save_npz(name, matrix, compressed)
    listed = np.triu(dense) if (dense == dense.T).all() else dense
    edges = [f"{i}>{j}" + ("" if dense.dtype == bool else f":{int(dense[i, j])}")
             for i, j in zip(*listed.nonzero())]
    empty = sorted(str(i) for i in range(len(dense)) if not dense[i].any() and not dense[:, i].any())
    print(name, "|".join(sorted(edges) + empty))


def sparse(size):
    dense = random.integers(1, 60, (size, size)) * (random.random((size, size)) < 0.4)
    dense[[0, 3, -1]] = dense[:, [0, 3, -1]] = 0
    return dense


forms = list(itertools.product(["csr", "csc", "coo"], ["i4", "i8"], [True, False]))
for i, code in enumerate("?bBhHiIlLfdg"):
    for j, (form, index, compressed) in enumerate(forms[i % 2::2] if i else forms):
        dense = sparse(8)
        save(f"{i}-{j}.npz", (dense + dense.T * (j % 2)).astype(code), form, index, compressed)
for form in ["csr", "csc", "coo"]:  # of several blocks
    dense = sparse(180)
    save(f"large-{form}.npz", dense + dense.T * (form != "csc"), form, "i4", True)
