"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from survcore.data.questions import Question
from survcore.data.reading.grid import VALUE, Grid, columns_of
from survcore.data.table import Reading
from survcore.errors import SurvError
from survcore.limits import check_shape, check_size, limit
from survcore.text import label, listing, quoted

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SIDE_SHEET = re.compile(r"note|read.?me|meta|summar|legend|key|info|code|pivot|chart|result|about", re.I)
_CELL_COLUMN, _CELL_ROW = re.compile(rb'c r="([A-Z]{1,3})\d'), re.compile(rb'c r="[A-Z]{1,3}(\d{4,})')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


@contextmanager
def library_errors(what: str) -> Iterator[None]:
    """Readers of binary formats raise whatever they meet, and Rust's panics are not even Exceptions."""
    try:
        yield
    except (SurvError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise SurvError(
            f"This {what} cannot be opened: it is damaged, protected by a password, or another kind of "
            "file. Save it again without a password, or as CSV."
        ) from error


def grid_in(content: bytes, reading: Reading) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with library_errors("workbook"):
        if content.startswith(_ZIP):
            _check_unpacked(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = tuple(each.name for each in sheets)
        if reading.sheet is not None and reading.sheet not in names:
            raise SurvError(
                f"There is no sheet {quoted(reading.sheet)}. Choose {listing(map(quoted, names), 'or')}."
            )
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        grids = {
            name: Grid(columns_of(_rows(book.get_sheet_by_name(name))), reading)
            for name in ([reading.sheet] if reading.sheet is not None else visible or names)
        }
        chosen, questions = _sheet_with_data(grids)
    return Grid(grids[chosen].columns, reading.model_copy(update={"sheet": chosen}), names, (), questions)


def _check_unpacked(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(entry.file_size for entry in archive.infolist()), "UNPACKED_MB")
        # A sheet is loaded as a full rectangle, so one stray cell far away could take all memory.
        for entry in archive.infolist():
            if "worksheets/" not in entry.filename or not entry.filename.endswith(".xml"):
                continue
            letters, height = {b"A"}, 1000
            with archive.open(entry) as sheet:
                while piece := sheet.read(1 << 24):
                    letters.update(_CELL_COLUMN.findall(piece))
                    height = max([height, *map(int, set(_CELL_ROW.findall(piece)))])
            last = max(letters, key=lambda each: (len(each), each))
            width = sum((code - 64) * 26**power for power, code in enumerate(reversed(last)))
            if height * width > limit("CELLS"):
                check_shape(height, width)


def _rows(sheet: Any) -> Iterator[list[str]]:
    if sheet.end is None:
        return
    check_shape(max(0, sheet.end[0] - 10), sheet.end[1] + 1)
    rows = sheet.to_python(skip_empty_area=False)
    # A cell merged downwards holds for each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    for row in rows:
        yield [cell if type(cell) is str else _text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, timedelta):
        cell = cell / timedelta(hours=1)
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return label(cell) if isinstance(cell, datetime | date | int) else str(cell)


def _sheet_with_data(grids: dict[str, Grid]) -> tuple[str, tuple[Question, ...]]:
    def weight(name: str) -> float:
        values = grids[name].kinds == VALUE
        in_columns = int(values[:, values.sum(axis=0) > 1].sum())
        return (in_columns + np.any(grids[name].kinds) / 10) / (20 if _SIDE_SHEET.search(name) else 1)

    weights = {name: weight(name) for name in grids}
    chosen = max(weights, key=weights.__getitem__)
    rivals = [name for name in grids if name != chosen and weights[name] > max(1, weights[chosen] / 3)]
    if not rivals:
        return chosen, ()
    text = (
        f"Which sheet is to be analysed? {quoted(chosen)} has the most data, but there are also data in "
        f"{listing(map(quoted, rivals))}."
    )
    return chosen, (Question(topic="sheet", text=text),)
