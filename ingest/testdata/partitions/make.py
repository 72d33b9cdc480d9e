"""Writes the partitions in this folder as users of pandas and NumPy would. Needs pyarrow.

The nodes are the ids 1, 2 and 100000, or the names "#a", "Bo b" and "node".
"""
import numpy as np
import pandas as pd

ids, names = [1, 2, 100000], ["#a", "Bo b", "node"]

pd.DataFrame({"community": [8, 7, 7], "node": ids[::-1]}).to_parquet("reversed.parquet")
pd.DataFrame({"id": np.array(ids, float), "cluster": [3, np.nan, 4]}).to_parquet("floats.parquet")
pd.DataFrame({"community": [0, 1, 2], "community_2": [5, 5, 6]}).to_parquet("unnamed.parquet")
pd.DataFrame({"node": [1, None, 2], "community": [5, 5, 6]}).to_parquet("null-node.parquet")
pd.DataFrame({"node": ids, "community": [[1], [1, 2], [2]]}).to_parquet("lists.parquet")
cells = pd.DataFrame({"genes": [900, 1200, 750], "leiden": pd.Categorical(["B", None, "T"])}, names)
cells.to_parquet("scanpy.parquet", compression="zstd")

levels = np.array([[0, 5], [1, 5], [1, 5]])
np.save("vector.npy", np.array([3, -1, 3], ">i2"))
np.save("floats.npy", np.array([3, np.nan, 4], np.float32))
np.save("levels.npy", levels)
np.save("fortran.npy", np.asfortranarray(levels))
np.save("row.npy", np.array([[4, 4, 6]], np.uint8))
np.save("words.npy", np.array(["été", "été", "hiver"]))
np.save("pairs.npy", np.column_stack([names[::-1], [9, 8, 8]]))
np.save("records.npy", pd.DataFrame({"node": ids[::-1], "community": [9, 8, 8]}).to_records())
np.save("pickled.npy", np.array([1, "a", None], object))
np.save("cube.npy", np.zeros((3, 1, 1), np.int8))
np.save("complex.npy", np.ones(3, np.complex64))
