"""Test surfaces and real scattered data."""

import numpy as np

FAR = np.array([590000.0, 9725000.0, 0.0])


def franke(x, y):
    """Franke's (1979) first function."""
    return (
        0.75 * np.exp(-((9 * x - 2) ** 2 + (9 * y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((9 * x + 1) ** 2) / 49 - (9 * y + 1) / 10)
        + 0.5 * np.exp(-((9 * x - 7) ** 2 + (9 * y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((9 * x - 4) ** 2) - (9 * y - 7) ** 2)
    )


def hills(x, y):
    return 100 + 8 * np.sin(x / 23) * np.cos(y / 31) + 0.05 * x


def lifted(xy, function=hills):
    xy = np.asarray(xy, dtype=float)
    return np.column_stack([xy, function(*xy.T)])


def scattered(count, seed=0, function=hills):
    """Random points in a square of side 100."""
    return lifted(np.random.default_rng(seed).uniform(0, 100, (count, 2)), function)


def pattern(count, spacing=1.0, start=0.0):
    return start + spacing * np.indices((count, count), dtype=float).reshape(2, -1).T


def franke_nodes(shared, count):
    (path,) = (shared / "data" / "akima-franke").glob(f"franke_*_{count}.csv")
    return lifted(np.loadtxt(path, delimiter=",", skiprows=1), franke)


def bauxite(shared):
    """x, y, roof and floor of each hole, in the order of the file."""
    path = shared / "data" / "bauxite-brazil" / "Bauxite_north_strat.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2, 5, 6))
    _, first, hole = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    roof, floor = np.full(len(first), -np.inf), np.full(len(first), np.inf)
    np.maximum.at(roof, hole, rows[:, 3])
    np.minimum.at(floor, hole, rows[:, 4])
    return np.column_stack([rows[first, 1:3], roof, floor])[np.argsort(first)]


def real_data(shared):
    """Scattered x, y, value by name: smooth ground, rough seams and noisy grades."""

    def read(name, columns, skip=1, delimiter=","):
        path = shared / "data" / name
        return np.loadtxt(
            path, delimiter=delimiter, skiprows=skip, usecols=columns, encoding="utf-8"
        )

    holes = bauxite(shared)
    picks = read("ccg-examples/point2d_surf.dat", (1, 2, 3, 5), 8, None)
    found = {
        "bauxite roof": holes[:, :3],
        "bauxite floor": holes[:, [0, 1, 3]],
        "oil sands top": picks[:, :3],
        "oil sands base": picks[:, [0, 1, 3]],
        "Babbitt collars": read("babbitt/collar_BABBITT.csv", (1, 2, 3)),
        "Copper Creek collars": read("copper-creek/collar.csv", (1, 2, 3)),
        "Walker Lake V": read("walker-lake/walker_sample.csv", (1, 2, 3)),
        "Windarling Fe": read("windarling/windarling.csv", (5, 6, 8)),
    }
    # A twin of a left-out point would test nothing.
    return {
        name: points[np.sort(np.unique(points[:, :2], axis=0, return_index=True)[1])]
        for name, points in found.items()
    }
