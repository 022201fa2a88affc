"""Reading .csv, .tsv and .txt, with whatever separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from eoq_xl.errors import InputError
from eoq_xl.files.reading.encodings import decoded
from eoq_xl.inputs.item_fields import ITEM_FIELDS
from eoq_xl.tables import grid
from eoq_xl.tables.grid import Cell, Row, Sheet
from eoq_xl.tables.table import best_score

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
# The way exports stop Excel from dropping leading zeros.
_GUARDED = re.compile(r'="([^"]*)"')
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SAMPLE = 200_000


def delimited_sheet(content: bytes, mapped: Iterable[str]) -> tuple[Sheet, list[str]]:
    """The file as one sheet, and a remark if its encoding had to be inferred."""
    text, remarks = decoded(content)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    sample = text[:_SAMPLE]
    is_markup = re.match(r"\s*(<[?!]|<html|<table|%PDF|\{\\rtf)", sample, re.IGNORECASE)
    if is_markup or len(_CONTROLS.findall(sample)) > 5 + len(sample) / 20:
        raise InputError("It is not a spreadsheet or a text table; save it as .xlsx or .csv.")
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=partial(_fit, sample, tuple(mapped)))
    read, count = partial(_rows, text, delimiter), partial(_count_rows, text, delimiter)
    return Sheet("", read, delimiter=delimiter, quick_count=count), remarks


def _fit(sample: str, mapped: tuple[str, ...], delimiter: str) -> tuple[int, int]:
    """How well a separator reads the first lines: by the header, then by even widths."""
    rows: list[Row] = []
    with suppress(csv.Error):
        for record in islice(filter(any, _records(sample, delimiter)), grid.HEADER_ROWS):
            rows.append((0, list(record[: grid.MOST_COLUMNS])))
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return best_score(rows, ITEM_FIELDS, mapped), max(widths.values(), default=0)


def _records(text: str, delimiter: str) -> "Reader":
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _count_rows(text: str, delimiter: str) -> int:
    if max(text.count("\n"), text.count("\r")) > grid.MOST_ROWS:
        with suppress(csv.Error):
            return sum(map(any, _records(text, delimiter)))
    return 0


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    records = _records(text, delimiter)
    has_guards, number = '="' in text, 0
    try:
        for number, record in enumerate(records, 1):
            if not any(record):
                continue
            if len(record) > grid.MOST_COLUMNS and any(record[grid.MOST_COLUMNS :]):
                raise grid.too_many_columns(number)
            if max(map(len, record)) > grid.LONGEST_CELL:
                raise grid.cell_too_long(number)
            if has_guards:
                record = [m[1] if (m := _GUARDED.fullmatch(cell)) else cell for cell in record]
            if records.line_num > number:
                _check_quotes(record, delimiter, number)
            cells: list[Cell] = [cell or None for cell in record[: grid.MOST_COLUMNS]]
            yield number, cells
    except csv.Error:
        raise InputError(
            f"A cell in row {number + 1} has over {grid.LONGEST_CELL:,} characters, or a quote "
            "that is never closed; correct that row."
        ) from None


def _check_quotes(record: list[str], delimiter: str, number: int) -> None:
    """A stray quote swallows the lines after it, and their items would vanish."""
    for cell in record:
        if any(line.count(delimiter) >= max(len(record) - 1, 2) for line in cell.splitlines()[1:]):
            raise InputError(f'Row {number} has a quote (") that is never closed; remove it.')
