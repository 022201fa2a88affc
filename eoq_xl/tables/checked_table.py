"""A table's matched columns read as labels and numbers. Every input table uses it."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.column_reader import Column, ColumnReader
from eoq_xl.tables.columns import Columns, FieldSource, describe_columns
from eoq_xl.tables.fields import Kind
from eoq_xl.tables.grid import Cell, ErrorCell, cell_at, shown, text_of
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.numbers import POINT
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table, misaligned_rows
from eoq_xl.words import listed


@dataclass
class CheckedTable:
    table: Table
    columns: Columns
    notes: Notes
    labels: dict[str, list[str]] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)  # nan where empty or refused
    refused: dict[str, dict[int, Cell]] = field(default_factory=dict)
    misaligned: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    holding_costs: Mask | None = None  # where a rate is still money a unit

    def place(self, row: int, name: str) -> str:
        """Name a field's cell in a row; a field with no column of its own names the row."""
        source = self.columns.sources.get(name)
        single = source.columns[0] if source and len(source.columns) == 1 else None
        return f"{self.table.place(row, single)} ({name})"

    def refuse(self, row: int, name: str, column: int, reason: str) -> None:
        self.refused.setdefault(name, {})[row] = cell_at(self.table.rows[row], column)
        self.notes.error(row, f"{self.table.place(row, column)} ({name}) {reason}.")


def check_table(table: Table, columns: Columns, options: Options) -> CheckedTable:
    checked = CheckedTable(table, columns, Notes(len(table.rows)))
    _check_alignment(checked)
    readers = {
        column: ColumnReader(s.field, _cells(checked, column), s.units, _said(s, options))
        for s in columns.sources.values()
        if s.field.kind is not Kind.LABEL
        for column in s.columns
    }
    evidence: Counter[str] = sum((reader.evidence for reader in readers.values()), Counter())
    if not evidence and table.sheet.delimiter == ",":
        # Where the comma is the decimal mark, spreadsheets separate values with semicolons.
        evidence[POINT] = 1
    currencies: set[str] = set()
    for name, source in sorted(columns.sources.items(), key=lambda pair: pair[1].columns):
        label = describe_columns(table, source.columns)
        if source.field.kind is Kind.LABEL:
            _read_labels(checked, name, source.columns[0])
            checked.remarks.append(f"{label} is {name}.")
            continue
        parts = [readers[c].read(evidence, options.decimal_mark, label) for c in source.columns]
        _record(checked, source, parts)
        currencies |= {source.units.currency}.union(*(part.currencies for part in parts))
        if parts[0].money is not None:
            checked.holding_costs = parts[0].money
        unit = "added up over twelve months" if len(parts) > 1 else parts[0].unit
        if not np.isnan(checked.numbers[name]).all() or name in checked.refused:
            checked.remarks.append(f"{label} is {name}{', ' if unit else ''}{unit}.")
    if len(currencies := currencies - {"", "money"}) > 1:
        checked.remarks.append(
            f"Warning: the list mixes {listed(sorted(currencies))}, and nothing is converted. "
            "All the money in a row must be in one currency."
        )
    return checked


def _said(source: FieldSource, options: Options) -> list[str]:
    return options.unit_words(source.field.flag) if len(source.columns) == 1 else []


def _cells(checked: CheckedTable, column: int) -> list[Cell]:
    cells = checked.table.column(column)
    for row in checked.misaligned:
        cells[row] = None
    return cells


def _check_alignment(checked: CheckedTable) -> None:
    table = checked.table
    checked.misaligned, short = misaligned_rows(table, max(checked.columns.used, default=0))
    numeric = [s for s in checked.columns.sources.values() if s.field.kind is not Kind.LABEL]
    for row in checked.misaligned:
        for source in numeric:
            cell = table.rows[row][source.columns[0]]
            checked.refused.setdefault(source.field.name, {})[row] = cell
        checked.notes.error(
            row,
            f"{table.place(row)} has {len(table.rows[row])} values under "
            f"{len(table.headers)} headers; put quotes around any value that holds a "
            f"{table.sheet.delimiter!r}, or add the missing header.",
        )
    for row in short:
        checked.notes.warn(
            row,
            f"{table.place(row)} ends after {len(table.rows[row])} values, and "
            "the rest were taken as empty; check that none is missing or cut off.",
        )


def _read_labels(checked: CheckedTable, name: str, column: int) -> None:
    cells = checked.table.column(column)
    checked.labels[name] = [text_of(cell) for cell in cells]
    for row, cell in enumerate(cells):
        if isinstance(cell, ErrorCell):
            checked.refuse(row, name, column, f"is {shown(cell)}; type the text in its place")


def _record(checked: CheckedTable, source: FieldSource, parts: list[Column]) -> None:
    name = source.field.name
    some_month = np.any([~np.isnan(part.values) for part in parts], axis=0)
    for column, part in zip(source.columns, parts, strict=True):
        for row in rows_where(some_month & np.isnan(part.values)):
            part.refused.setdefault(row, "is empty; type 0 for a month with no demand")
        for row, reason in part.refused.items():
            checked.refuse(row, name, column, reason)
        for row, doubt in part.doubts.items():
            checked.notes.warn(row, f"{checked.place(row, name)} {doubt}.")
    with np.errstate(over="ignore"):
        checked.numbers[name] = np.sum([part.values for part in parts], axis=0)
