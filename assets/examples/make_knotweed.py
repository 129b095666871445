"""Writes knotweed-simulated.csv: an invented trial with the design and effects of McNair et al. (2012)."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

SITE_EFFECTS = {"Carroll": 0.0, "Friends": -1.276, "Rising Sun": 0.144}
DATE_EFFECT = 0.330
# The paper gives no baseline and no dish variance, so these are invented.
DISH_VARIANCE, DELAY, SCALE, SHAPE = 0.25, 2.0, 40.0, 1.4
SEEDS = 20
DAYS = np.arange(1, 22, 2)


def simulate(seed: int = 1) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    rows = []
    for site, date, dish in product(SITE_EFFECTS, range(1, 9), range(1, 6)):
        frailty = random.gamma(1 / DISH_VARIANCE, DISH_VARIANCE)
        risk = frailty * np.exp(SITE_EFFECTS[site] + DATE_EFFECT * date)
        times = DELAY + SCALE * (random.exponential(size=SEEDS) / risk) ** (1 / SHAPE)
        counts = np.bincount(np.searchsorted(DAYS, times), minlength=len(DAYS) + 1)[:-1]
        rows.append((site, date, dish, SEEDS, *counts))
    return pd.DataFrame(rows, columns=["site", "collection", "dish", "sown", *(f"Day {day}" for day in DAYS)])


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("knotweed-simulated.csv"), index=False, lineterminator="\n")
