"""The reference data sets and R's results, for any test."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import survcore

FOLDER = Path(__file__).parent
FROM_R = json.loads((FOLDER / "model_cases.json").read_text())
_COLUMNS = {
    "channing": {"time": "age", "event": "death", "entry": "ageentry"},
    "gbsg": {"time": "rfstime", "event": "status"},
    "heart": {"time": "stop", "event": "event", "entry": "start"},
    "lung": {"time": "time", "event": "status", "event_values": [2]},
    "simulated_trial": {"time": "days", "event": "status"},
    "simulated_trial_counts": {"time": "days", "event": "status", "count": "n"},
}


def frame_of(name):
    return pd.read_csv(FOLDER / "data" / f"{name}.csv")


def crops(keep=None):
    frame = frame_of("germination")
    return survcore.from_intervals(
        frame if keep is None else frame[frame["species"] == keep],
        start="start",
        end="end",
        count="germinated",
    )


def dataset(name):
    return survcore.from_individuals(
        frame_of(name), **_COLUMNS.get(name, {"time": "time", "event": "status"})
    )


def rows(time, event=None, **columns):
    """Individuals written out in a test. Columns called entry and count are used as such."""
    frame = pd.DataFrame({"t": time, "e": 1 if event is None else event, **columns})
    roles = {role: role for role in ("entry", "count") if role in columns}
    return survcore.from_individuals(frame, time="t", event="e", **roles)


def assert_agrees(table, expected, columns=None, rtol=1e-6):
    for column in columns or expected:
        np.testing.assert_allclose(table[column], expected[column], rtol=rtol, err_msg=column)
