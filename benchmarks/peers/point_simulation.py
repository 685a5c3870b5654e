"""boitata's shared-path sequential Gaussian simulation of 8 × 8 × 1 points, averaged to blocks.

It is spared reading, fitting, decorrelating and writing: only its simulation is timed.
"""

import json
import sys
import time

import boitata
import numpy as np

table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
columns, rows, benches = map(int, sys.argv[2:5])
blocks = boitata.BlockModel((0, 0, 0), (25, 25, 2), (columns, rows, benches))
points = boitata.BlockModel((0, 0, 0), (25 / 8, 25 / 8, 2), (8 * columns, 8 * rows, benches))
structure = boitata.Structure("spherical", 0.9, 300.0)
variogram = boitata.Variogram([structure], nugget=0.1, ratios=(0.7, 0.06))
seconds = 0.0
for grades in table[:, 3:].T:
    start = time.perf_counter()
    method = boitata.SGS(variogram, boitata.Search(300.0, max_samples=32)).fit(table[:, :3], grades)
    result = method.simulate(points, n=20, seed=1, blocks=blocks, keep=True, path="shared")
    seconds += time.perf_counter() - start
    if np.shape(result.realizations) != (20, columns * rows * benches):
        sys.exit("The peer did not return every block of every realization.")
print(json.dumps(seconds))
