"""Seeded properties of the readers of block tables."""

import csv
import io

import numpy as np
import pytest

from orebody.algorithms.blocks.lattice import Known
from orebody.algorithms.errors import InputError
from orebody.algorithms.grid import Grid
from orebody.algorithms.runner import Runner
from orebody.formats.block_choices import Choices, Positions
from orebody.formats.block_table import blocks_from_table
from orebody.formats.gslib_grid import write_gslib_grid
from orebody.formats.table_files import read_table_file

HEADERS = ("x y z", "XC YC ZC", "Easting Northing RL", "centroid_x centroid_y centroid_z")
ROCKS = np.array(["Óxido", "fresh, hard", "trans"])


def read(path, **choices):
    return blocks_from_table(read_table_file(path), Choices(**choices), Runner())


def pick(generator, *options):
    return options[generator.integers(len(options))]


def some_grid(generator):
    size = tuple(generator.choice([2.5, 5, 6.25, 10, 25], 3).tolist())
    origin = pick(generator, (431000, 6581000, 200), (-250, -99, -101.5), (0, 0, 0))
    counts = tuple(generator.integers((5, 5, 2), (12, 10, 5)).tolist())
    return Grid(origin, size, counts, pick(generator, 0, 0, 28.5, -15))


def save(path, generator, header, rows):
    separator, decimal = pick(generator, (",", "."), (";", ","), ("\t", "."), ("\t", ","))
    blank = pick(generator, "", "-99", "-999", "NA", "1E31")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=pick(generator, "\n", "\r\n"))
    writer.writerows([["Block model export"], []] * pick(generator, 0, 1))
    order = generator.permutation(len(header))
    for row in [header, *rows]:
        cells = [
            cell if isinstance(cell, str) else f"{cell:.4f}".replace(".", decimal) for cell in row
        ]
        writer.writerow([blank if cells[index] == "nan" else cells[index] for index in order])
    path.write_bytes(
        text.getvalue().encode(pick(generator, "utf-8", "utf-8-sig", "utf-16", "cp1252"))
    )
    return path


@pytest.mark.parametrize("seed", range(40))
def test_every_value_lands_in_its_block_however_the_file_was_saved(tmp_path, seed):
    generator = np.random.default_rng(seed)
    grid = some_grid(generator)
    centres = generator.permutation(grid.centres())[: int(0.8 * grid.block_count)]
    cu = generator.lognormal(size=len(centres)).round(4)
    cu[generator.random(len(cu)) < 0.1] = np.nan
    rocks = generator.choice(ROCKS, len(cu))
    header = [*pick(generator, *HEADERS).split(), "Cu", "Rock"]
    rows = zip(*centres.T, cu, rocks, strict=True)
    blocks = read(save(tmp_path / "blocks.csv", generator, header, rows))
    places = np.searchsorted(blocks.indices, blocks.grid.locate(centres))
    np.testing.assert_allclose(blocks.grid.centres(blocks.indices[places]), centres, 0, 2e-3)
    assert blocks.grid.block_volume == pytest.approx(grid.block_volume, rel=1e-4)
    values, codes = blocks.variables.values, blocks.variables.codes["Rock"]
    np.testing.assert_equal(values["Cu"][places], cu)
    assert [codes[code] for code in values["Rock"][places]] == rocks.tolist()


@pytest.mark.parametrize("seed", range(15))
def test_sub_blocks_keep_their_tonnes_and_metal(tmp_path, seed):
    generator = np.random.default_rng(seed)
    grid, rows = some_grid(generator), []
    for centre in grid.centres():
        parts = pick(generator, (1, 1, 1), (1, 1, 1), (2, 2, 1), (1, 2, 2))
        for offset in grid.discretize(parts)[generator.integers(2) :]:
            rows.append(
                [*centre + offset, *np.divide(grid.size, parts), *generator.uniform(1, 4, 2)]
            )
    header = ["XC", "YC", "ZC", "XINC", "YINC", "ZINC", "SG", "Au"]
    values = read(save(tmp_path / "sub.csv", generator, header, rows)).variables.values
    rows = np.round(rows, 4)
    before, after = (
        rows[:, 3:7].prod(axis=1),
        grid.block_volume * values["block_fill"] * values["SG"],
    )
    assert after.sum() == pytest.approx(before.sum(), rel=1e-6)
    assert after @ values["Au"] == pytest.approx(before @ rows[:, 7], rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_gslib_grids_come_back(tmp_path, seed):
    generator = np.random.default_rng(seed)
    grid = some_grid(generator)
    values = generator.normal(size=(2, grid.block_count)).astype(np.float32)
    values[1, ::7] = np.nan
    write_gslib_grid(tmp_path / "grid.dat", "Pit 3", grid, ["a", "b"], [list(values)])
    blocks = read(tmp_path / "grid.dat")
    assert blocks.grid.matches(grid)
    np.testing.assert_equal(np.float32(list(blocks.variables.values.values())), values)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, seed):
    generator = np.random.default_rng(seed)
    grid = Grid((100, 200, 10), (10, 10, 5), tuple(generator.integers(1, 4, 3).tolist()))
    rows = [[*centre, *grid.size, 1.5] for centre in grid.centres().tolist()]
    for _ in range(generator.integers(1, 4)):
        row = pick(generator, *rows)
        row[generator.integers(7)] = pick(generator, "", "?x", 0, -5, 1e-9, 1e15, 103.3)
    kept = pick(generator, range(7), [0, 1, 2, 6], [0, 1, 6])
    table = [["x", "y", "z", "dx", "dy", "dz", "cu"], *rows]
    path = tmp_path / "damaged.csv"
    path.write_text("\n".join(",".join(str(row[index]) for index in kept) for row in table))
    try:
        blocks = read(path)
    except InputError as error:
        assert "damaged.csv" in str(error) or "too large" in str(error)
    else:
        assert 0 <= blocks.indices[0] <= blocks.indices[-1] < blocks.grid.block_count


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        ("i,j,k,cu\n1,1,1,.5\n2,1,1,.7\n1,2,2,.9", Positions.AUTOMATIC),
        ("x,y,z,cu\n0,0,0,.5\n1,0,0,.7\n0,1,1,.9", Positions.AUTOMATIC),
        ("x,y,z,cu\n100,200,10,.5\n110,200,10,.7\n100,210,15,.9", Positions.CORNERS),
    ],
)
def test_indices_and_corners(tmp_path, text, positions):
    (tmp_path / "b.csv").write_text(text)
    blocks = read(tmp_path / "b.csv", known=Known((10, 10, 5), (100, 200, 10)), positions=positions)
    assert blocks.grid == Grid((100, 200, 10), (10, 10, 5), (2, 2, 2))
    assert blocks.indices.tolist() == [0, 1, 6]


def test_an_elevation_that_is_text_is_named(tmp_path):
    (tmp_path / "b.csv").write_text("x,y,z,cu\n5,5,104-,.5\n15,5,104-,.7\n5,15,99-,.9")
    with pytest.raises(InputError, match="column 'z', row 2 holds the text '104-'"):
        read(tmp_path / "b.csv")


@pytest.mark.parametrize(
    "text",
    [
        "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,au\nVariable descriptions:,,,,,,Gold\n"
        "Variable types:,,,,,,float\nVariable defaults:,,,,,,-99\n"
        "5,10,2,10,20,4,1.5\n15,10,2,10,20,4,-99",
        "Y,X,Z,_Y,_X,_Z,au\n10,5,2,20,10,4,1.5\n10,15,2,20,10,4,",
        "XC,YC,ZC,XINC,YINC,ZINC,au,XMORIG,NX\n5,10,2,10,20,4,1.5,0,9\n15,10,2,10,20,4,-,0,9",
        "# block size: 10 20 4\nX,Y,Z,dX,dY,dZ,au\n5,10,2,10,20,4,1.5\n15,10,2,10,20,4,",
    ],
    ids=["vulcan", "surpac", "datamine", "leapfrog"],
)
def test_the_layouts_of_mine_planning_packages(tmp_path, text):
    (tmp_path / "b.csv").write_text(text)
    blocks = read(tmp_path / "b.csv")
    assert blocks.grid == Grid((0, 0, 0), (10, 20, 4), (2, 1, 1))
    np.testing.assert_equal(blocks.variables.values, {"domain": [1, 1], "au": [1.5, np.nan]})


def test_a_far_stray_on_the_grid_is_remarked(tmp_path):
    (tmp_path / "b.csv").write_text("x,y,cu\n5,5,1\n15,5,1\n5,15,1\n15,15,1\n5005,905,1")
    assert any("stray" in warning for warning in read(tmp_path / "b.csv").variables.warnings)
