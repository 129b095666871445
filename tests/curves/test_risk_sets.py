import numpy as np
import pytest

from survcore.curves.risk_sets import time_grid
from tests.reference.loading import rows


@pytest.mark.parametrize("n_blocks", [1, 7, 2500])
@pytest.mark.parametrize("events_only", [False, True])
def test_sums_match_the_definition(n_blocks, events_only):
    random = np.random.default_rng(n_blocks)
    size = 60 + 2 * n_blocks
    entry = random.integers(0, 20, size)
    data = rows(entry + random.integers(1, 20, size), random.integers(0, 2, size), entry=entry)
    blocks, weights = random.integers(0, n_blocks, size), random.random(size)
    grid = time_grid(data, blocks, n_blocks, events_only=events_only)
    member = (
        (blocks == grid.block[:, None]) & (entry < grid.time[:, None]) & (grid.time[:, None] <= data.time)
    )
    np.testing.assert_allclose(grid.at_risk(weights), member @ weights)
    np.testing.assert_allclose(grid.over_follow_up(grid.time), grid.time @ member)


def test_a_block_of_tiny_values_is_not_lost_beside_a_block_of_huge_ones():
    grid = time_grid(rows([1, 2, 1, 2]), np.array([0, 0, 1, 1]), 2, events_only=True)
    np.testing.assert_allclose(grid.at_risk(np.array([1e-30, 1e-30, 1e30, 1e30])), [2e-30, 1e-30, 2e30, 1e30])
