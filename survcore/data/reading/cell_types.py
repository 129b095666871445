"""Whether a column of text holds numbers, dates or words."""

import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from survcore.arrays import Bools, Floats
from survcore.data.reading.grid import MISSING_MARKS, Cells

_OTHER = {".": ",", ",": "."}
_GAPS = r"'’ \x{a0}\x{202f}"
_ISO_DATE = r"^[12]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?$"
_MISSING_WORDS = {
    "",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "NaN",
    "nan",
    "NULL",
    "null",
    "<NA>",
    "\\N",
    ".",
    "-",
    "–",
    "—",
}
_EXACT_WHOLE = 2**53


def _number_pattern(decimal: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}([{_OTHER[decimal]}{_GAPS}]\d{{3}})+"
    return rf"(?i)^[-+−]?((({whole})([{decimal}]\d*)?|[{decimal}]\d+)(e[-+]?\d+)?|inf|infinity|∞)$"


def _absent(cells: Cells) -> Bools:
    absent = ~cells.is_plain
    absent[absent] = Cells(cells.texts.filter(absent), cells.codes).matching(f"{MISSING_MARKS}|^$")
    return absent


def decimal_marks(cells: Cells) -> set[str]:
    """The marks that fit a column of numbers: both for 1,234, and none where it makes no difference."""
    if (
        cells.is_plain.mean() > 0.99
        and cells.matching(r"\.(\d\d?|\d{4,})$").any()
        and not cells.matching(",").any()
    ):
        return {"."}
    marked = cells.matching("[.,]") & ~_absent(cells)
    if not marked.any():
        return set()
    fits = {mark: cells.matching(_number_pattern(mark)) for mark in _OTHER}
    if not (fits["."] | fits[","] | _absent(cells)).all():
        return set()
    return {mark for mark in _OTHER if fits[mark][marked].all()}


def numbers_of(cells: Cells, decimal: str) -> Floats:
    """Each distinct text as a number, or NaN. `decimal` decides only where either mark would fit."""
    numbers = np.full(len(cells.texts), np.nan)
    if decimal == ".":
        numbers[cells.is_plain] = cells.texts.filter(cells.is_plain).cast(pa.float64()).to_numpy()
    for mark in (decimal, _OTHER[decimal]):
        if not (fits := np.isnan(numbers)).any():
            break
        fits[fits] = Cells(cells.texts.filter(fits), cells.codes).matching(_number_pattern(mark))
        texts = pc.replace_substring_regex(cells.texts.filter(fits), f"[{_OTHER[mark]}{_GAPS}]|^[+]", "")
        for written, plain in ((",", "."), ("−", "-"), ("∞", "inf")):
            texts = pc.replace_substring(texts, written, plain)
        numbers[fits] = texts.cast(pa.float64()).to_numpy()
    return numbers


def typed(cells: Cells, decimal: str) -> pd.Series:
    absent, numbers = _absent(cells), numbers_of(cells, decimal)
    if (absent | ~np.isnan(numbers)).all() and not _are_codes(cells, numbers):
        is_whole = np.isfinite(numbers).all() and (np.abs(numbers) < _EXACT_WHOLE).all()
        is_whole = is_whole and (numbers == np.round(numbers)).all()
        return pd.Series((numbers.astype(np.int64) if is_whole else numbers)[cells.codes])
    texts = cells.texts.to_pylist()
    if (absent | cells.matching(_ISO_DATE)).all():
        dates = pd.to_datetime(pd.Series(texts).mask(absent), format="ISO8601", errors="coerce")
        if (dates.isna() == absent).all():
            return pd.Series(dates.to_numpy(dtype="datetime64[us]")[cells.codes])
    # Beside "+", a dash is a treatment or a test result.
    missing = _MISSING_WORDS - ({"-", "–"} if any(text[-1:] == "+" for text in texts[:100]) else set())
    words = [None if text in missing else unicodedata.normalize("NFC", text) for text in texts]
    if decimal == ",":
        # So that the one word in a column of numbers is the only cell named as faulty.
        for place in np.flatnonzero(~np.isnan(numbers) & cells.matching(",")):
            words[place] = repr(float(numbers[place]))
    return pd.Series(np.array(words, dtype=object)[cells.codes])


def _are_codes(cells: Cells, numbers: Floats) -> bool:
    """Identifiers that would run together as numbers, such as 01 and 001, or of 20 digits."""
    if not cells.matching(r"^(0\d+|\d{16,})$").any():
        return False
    if cells.matching(r"^\d{16,}$").any():
        return True
    padded = cells.matching(r"^0\d+$")
    return bool(padded.any()) and len(np.unique(numbers[padded])) < padded.sum()
