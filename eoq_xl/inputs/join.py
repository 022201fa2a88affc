"""Other tables' columns added to a list, by item. What two sources dispute is never guessed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from eoq_xl.errors import InputError
from eoq_xl.inputs.daily_fields import LIST_FIELDS
from eoq_xl.inputs.item_fields import FIELDS
from eoq_xl.inputs.matching import ItemIndex
from eoq_xl.tables.columns import match_columns
from eoq_xl.tables.cures import describe_columns, headers_found, map_flag
from eoq_xl.tables.dates import read_date
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import Cell, Conflict, Sheet, cell_at, is_blank, shown, text_of
from eoq_xl.tables.headers import read_header
from eoq_xl.tables.numbers import POINT, evidence, read_number
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import Choice, OpenQuestions, Question, located
from eoq_xl.tables.table import Table, find_table, misaligned_rows
from eoq_xl.tables.totals import is_total
from eoq_xl.tables.units import Units, tokens
from eoq_xl.words import counted, listed, quoted

_LABELS = (FIELDS["item"], FIELDS["name"])
_NAMED = 5


@dataclass(kw_only=True)
class GatheredTable(Table):
    """A table whose cells come from several places, which `locate` names."""

    locate: Callable[[int, int | None], str]

    def place(self, row: int, column: int | None = None) -> str:
        return self.locate(row, column)

    def without(self, dropped: set[int]) -> "GatheredTable":
        kept = [row for row in range(len(self.rows)) if row not in dropped]
        rest = super().without(dropped)
        return replace(
            self,
            numbers=rest.numbers,
            rows=rest.rows,
            locate=lambda row, column: self.locate(kept[row], column),
        )


def joined(table: Table, sheets: Iterable[Sheet], options: Options) -> tuple[Table, list[str]]:
    remarks: list[str] = []
    for sheet in sheets:
        try:
            other = find_table(sheet, LIST_FIELDS, options.columns.values())
            join = _Join(table, other, options)
            table = join.table()
        except InputError as error:
            raise located(error, f"--join {sheet.name}".strip()) from None
        remarks += join.remarks()
    return table, remarks


class _Join:
    def __init__(self, own: Table, other: Table, options: Options) -> None:
        if not other.rows:
            raise InputError("It has no rows under a header.")
        self.own, self.other, self.options = own, other, options
        self.own_labels = _label_columns(own, options) or _first_distinct_text(own)
        if not self.own_labels:
            raise InputError('The list has no column of items to join on; head one "Item".')
        self.codes, self.names = _labels(own, self.own_labels)
        index = ItemIndex(self.codes, self.names)
        self.keys = _key_columns(other, index, len(own.rows), options)
        self.matches: dict[int, list[int]] = defaultdict(list)  # the other's rows, by the list's
        self.unlisted: list[str] = []
        # A list with names alone has no code that could say that two of one name differ.
        has_codes = "item" in self.own_labels and "name" in self.own_labels
        for row, (code, name) in enumerate(zip(*_labels(other, self.keys), strict=True)):
            found = index.rows_of(code, name) or ([] if has_codes else index.rows_of("", name))
            for own_row in found:
                self.matches[own_row].append(row)
            if not found and code and not is_total(code):
                self.unlisted.append(code)
        self.overlong = set(misaligned_rows(other, 0)[0])
        self.marks = _decimal_mark(own, options), _decimal_mark(other, options)
        self.added: list[int] = []
        self.conflicts: list[str] = []

    def table(self) -> Table:
        own, other = self.own, self.other
        width = max(
            len(own.headers), 0 if own.sheet.delimiter else max(map(len, own.rows), default=0)
        )
        headers = own.headers + [""] * (width - len(own.headers))
        rows = [cells[:width] + [None] * (width - len(cells)) for cells in own.rows]
        origins: dict[int, int] = {}  # the other's column, by the new table's
        for column in self._columns():
            target = self._same_field(column)
            if target is None:
                target = len(headers)
                is_name = column == self.keys.get("name")
                headers.append(FIELDS["name"].header if is_name else other.headers[column])
                for cells in rows:
                    cells.append(None)
            origins[target] = column
            self.added.append(column)
            for row in self.matches:
                rows[row][target] = self._cell(row, target, rows[row][target], column)
        for row in misaligned_rows(own, 0)[0]:
            rows[row] += own.rows[row][width:]

        def locate(row: int, column: int | None) -> str:
            is_own = column is not None and column < width
            if column not in origins or (is_own and not is_blank(cell_at(own.rows[row], column))):
                return own.place(row, column)
            if row in self.matches:
                return other.place(self._giving(row, origins[column])[0], origins[column])
            if is_own:
                return own.place(row, column)
            return f"{own.place(row)}, with no match in {other.sheet.name},"

        return GatheredTable(own.sheet, headers, own.numbers, rows, locate=locate)

    def remarks(self) -> list[str]:
        other, name = self.other, self.other.sheet.name
        key = describe_columns(other, (next(iter(self.keys.values())),))
        added = listed(describe_columns(other, (column,)) for column in self.added) or "nothing"
        remarks = [f"Joined {name} on {key}, for {counted(len(self.matches), 'item')}: {added}."]
        alone = [c for row, c in enumerate(self.codes) if row not in self.matches and c]
        repeated = [
            f"{quoted(self.codes[row])} (rows {listed(str(other.numbers[r]) for r in rows[:9])})"
            for row, rows in self.matches.items()
            if len(rows) > 1
        ]
        if alone := [code for code in alone if not is_total(code)]:
            remarks.append(f"No match in {name} for {_some(alone)}.")
        if self.unlisted:
            remarks.append(f"In {name} but not in the list: {_some(self.unlisted)}.")
        if repeated:
            remarks.append(f"Warning: {name} repeats {listed(repeated, most=_NAMED)}.")
        if self.conflicts:
            count = counted(len(self.conflicts), "value")
            remarks.append(f"Warning: {count} in dispute, and not used. {self.conflicts[0]}")
        return remarks

    def _columns(self) -> list[int]:
        """The other table's columns to take: all but its labels, and a name if one is lacking."""
        other, labels = self.other, self.own_labels
        matched = (self.other.rows[rows[0]] for rows in self.matches.values())
        own_codes = ItemIndex(self.codes, [])
        name = self.keys.get("name")
        lacks_name = "name" not in labels and name is not None and "item" in self.keys
        if name is not None and lacks_name:
            lacks_name = not any(own_codes.rows_of(text_of(cell_at(c, name))) for c in matched)
        return [
            column
            for column, header in enumerate(other.headers)
            if (column == name and lacks_name)
            or (header and column not in self.keys.values() and not read_header(header, _LABELS))
        ]

    def _same_field(self, column: int) -> int | None:
        """The list's column that says the same thing in the same units, if it has one."""
        own, header = self.own, self.other.headers[column]
        if column == self.keys.get("name"):
            return None
        for at, text in enumerate(own.headers):
            if text and tokens(text) == tokens(header):
                return at
        declared, units = _meaning(header)
        if declared is None or declared.flag in self.options.columns:
            return None
        for at, text in enumerate(own.headers):
            if _meaning(text) == (declared, units):
                return at
            if _meaning(text)[0] is declared and not all(map(is_blank, own.column(at))):
                choices = tuple(
                    Choice(describe_columns(table, (c,)), (map_flag(table, declared.flag, (c,)),))
                    for table, c in ((own, at), (self.other, column))
                )
                text = f"Both tables give {declared.name}, in different units. Which is right?"
                raise OpenQuestions([Question(text, choices)])
        return None

    def _giving(self, row: int, column: int) -> list[int]:
        """The other's rows for an item that have something in a column; failing those, all."""
        rows = self.matches[row]
        return [r for r in rows if not is_blank(cell_at(self.other.rows[r], column))] or rows

    def _cell(self, row: int, target: int, own: Cell, column: int) -> Cell:
        other, rows = self.other, self._giving(row, column)
        reading = read_header(other.headers[column], LIST_FIELDS)
        is_text = reading is not None and reading.field.kind in (Kind.LABEL, Kind.DATE)
        if not self.overlong.isdisjoint(rows):
            mark: str | None = other.sheet.delimiter
            return Conflict(
                f"is in a row with too many values; put quotes around any that holds a {mark!r}"
            )
        given = [(cell_at(other.rows[r], column), self.marks[1], r) for r in rows]
        if is_blank(given[0][0]) or isinstance(own, Conflict):
            return own
        cell, mark, _ = (own, self.marks[0], 0) if not is_blank(own) else given[0]
        for rival, rival_mark, at in given:
            if _worth(rival, rival_mark) != _worth(cell, mark):
                reason = (
                    f"is {shown(cell)}, but {other.place(at, column)} is {shown(rival)}; keep one"
                )
                if reading and not reading.remote:
                    here = (
                        other.place(rows[0], column)
                        if is_blank(own)
                        else self.own.place(row, target)
                    )
                    self.conflicts.append(f"{here} {reason}.")
                return Conflict(reason)
        return cell if is_text or not is_blank(own) else _in_plain_digits(cell, mark)


def _label_columns(table: Table, options: Options) -> dict[str, int]:
    """--map item= may be meant for the other table."""
    headers = set(map(tokens, table.headers))
    given = {f.flag: options.columns[f.flag] for f in _LABELS if f.flag in options.columns}
    given = {
        flag: h for flag, h in given.items() if tokens(h) in headers or (len(h) < 3 and h.isupper())
    }
    found = match_columns(table, _LABELS, Options(columns=given)).sources
    return {f.name: found[f.name].columns[0] for f in _LABELS if f.name in found}


def _first_distinct_text(table: Table) -> dict[str, int]:
    for column in range(len(table.headers)):
        cells = [cell for cell in table.column(column) if not is_blank(cell)]
        are_words = all(isinstance(cell, str) and not read_number(cell) for cell in cells)
        if cells and are_words and len(set(cells)) == len(cells):
            return {"item": column}
    return {}


def _key_columns(other: Table, index: ItemIndex, items: int, options: Options) -> dict[str, int]:
    """By their headers, or else the column of text that holds most of the list's items."""

    def found(columns: dict[str, int]) -> int:
        pairs = zip(*_labels(other, columns), strict=True)
        return sum(
            bool(index.rows_of(code, name) or index.rows_of("", name)) for code, name in pairs
        )

    keys = _label_columns(other, options)
    if keys and found(keys):
        return keys
    columns = [c for c, header in enumerate(other.headers) if not _meaning(header)[0]]
    best = max(({"item": column} for column in columns), key=found, default={})
    # A column of small numbers can match a few codes by chance.
    if best and 2 * found(best) >= min(len(other.rows), items):
        return best
    if keys:
        return keys
    raise InputError(f'No column holds the list\'s items; head one "Item". {headers_found(other)}')


def _labels(table: Table, columns: dict[str, int]) -> tuple[list[str], list[str]]:
    """Codes and names. A table with names alone has them as its codes too."""
    texts = {name: list(map(text_of, table.column(column))) for name, column in columns.items()}
    return texts.get("item") or texts.get("name", []), texts.get("name", [""] * len(table.rows))


def _meaning(header: str) -> tuple[Field | None, Units]:
    """The field that a header surely names, and those of its units that scale a number."""
    reading = read_header(header, LIST_FIELDS) if header else None
    if reading is None or reading.doubt or reading.field in _LABELS:
        return None, Units()
    usual = {Kind.DAYS: "day", Kind.FLOW: "year", Kind.RATE: "year", Kind.DECAY: "year"}
    period = reading.units.period or usual.get(reading.field.kind, reading.field.per)
    scale = reading.units.scale if reading.units.scale == "percent" else ""
    return reading.field, Units(
        period if reading.field.kind in usual else "", scale, count=reading.units.count
    )


def _decimal_mark(table: Table, options: Options) -> str | None:
    """Each file has its own."""
    texts = {cell for cells in table.rows for cell in cells if isinstance(cell, str)}
    proofs: Counter[str] = evidence(map(read_number, texts))
    by_separator = POINT if table.sheet.delimiter == "," else None
    return options.decimal_mark or max(proofs, key=proofs.__getitem__, default=by_separator)


def _worth(cell: Cell, mark: str | None) -> object:
    """What to compare, so that 2, 2.00 and 2,00 agree."""
    number = read_number(cell) if isinstance(cell, str) else None
    if number and (value := number.under(number.proves or mark)) is not None:
        return value
    return cell if isinstance(cell, float) else read_date(cell) or text_of(cell).casefold()


def _in_plain_digits(cell: Cell, mark: str | None) -> Cell:
    """A number under its own file's decimal mark, which the list's must not overrule."""
    number = read_number(cell) if isinstance(cell, str) else None
    if number is None or number.point == number.comma or number.percent or number.currency:
        return cell
    value = number.under(mark)
    if value is None and not number.proves:
        return Conflict(
            f"is {shown(cell)}, which could be {number.point:g} or {number.comma:g}; "
            "use --unit decimal=point or --unit decimal=comma"
        )
    return cell if value is None else value


def _some(labels: list[str]) -> str:
    return f"{counted(len(labels), 'item')}: {listed(map(quoted, labels), most=_NAMED)}"
