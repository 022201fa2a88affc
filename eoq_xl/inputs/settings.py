"""List-wide values, from a Settings sheet and from --set."""

from collections import Counter
from difflib import get_close_matches
from typing import NamedTuple

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import FIELDS, ITEM_FIELDS, SPOILAGE, alternatives
from eoq_xl.tables.column_reader import ColumnReader
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import Cell, Sheet, as_cell, is_blank, text_of
from eoq_xl.tables.headers import Units, known_names, read_header, tokens
from eoq_xl.tables.numbers import POINT
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import header_score
from eoq_xl.words import listed, quoted

_SETTING, _VALUE = ("setting",), ("value",)


class Setting(NamedTuple):
    value: float
    place: str  # as a message names it
    origin: str  # as the summary does: "--set", or the cell


def read_settings(sheet: Sheet | None, options: Options) -> tuple[dict[str, Setting], list[str]]:
    """The list-wide values by field, and remarks for the summary."""
    flagged: dict[str, Setting] = {}
    for name, given in options.settings.items():
        cell = as_cell(given)
        if isinstance(cell, float):
            cell = FIELDS[name].as_typed(cell)
        if is_blank(cell):
            raise InputError(f"--set {name} has no value; give one such as {FIELDS[name].example}.")
        # A typed 1.125 is no thousand; a typed 1,125 might be, and is refused.
        mark = POINT if isinstance(cell, str) and "," not in cell else options.decimal_mark
        said = options.unit_words(name)
        place = f"--set {name}"
        flagged[name] = Setting(
            _value(FIELDS[name], cell, Units(), said, mark, place), place, "--set"
        )
    overruled = {other for name in flagged for other in alternatives(name)}
    saved, remarks = _from_sheet(sheet, overruled, options) if sheet else ({}, [])
    settings = saved | flagged
    kinds = [setting.place for name, setting in settings.items() if name in SPOILAGE]
    if len(kinds) > 1:
        raise InputError(f"{listed(kinds)} each give the list's spoilage; keep one of them.")
    return settings, remarks


def _value(
    declared: Field, cell: Cell, units: Units, said: list[str], mark: str | None, place: str
) -> float:
    column = ColumnReader(declared, [cell], units, said).read(Counter(), mark, place)
    if column.refused:
        raise InputError(f"{place} {column.refused[0]}.")
    if column.money is not None and column.money.any():
        raise InputError(f"{place} must be a share of the unit cost, such as {declared.example}.")
    return float(column.values[0])


def _from_sheet(
    sheet: Sheet, overruled: set[str], options: Options
) -> tuple[dict[str, Setting], list[str]]:
    settings: dict[str, Setting] = {}
    remarks = []
    for label, cell, place in _entries(sheet):
        reading = read_header(label, ITEM_FIELDS)
        if reading is None or reading.remote or reading.field.kind is Kind.LABEL:
            names = known_names(ITEM_FIELDS)
            close = get_close_matches("".join(tokens(label.partition("(")[0])), names, 1, 0.85)
            if close and names[close[0]][0].kind is not Kind.LABEL:
                header = names[close[0]][0].header
                raise InputError(f'{place}: {quoted(label)} is no setting. Is it "{header}"?')
            if tokens(text_of(cell)) != _VALUE:
                remarks.append(f"Not read: {place}, because {quoted(label)} is no setting.")
            continue
        name = reading.field.name
        if name in overruled:
            continue
        if reading.doubt and not (name == "warehousing_rate" and "%" in text_of(cell)):
            raise InputError(
                f'{place}: {quoted(label)} {reading.doubt}. Call it "{reading.field.header}", '
                "or remove it."
            )
        if name in settings:
            raise InputError(f"{settings[name].place} is given again in {place}; keep one.")
        named = f"{place} ({name})"
        value = _value(reading.field, cell, reading.units, [], options.decimal_mark, named)
        settings[name] = Setting(value, named, place)
    return settings, remarks


def _entries(sheet: Sheet) -> list[tuple[str, Cell, str]]:
    """Each filled value with its label and place. Labels run down a column, or along a row."""
    rows = [row for row in sheet.rows() if not all(map(is_blank, row[1]))]
    if len(rows) == 2 and header_score(rows[0][1], ITEM_FIELDS) >= min(len(rows[0][1]), 2):
        (_, labels), (number, cells) = rows
        pairs = [
            (label, cell, number, at)
            for at, (label, cell) in enumerate(zip(labels, cells, strict=False))
        ]
    else:
        first = min((_first_filled(cells) for _, cells in rows), default=0)
        headings = [tokens(text_of(cell)) for cell in rows[0][1]] if rows else []
        at = headings.index(_VALUE) if _VALUE in headings else first + 1
        first = headings.index(_SETTING) if _SETTING in headings else first
        pairs = [(c[first], c[at], n, at) for n, c in rows if len(c) > max(first, at)]
    return [
        (text_of(label), cell, sheet.place(number, column))
        for label, cell, number, column in pairs
        if not is_blank(cell)
    ]


def _first_filled(cells: list[Cell]) -> int:
    return next(column for column, cell in enumerate(cells) if not is_blank(cell))
