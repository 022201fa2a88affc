"""A table's matched columns read as labels and numbers. Every input table uses it."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.column_reader import Column, ColumnReader
from eoq_xl.tables.columns import Columns, FieldSource, has_own_name
from eoq_xl.tables.cures import describe_columns
from eoq_xl.tables.fields import Kind
from eoq_xl.tables.grid import Cell, Conflict, ErrorCell, cell_at, shown, text_of
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.numbers import POINT
from eoq_xl.tables.options import Options
from eoq_xl.tables.period_sums import PeriodSums
from eoq_xl.tables.questions import OpenQuestions, Question, Questions
from eoq_xl.tables.table import Table, misaligned_rows
from eoq_xl.tables.units import period_typed, says_multiple
from eoq_xl.words import counted, listed

OWN_NAMES = "Read by their own names: "
# Measures that say how big a piece is more often than how it is ordered.
_SMALL_MEASURES = ("g", "ml", "oz")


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
    """Raises OpenQuestions for all the columns whose unit or order of dates is open."""
    checked = CheckedTable(table, columns, Notes(len(table.rows)))
    _check_rows(checked)
    asked = Questions()
    sources = sorted(columns.sources.values(), key=lambda source: source.columns)
    readers: dict[str, ColumnReader | PeriodSums] = {}
    for source in sources:
        if source.field.kind is not Kind.LABEL:
            readers[source.field.name] = _reader(checked, source, options)
    evidence: Counter[str] = sum((reader.evidence for reader in readers.values()), Counter())
    if not evidence and table.sheet.delimiter == ",":
        # Where the comma is the decimal mark, spreadsheets separate values with semicolons.
        evidence[POINT] = 1
    read: dict[str, Column] = {}
    for source in sources:
        name, label = source.field.name, describe_columns(table, source.columns)
        if name not in readers:
            _read_labels(checked, name, source.columns[0])
            continue
        with asked.gathering():
            read[name] = readers[name].read(evidence, options.decimal_mark, label)
    asked.raise_any()
    for name, column in read.items():
        _record(checked, columns.sources[name], column, options)
    _check_measures(checked, read)
    checked.remarks = _how_read(checked, sources, read) + _check_currencies(checked, read)
    return checked


def check_or_ask(
    table: Table, columns: Columns, options: Options, asked: list[Question], context: list[str]
) -> CheckedTable:
    """The cells are read even with questions open, so that theirs come in the same round.

    `context` goes with the questions already `asked`.
    """
    context = context if asked else []
    try:
        checked = check_table(table, columns, options)
    except OpenQuestions as refusal:
        raise OpenQuestions([*asked, *refusal.questions], context) from None
    if asked:
        raise OpenQuestions(asked, context)
    return checked


def _reader(
    checked: CheckedTable, source: FieldSource, options: Options
) -> ColumnReader | PeriodSums:
    cells = [checked.table.column(column) for column in source.columns]
    for column in cells:
        for row in checked.misaligned:
            column[row] = None
    said = options.unit_words(source.field.flag)
    if len(cells) == 1:
        return ColumnReader(source.field, cells[0], source.units, said)
    return PeriodSums(checked.table, source, cells, said)


def _check_rows(checked: CheckedTable) -> None:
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
    for row, number in enumerate(table.numbers if table.doubts else ()):
        if number in table.doubts:
            checked.notes.warn(row, f"{table.place(row)} {table.doubts[number]}.")


def _read_labels(checked: CheckedTable, name: str, column: int) -> None:
    cells = checked.table.column(column)
    checked.labels[name] = [text_of(cell) for cell in cells]
    if checked.columns.sources[name].second_choice:
        return
    for row, cell in enumerate(cells):
        if isinstance(cell, Conflict):
            checked.refuse(row, name, column, cell.code)
        elif isinstance(cell, ErrorCell):
            checked.refuse(row, name, column, f"is {shown(cell)}; type the text in its place")


def _record(checked: CheckedTable, source: FieldSource, column: Column, options: Options) -> None:
    name, flag = source.field.name, source.field.flag
    checked.numbers[name] = column.values
    if column.money is not None:
        checked.holding_costs = column.money
    for row, reason in column.refused.items():
        checked.refuse(row, name, source.columns[column.refused_part.get(row, 0)], reason)
    for row, doubt in column.doubts.items():
        checked.notes.warn(row, f"{checked.place(row, name)} {doubt}.")
    if not source.mapped:
        return
    label, warnings = describe_columns(checked.table, source.columns), []
    is_flow = source.field.kind is Kind.FLOW
    if says_multiple(checked.table.header(source.columns[0])):
        warnings.append(
            f"{label} was taken as it stands, in single units; if it is not, convert it."
        )
    if is_flow and not source.units.period and not any(map(period_typed, options.unit_words(flag))):
        warnings.append(
            f"{label} states no period, and was taken as a year's {name}; "
            f"say which with --unit {flag}=year, month, week or day."
        )
    if is_flow and source.units.currency:
        warnings.append(f"{label} is money, but was counted as units; divide it by the price.")
    for row in rows_where(~np.isnan(column.values)) if warnings else ():
        checked.notes.warn(row, " ".join(warnings))


def _check_measures(checked: CheckedTable, read: dict[str, Column]) -> None:
    """A cell such as 5kg is 5 only if the rest of its row counts in kg, or does not say."""
    sources = checked.columns.sources
    stated = {
        name: measure for name in read if (measure := _measure_stated(checked, sources[name]))
    }
    for name, column in read.items():
        for row, measure in column.measures.items():
            in_row = stated | {n: c.measures[row] for n, c in read.items() if row in c.measures}
            rivals = [pair for pair in (*stated.items(), *in_row.items()) if pair[1] != measure]
            at = sources[name].columns[0]
            cell = shown(cell_at(checked.table.rows[row], at))
            if rivals and row not in column.refused:
                other, its = rivals[0]
                reason = f"is {cell}, but {other} is counted in {its}; convert it, and type that"
                checked.refuse(row, name, at, reason)
                column.values[row] = np.nan
            elif measure in _SMALL_MEASURES and len(in_row) == 1:
                checked.notes.warn(
                    row,
                    f"{checked.place(row, name)} is {cell}, so the whole row was taken to count "
                    f"in {measure}; if that is the size of one piece, clear it.",
                )


def _measure_stated(checked: CheckedTable, source: FieldSource) -> str:
    # The template says "units" for whatever is counted.
    own = checked.table.header(source.columns[0]) == source.field.header
    counts = source.units.each and source.field.kind is Kind.FLOW and not own
    return source.units.measure or ("units" if counts else "")


def _check_currencies(checked: CheckedTable, read: dict[str, Column]) -> list[str]:
    currencies = {checked.columns.sources[name].units.currency for name in read}
    for name, column in read.items():
        counts = Counter(column.currencies.values())
        currencies.update(counts)
        if len(counts) > 1:
            (usual, most), (_, next_most) = counts.most_common(2)
            for row, currency in column.currencies.items():
                if currency != usual or most == next_most:
                    checked.notes.warn(
                        row,
                        f"{checked.place(row, name)} is in {currency}, unlike others in its "
                        "column; nothing is converted, so check the row's other costs.",
                    )
    if len(currencies := currencies - {"", "money"}) < 2:
        return []
    return [
        f"Warning: the list mixes {listed(sorted(currencies))}, and nothing is converted. "
        "All the money in a row must be in one currency."
    ]


def _how_read(
    checked: CheckedTable, sources: list[FieldSource], read: dict[str, Column]
) -> list[str]:
    """A line for each column, but one for all whose header is their field's own name."""
    own, lines, more = [], [], []
    for source in sources:
        declared, column = source.field, read.get(source.field.name)
        empty = np.isnan(column.values).all() if column else not any(checked.labels[declared.name])
        if empty and declared.name not in checked.refused:
            continue
        label, unit = describe_columns(checked.table, source.columns), column.unit if column else ""
        if has_own_name(checked.table, source):
            unit = unit.partition(", since")[0]
            own.append(f"{declared.name} ({unit})" if column and column.notable else declared.name)
        else:
            lines.append(f"{label} is {declared.name}{', ' if unit else ''}{unit}.")
        more += column.remarks if column else []
        if column and column.zeros:
            more.append(f"0 in {label} was taken as none, in {counted(column.zeros, 'row')}.")
    return ([f"{OWN_NAMES}{', '.join(own)}."] if own else []) + lines + more
