"""Reading .csv, .tsv and .txt, in whatever encoding and with whatever separator."""

import codecs
import csv
import io
import locale
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from eoq_xl.errors import InputError
from eoq_xl.files.archive import damaged
from eoq_xl.lists import grid
from eoq_xl.lists.grid import Cell, Row, Sheet
from eoq_xl.lists.table import best_score

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
# The way exports stop Excel from dropping leading zeros.
_GUARDED = re.compile(r'="([^"]*)"')
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SAMPLE = 200_000


def delimited_sheet(content: bytes, mapped: Iterable[str]) -> tuple[Sheet, list[str]]:
    """The file as one sheet, and a remark if its encoding had to be inferred."""
    text, remarks = _decoded(content)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    sample = text[:_SAMPLE]
    is_markup = re.match(r"\s*(<[?!]|<html|<table|%PDF|\{\\rtf)", sample, re.IGNORECASE)
    if is_markup or len(_CONTROLS.findall(sample)) > 5 + len(sample) / 20:
        raise _not_a_list()
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=partial(_fit, sample, tuple(mapped)))
    return Sheet("", partial(_rows, text, delimiter), delimiter=delimiter), remarks


def _not_a_list() -> InputError:
    return InputError("It is not a spreadsheet or a text table; save the list as .xlsx or .csv.")


def _decoded(content: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), []
    except UnicodeDecodeError:
        if encoding:
            raise damaged() from None
    encoding = _code_page(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise _not_a_list() from None
    return text, [f"Read in code page {encoding}. If names look wrong, save the file as CSV UTF-8."]


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(re.findall(rb"[^\r\n]{0,80}[\x80-\xff][^\r\n]*", content[:_SAMPLE]))
    matches = from_bytes(sample or content, cp_isolation=_CODE_PAGES, threshold=0.5)
    best = matches.best()
    # Neighbouring code pages look alike in a few words. Among those, the user's own is likeliest.
    for likely in (locale.getencoding(), "cp1252"):
        for match in matches:
            if best and likely in match.could_be_from_charset and match.chaos <= best.chaos + 0.02:
                return likely
    return best.encoding if best else "cp1252"


def _fit(sample: str, mapped: tuple[str, ...], delimiter: str) -> tuple[int, int]:
    """How well a separator reads the first lines: by the header, then by even widths."""
    rows: list[Row] = []
    with suppress(InputError):
        for row in _rows(sample, delimiter):
            rows.append(row)
            if len(rows) == grid.HEADER_ROWS:
                break
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return best_score(rows, mapped), max(widths.values(), default=0)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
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
