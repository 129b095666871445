"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv

from survcore.data.reading.decoding import ENCODINGS, decoded
from survcore.data.reading.grid import Cells, Grid, columns_of
from survcore.data.table import Reading
from survcore.errors import SurvError
from survcore.limits import check_shape

# In order of preference: a decimal comma or a name with a space can make the later ones look regular too.
SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", " ": "Spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"((?:[^"\\]|""|\\.)*)"(?!\S)|(\S+)')
_MARKUP = re.compile(r'\s*(<\?xml|<!doctype|<html|<table|%PDF|\{\\rtf|[\[{]\s*[\[{"])', re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_CHARACTERS, _LARGE = 200, 500_000, 1_000_000


def grid_in(content: bytes, reading: Reading) -> Grid:
    text, encoding, certain = decoded(content, reading.encoding)
    if _MARKUP.match(text):
        raise SurvError(
            "This is a document, not a table of cells. Open it in a spreadsheet, and save it as CSV or xlsx."
        )
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    # Told from the lines alone, a table that is far too long is refused before it is parsed.
    if '"' not in text:
        check_shape(text.count("\n") - 2 * text.count("\n\n") - _SAMPLE_ROWS, 0)
    separator: str | None = reading.separator
    # A spreadsheet hides this line, so it has no row number.
    if (declared := _DECLARED.match(text)) and declared[1] in SEPARATORS:
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or _likeliest_separator(text[:_SAMPLE_CHARACTERS])
    notes = []
    if not certain:
        notes.append(
            f"The file does not state its encoding, and was read as {ENCODINGS.get(encoding, encoding)}. If "
            "letters look wrong, choose another."
        )
    try:
        columns = _rectangle(text, separator) or columns_of(_aligned_rows(text, separator))
    except csv.Error:
        raise _unclosed("Somewhere") from None
    found = reading.model_copy(update={"encoding": encoding, "separator": separator})
    return Grid(columns, found, notes=tuple(notes))


def _rectangle(text: str, separator: str) -> list[Cells] | None:
    """Arrow reads a large file many times faster, if every line is one row of the same width."""
    if len(text) < _LARGE or separator == " " or f'{separator} "' in text:
        return None
    width, height = len(next(_rows(text[:_SAMPLE_CHARACTERS], separator))), text.rstrip("\n").count("\n") + 1
    check_shape(0, width)
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(text.encode()),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != height:
        return None
    check_shape(height - 1, width)
    return [Cells.of(column.combine_chunks()) for column in table.columns]


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.StringIO(text)
    if separator != " ":
        return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    if '"' not in text:
        return (line.split() for line in lines)
    return (
        [bare or re.sub(r'["\\]"', '"', quoted) for quoted, bare in _SPACED_CELL.findall(line)]
        for line in lines
    )


def _widths(text: str, separator: str) -> list[int]:
    try:
        return [len(row) for row in islice(_rows(text, separator), _SAMPLE_ROWS) if row]
    except csv.Error:
        return []


def _likeliest_separator(sample: str) -> str:
    regularity = {}
    for separator in SEPARATORS:
        widths = _widths(sample, separator)
        if several := Counter(width for width in widths if width > 1):
            # Rows may leave out their empty last cells, so being split at all counts too.
            regularity[separator] = (several.total() + several.most_common(1)[0][1] / 4) / len(widths)
    best = max(regularity.values(), default=0)
    if best < 0.4:
        return "\t"
    return next(separator for separator, score in regularity.items() if score >= 0.7 * best)


def _aligned_rows(text: str, separator: str) -> Iterator[list[str]]:
    rows = _rows(text, separator)
    top = []
    for row in islice(rows, _SAMPLE_ROWS):
        check_shape(0, len(row))
        top.append(row)
    _make_room_for_row_names(top)
    if separator == " ":
        _refuse_ragged(top)
    has_quotes = '"' in text
    for number, row in enumerate((row for part in (top, rows) for row in part), 1):
        # A quote that is never closed would swallow the rows after it without a trace.
        if has_quotes and any(
            "\n" in cell and cell.count(separator) >= max(2, len(top[-1]) - 1, cell.count("\n")) + 1
            for cell in row
        ):
            raise _unclosed(f"In row {number}")
        yield row


def _make_room_for_row_names(top: list[list[str]]) -> None:
    """R writes no header cell above its row names."""
    filled = [row for row in top if row]
    if len(filled) < 2:
        return
    width = Counter(map(len, filled[1:])).most_common(1)[0][0]
    first = next(place for place, row in enumerate(filled) if len(row) == width and place)
    header, body = filled[first - 1], [row for row in filled[first:] if len(row) == width]
    names = [row[0] for row in body]
    is_short = len(header) == width - 1 > 1 and header[0].strip() and len(body) >= 0.9 * len(filled[first:])
    is_numbered = all(cell.replace(".", "").isdecimal() for cell in names)
    has_header = any(re.fullmatch(r"[-+]?[\d.,]+|NA", cell.strip()) for cell in body[0][1:])
    ends_filled = sum(bool(row[-1].strip()) for row in body) >= (0.5 if is_numbered else 1) * len(body)
    if is_short and has_header and ends_filled and len(set(names)) == len(names):
        header.insert(0, "")


def _refuse_ragged(top: list[list[str]]) -> None:
    """Between spaces, an empty cell leaves no mark, and would shift the rest of its row."""
    numeric = [
        (number, row)
        for number, row in enumerate(top, 1)
        if sum(cell.replace(".", "").isdecimal() for cell in row) > len(row) / 2 > 0.5
    ]
    if not numeric:
        return
    width = Counter(len(row) for _, row in numeric).most_common(1)[0][0]
    for number, row in numeric[1:-1]:
        if len(row) != width:
            raise SurvError(
                f"Row {number} has {len(row)} cells between its spaces, and most rows have {width}. Write "
                "NA for an empty cell and put quotes around names with spaces, or save the table as CSV."
            )


def _unclosed(where: str) -> SurvError:
    return SurvError(
        f"{where}, a quotation mark opens a cell and is not closed on that line, which hides the rows after "
        "it. Remove the mark or close it."
    )
