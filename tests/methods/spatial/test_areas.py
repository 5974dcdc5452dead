"""Areas and overlaps against geometry and the published study."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

from assess.methods.spatial.areas import Grid, area_and_se, overlap_index, patches
from assess.methods.spatial.projection import centre_of, equal_area

CELL = np.array([2.0, 5.0])


def discs(count):
    """For each of many grid origins, the cells in two discs of radius 30 whose centres are 30 apart."""
    for shift in np.random.default_rng(0).uniform(size=(count, 2, 1, 1)):
        x, y = (np.indices((50, 14)) + shift) * CELL[:, None, None] - 35
        yield np.hypot(x, y) <= 30, np.hypot(x - 30, y) <= 30


def test_a_disc_has_its_area_and_matherons_error_is_the_spread_over_grids():
    areas, errors = np.array([area_and_se(disc, CELL.prod()) for disc, _ in discs(2000)]).T
    assert areas.mean() == pytest.approx(math.pi * 900, rel=0.002)
    assert errors.mean() == pytest.approx(areas.std(), rel=0.1)


def test_two_discs_overlap_by_their_lens():
    found = [overlap_index((one & other).sum(), other.sum()) for one, other in discs(200)]
    assert_allclose(found, 2 / 3 - math.sqrt(3) / (2 * math.pi), atol=0.02)


def test_eleven_of_the_thirteen_published_overlaps_follow_from_the_areas():
    table = pd.read_csv(Path(__file__).with_name("published") / "overlap.csv", comment="#")
    gaps = (table["shared_area_km2"].combine(table["prey_km2"], overlap_index) - table["overlap_index"]).abs()
    assert (gaps <= 0.002).sum() == 11
    # One divides by the predator's area, and the other by an area that is not printed.
    assert table.loc[gaps > 0.002, "overlap_index"].tolist() == [0.869, 0.929]


def test_patches_join_at_corners_and_are_numbered_by_size():
    expected = np.array([[2, 0, 0, 1], [0, 0, 1, 0], [0, 0, 1, 0]])
    assert (patches(expected > 0) == expected).all()


def test_wobbling_transects_each_fill_one_row_of_cells():
    points = np.indices((20, 6)).reshape(2, -1).T * CELL + np.random.default_rng(0).normal(0, 0.2, (120, 2))
    held = Grid.around(points, CELL).holding(points)
    assert held.shape == (20, 6)
    assert held.all()


@pytest.mark.parametrize("west", [-76, 179])
def test_the_projection_keeps_distances_and_areas_even_across_180_degrees(west):
    longitude, latitude = (np.array([0, 2, 2, 0]) + west + 180) % 360 - 180, np.array([-47, -47, -43.5, -43.5])
    x, y = equal_area(*centre_of(longitude, latitude))(longitude, latitude)
    earth = Geod(ellps="WGS84")
    metres = earth.line_lengths(longitude, latitude)
    assert_allclose(np.hypot(np.diff(x), np.diff(y)) * 1000, metres, rtol=2e-4)  # the stretch 200 km from the centre
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert area * 1e6 == pytest.approx(earth.polygon_area_perimeter(longitude, latitude)[0], rel=5e-4)  # straight sides
