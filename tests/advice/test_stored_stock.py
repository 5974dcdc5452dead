"""The arrays that a fit stores for advice."""

from typing import NamedTuple

import numpy as np
from numpy.testing import assert_array_equal

from assess.advice.stock import arrays_from_table, stocks_to_table


class Arrays(NamedTuple):
    in_blocks: np.ndarray
    constant: np.ndarray


def test_a_large_array_comes_back_whole_from_one_row_for_each_block_of_years():
    blocks = np.random.default_rng(1).random((50, 3, 2, 40))
    given = Arrays(blocks.repeat([20, 1, 9], axis=1), np.ones((50, 30, 80)))
    table = stocks_to_table({"best": given})
    assert list(map(len, table["values"])) == [blocks.size, 80]
    for name, array in arrays_from_table(table)["best"].items():
        assert_array_equal(array, getattr(given, name), strict=True)
