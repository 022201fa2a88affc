"""Reading a table that stands beside the list, and passing its troubles on to the items."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from eoq_xl.errors import InputError
from eoq_xl.tables.candidates import holds_numbers
from eoq_xl.tables.checked_table import CheckedTable, check_or_ask
from eoq_xl.tables.columns import Columns, match_columns
from eoq_xl.tables.cures import column_choice, headers_found, ignored_remarks
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import Sheet, is_blank
from eoq_xl.tables.headers import IN_PACKS, HeaderMeaning
from eoq_xl.tables.non_items import without_non_items
from eoq_xl.tables.notes import ERROR, WARNING, Notes
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import Choice, Flag, Question
from eoq_xl.tables.table import Table, find_table
from eoq_xl.tables.units import Units
from eoq_xl.words import quoted

_MOST_CHOICES = 8


def read_side_table(
    sheet: Sheet,
    fields: tuple[Field, ...],
    options: Options,
    needed: tuple[Field, ...],
    settle: Callable[[Table, Columns, Options], None] | None = None,
) -> CheckedTable | None:
    """None for a table with no rows. The first of the `needed` fields is its key.

    `settle` decides what the headers alone leave open.
    """
    table = find_table(sheet, fields, options.columns.values())
    if not any(not is_blank(cell) for row in table.rows for cell in row):
        return None
    columns = match_columns(table, fields, options, ask_later=True)
    key = needed[0]
    if key.name not in columns.sources and "name" in columns.sources:
        columns.sources[key.name] = replace(columns.sources.pop("name"), field=key)
    if settle:
        settle(table, columns, options)
    table, left_out = without_non_items(table, columns, summed=needed[-1].name)
    lacking = [f for f in needed if f.name not in {*columns.sources, *columns.questions}]
    asked = [_which_column(table, columns, declared, options) for declared in lacking]
    asked += [*columns.questions.values(), *doubts(table, columns, lacking, options)]
    checked = check_or_ask(table, columns, options, asked, [headers_found(table)])
    checked.remarks += left_out + ignored_remarks(table, set(columns.used))
    return checked


def _which_column(table: Table, columns: Columns, declared: Field, options: Options) -> Question:
    """Offer the unused columns whose cells could be the field, those named like it first."""
    unsure = columns.unsure.get(declared.name, ())
    _refuse_packs(table, unsure)
    named = [column for column, reading in unsure if reading.weak]
    fitting = [
        column
        for column in dict.fromkeys([*named, *range(len(table.headers))])
        if column not in columns.used and _could_hold(table, column, declared)
    ]
    choices = tuple(
        column_choice(table, declared, (column,), Units(), options)
        for column in fitting[:_MOST_CHOICES]
    )
    text, in_cells = f"Which column is {declared.name}?", f'Head it "{declared.header}".'
    if not choices:
        flag = Flag("--map", declared.flag, wanted="its header, once you have added the column")
        return Question.blank(f"No column gives {declared.name}.", flag, in_cells)
    return Question(text, choices, in_cells)


def doubts(
    table: Table, columns: Columns, asked_already: Iterable[Field], options: Options
) -> list[Question]:
    """A question for each filled column that may be a field which no other column gives."""
    questions = []
    for name, readings in columns.unsure.items():
        column, reading = min(readings, key=lambda pair: pair[1].remote)
        declared = reading.field
        if name in columns.sources or declared in asked_already or reading.remote:
            continue
        if not all(map(is_blank, table.column(column))):
            _refuse_packs(table, [(column, reading)])
            choices = (
                column_choice(table, declared, (column,), reading.units, options)._replace(
                    label=f"it is {name}"
                ),
                Choice("leave it out", (Flag("--map", declared.flag, ""),)),
            )
            cure = f'If it is {name}, head it "{declared.header}"; if not, rename it.'
            header = quoted(table.headers[column])
            questions.append(Question(f"{header} {reading.doubt}.", choices, cure))
    return questions


def _refuse_packs(table: Table, unsure: Iterable[tuple[int, HeaderMeaning]]) -> None:
    """No answer could make a count of cases right, so none is offered."""
    for column, reading in unsure:
        if reading.doubt == IN_PACKS:
            raise InputError(
                f"{quoted(table.headers[column])} counts packs, and {reading.field.name} is in "
                f'units. Add a column in units, headed "{reading.field.header}".'
            )


def _could_hold(table: Table, column: int, declared: Field) -> bool:
    if declared.kind is Kind.LABEL:
        return not all(map(is_blank, table.column(column)))
    return holds_numbers(table, column, declared)


def pass_on(source: Notes, pairs: Iterable[tuple[int, int]], notes: Notes) -> None:
    """Make what is wrong with each source row a note of the item's row that is paired with it."""
    status, text = source.columns()
    for line, row in pairs:
        if status[line] == ERROR:
            notes.error(row, text[line])
        elif status[line] == WARNING:
            notes.warn(row, text[line])
