"""Epanechnikov smoothing of hazard increments, with boundary kernels and a choice of bandwidth."""

import numpy as np

from survcore.arrays import Floats

_BINS, _CHECKPOINTS, _CANDIDATES = 400, 51, 25


def kernel(at: Floats, times: Floats, bandwidth: Floats, end: float, corrected: bool) -> Floats:
    """The weight of each time (columns) at each point (rows) of [0, end], each with its bandwidth.

    Near an end, Müller and Wang's boundary kernel keeps the weights' sum at 1 and their mean at the point.
    """
    at, bandwidth = at[:, None], bandwidth[:, None]
    u = (at - times) / bandwidth
    room = np.ones_like(at)
    if corrected:
        at_left = at < bandwidth
        room = np.minimum(np.where(at_left, at, end - at) / bandwidth, 1.0)
        u = np.where(at_left, u, -u)
    weights = 12 * (u + 1) / (1 + room) ** 4 * ((3 * room**2 - 2 * room + 1) / 2 + (1 - 2 * room) * u)
    return np.where((u > -1) & (u <= room + 1e-12), weights, 0.0) / bandwidth


def choose_bandwidths(
    at: Floats, times: Floats, events: Floats, at_risk: Floats, end: float, local: bool, smallest: float
) -> Floats:
    """Minimises the mean squared error estimated from a pilot curve: overall, or point by point.

    Bandwidths chosen point by point are noisy, so they are then averaged over a wider window.
    """
    edges = np.linspace(0, end, _BINS + 1)
    centres, width = (edges[1:] + edges[:-1]) / 2, end / _BINS
    increments, variances = (
        np.histogram(times, edges, weights=events / at_risk**power)[0] for power in (1, 2)
    )
    pilot_width = min(max(end / (8 * events[times <= end].sum() ** 0.2), smallest), end / 2)
    pilot_kernel = kernel(centres, centres, np.full(_BINS, pilot_width), end, True)
    pilot, noise = (np.maximum(pilot_kernel @ each, 0.0) for each in (increments, variances))
    checkpoints = np.linspace(0, end, _CHECKPOINTS)
    candidates = np.geomspace(min(max(pilot_width / 2, smallest), end / 2), end / 2, _CANDIDATES)
    errors = np.empty((_CANDIDATES, _CHECKPOINTS))
    for row, candidate in enumerate(candidates):
        weights = kernel(checkpoints, centres, np.full(_CHECKPOINTS, candidate), end, True)
        bias = weights @ pilot * width - np.interp(checkpoints, centres, pilot)
        errors[row] = bias**2 + weights**2 @ noise * width
    if not local:
        return np.full(len(at), candidates[errors.sum(axis=1).argmin()])
    # Where no candidate has any error, there are no events near, and the widest is taken.
    best = candidates[::-1][np.where(errors > 0, errors, np.inf)[::-1].argmin(axis=0)]
    averaging = kernel(at, checkpoints, np.full(len(at), 5 * pilot_width), end, False)
    return averaging @ best / averaging.sum(axis=1)
