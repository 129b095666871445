"""A sheet as bare cells of text, before a header or any type is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from survcore.arrays import Bools, Ints
from survcore.data.questions import Question
from survcore.data.table import Reading
from survcore.limits import check_shape

BLANK, MISSING, VALUE, WORD = range(4)
# Only among numbers or dates. Among words, "Na" is a name, and "none" is a dose anywhere.
MISSING_MARKS = (
    r"(?i)^(n\.?[ad]\.?|n/[ad]|nan|nat|null|missing|unknown|<na>|\\n|\.+|[-–—]+|\?+|#[a-z/0]+[!?]?)$"
)
_VALUE = (
    r"(?i)^([-+−]?[.,]?\d[\d.,'’ \x{a0}\x{202f}]*(e[-+]?\d+)?%?|[-+−]?(inf|infinity|∞)"
    r"|(\d+[-/.]\d+[-/.]\d+|\d+[-/ .]*\pL{3,9}[-/ .,]*\d{2,4}|\pL{3,9}\.? \d+,? \d{4})([ t][\d:. apmz+-]+)?)$"
)
_SPACES = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u200b\u3000\ufeff\x1a"
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: its distinct texts, and each row's place among them."""

    texts: pa.Array
    codes: Ints

    @classmethod
    def of(cls, cells: pa.Array) -> "Cells":
        encoded = pc.dictionary_encode(pc.utf8_trim(cells.fill_null(""), _SPACES))
        if pc.any(pc.match_substring_regex(encoded.dictionary, "[！-～]")).as_py():
            texts = [text.translate(_HALF_WIDTH) for text in encoded.dictionary.to_pylist()]
            encoded = pc.dictionary_encode(pa.array(texts, pa.large_string()).take(encoded.indices))
        return cls(encoded.dictionary, encoded.indices.to_numpy())

    def take(self, rows: Ints) -> "Cells":
        codes, present = pd.factorize(self.codes[rows])
        return Cells(self.texts.take(present), codes)

    def at(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()

    def matching(self, pattern: str) -> Bools:
        """Over the distinct texts."""
        return pc.match_substring_regex(self.texts, pattern).to_numpy(zero_copy_only=False)

    @cached_property
    def kinds(self) -> np.ndarray:
        others = Cells(self.texts.filter(~self.is_plain), self.codes)
        tests = [others.matching("^$"), others.matching(MISSING_MARKS), others.matching(_VALUE)]
        kinds = np.full(len(self.texts), VALUE, dtype=np.int8)
        kinds[~self.is_plain] = np.select(tests, [BLANK, MISSING, VALUE], WORD)
        return kinds[self.codes]

    @cached_property
    def is_plain(self) -> Bools:
        """Such as -12.5, which nearly all cells of a large file are, and which needs no closer look."""
        return self.matching(r"^-?[0-9]{1,15}(\.[0-9]+)?$")


@dataclass(frozen=True, eq=False)
class Grid:
    columns: Sequence[Cells]
    # As asked for, with what has been worked out so far.
    reading: Reading
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()

    @cached_property
    def kinds(self) -> np.ndarray:
        """BLANK, MISSING, VALUE or WORD, by row and column."""
        return np.column_stack([column.kinds for column in self.columns] or [np.zeros(0, np.int8)])

    def row(self, row: int) -> list[str]:
        return [column.at(row) for column in self.columns]


def columns_of(rows: Iterable[Sequence[str]]) -> list[Cells]:
    """Takes rows of any lengths a batch at a time, so that Python never holds every cell."""
    rows, pieces, height = iter(rows), list[list[pa.Array]](), 0
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        width = max(len(pieces), max(map(len, batch)))
        # The header and some titles do not count as rows of data.
        check_shape(max(0, height + len(batch) - 10), width)
        pieces += [[pa.nulls(height, pa.large_string())] for _ in range(width - len(pieces))]
        for piece, cells in zip_longest(pieces, zip_longest(*batch)):
            piece.append(pa.array(cells or [None] * len(batch), pa.large_string()))
        height += len(batch)
    return [Cells.of(pa.concat_arrays(pieces.pop(0))) for _ in range(len(pieces))]
