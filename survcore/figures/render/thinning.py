"""Leaving out points that nobody could see. Positions are on the page."""

import numpy as np

from survcore.arrays import Floats, Ints


def along_path(grain: float, *coordinates: Floats) -> Ints:
    """The points to keep so that a line or step moves by less than `grain` in each coordinate.

    Of successive points in one cell of a grid, the first stands for the rest.
    """
    keep = np.zeros(len(coordinates[0]), dtype=bool)
    keep[:1] = keep[-1:] = True
    for values in coordinates:
        cells, gaps = np.floor(values / grain), np.isnan(values)
        keep[1:] |= (cells[1:] != cells[:-1]) & ~(gaps[1:] & gaps[:-1])
        keep[:-1] |= gaps[1:] & ~gaps[:-1]
    return np.flatnonzero(keep)


def among_cloud(x: Floats, y: Floats, most: int) -> Ints:
    """At most `most` points: a fair sample shows the density, and one per cell keeps every outlier."""
    if len(x) <= most:
        return np.arange(len(x))
    side = int(np.sqrt(most / 2))
    column, row = (
        ((each - each.min()) / (np.ptp(each) or 1) * (side - 1)).astype(np.intp) for each in (x, y)
    )
    occupant = np.full(side * side, -1)
    occupant[column * side + row] = np.arange(len(x))
    scattered = occupant[occupant >= 0]
    sample = np.random.default_rng(0).choice(len(x), most - len(scattered), replace=False)
    return np.union1d(scattered, sample)
