"""The user's table, as read from a file and before any layout is applied."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has distinct text headers, and its index (SHEET_ROW) numbers rows as the sheet does.

    Columns hold float64, int64, text, datetime64 or categories of text, and nothing mixed.
    """

    frame: pd.DataFrame
    name: str = "data"
    # What reading skipped or assumed.
    notes: tuple[str, ...] = ()

    @cached_property
    def digest(self) -> str:
        """Covers every cell, unlike Streamlit's hash of a large frame."""
        summary = hashlib.sha256(repr(list(self.frame.dtypes.items())).encode())
        summary.update(pd.util.hash_pandas_object(self.frame).to_numpy().tobytes())
        return summary.hexdigest()
