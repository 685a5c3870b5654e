"""boitata on the jobs of `benchmarks/estimation.py`: JOB, the samples' file, and its result's."""

import json
import sys
import time

import boitata
import numpy as np


def krige(places: np.ndarray, values: np.ndarray) -> np.ndarray:
    model = boitata.Variogram([boitata.Structure("spherical", 0.8, 200.0)], nugget=0.2)
    search = boitata.Search(200.0, max_samples=32)
    blocks = boitata.BlockModel((0, 0, 0), (10, 10, 10), (100, 100, 16))
    kriging = boitata.BlockKriging(model, search, (10, 10, 10), discretization=(4, 4, 1))
    return np.asarray(kriging.fit(places, values).predict(blocks))


def variogram(places: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray(boitata.experimental_variogram(places, values, 25.0, 500.0).gammas)


def main(job: str, samples: str, output: str) -> None:
    rows, times = np.load(samples), []
    places, values = rows[:, :3].copy(), rows[:, 3].copy()
    for _ in range(2 if job == "krige" else 1):
        start, used = time.perf_counter(), time.process_time()
        result = {"krige": krige, "variogram": variogram}[job](places, values)
        times.append((time.perf_counter() - start, time.process_time() - used))
    np.save(output, result)
    print(json.dumps(min(times)))


if __name__ == "__main__":
    main(*sys.argv[1:])
