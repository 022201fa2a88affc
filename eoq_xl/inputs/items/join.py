"""Other tables' columns added to a list, by item. What two sources dispute is never guessed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.items.daily_fields import LIST_FIELDS
from eoq_xl.inputs.items.fields import FIELDS
from eoq_xl.tables.columns import match_columns
from eoq_xl.tables.cures import describe_columns, headers_found, map_flag
from eoq_xl.tables.dates import read_date
from eoq_xl.tables.fields import Kind
from eoq_xl.tables.grid import Cell, Conflict, Sheet, cell_at, is_blank, shown, text_of
from eoq_xl.tables.headers import HeaderMeaning, read_header
from eoq_xl.tables.numbers import POINT, evidence, read_number
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import Choice, OpenQuestions, Question, located
from eoq_xl.tables.table import Table, find_table, misaligned_rows
from eoq_xl.tables.totals import is_total
from eoq_xl.tables.units import tokens
from eoq_xl.words import counted, listed, quoted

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
        self.own_labels = list_keys(own, options)
        self.codes, self.names = labels_of(own, self.own_labels)
        index = ItemIndex(self.codes, self.names)
        self.keys = other_keys(other, index, len(own.rows), options)
        self.matches: dict[int, list[int]] = defaultdict(list)  # the other's rows, by the list's
        self.unlisted: list[str] = []
        # A list with names alone has no code that could say that two of one name differ.
        has_codes = "item" in self.own_labels and "name" in self.own_labels
        for row, (code, name) in enumerate(zip(*labels_of(other, self.keys), strict=True)):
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
        for table in (self.own, other):
            if short := misaligned_rows(table, len(table.headers))[1]:
                which = listed(map(table.place, short), most=_NAMED)
                remarks.append(f"Warning: {which} ended early; check that nothing is cut off.")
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
            or (header and column not in self.keys.values() and not read_header(header, LABELS))
        ]

    def _same_field(self, column: int) -> int | None:
        """The list's column that says the same thing in the same units, if it has one."""
        own, header = self.own, self.other.headers[column]
        if column == self.keys.get("name"):
            return None
        for at, text in enumerate(own.headers):
            if text and tokens(text) == tokens(header):
                return at
        meaning = _sure(header)
        if meaning is None or meaning.field.flag in self.options.columns:
            return None
        declared = meaning.field
        for at, rival in enumerate(map(_sure, own.headers)):
            if rival is None or rival.field is not declared:
                continue
            if _in_same_units(meaning, rival):
                return at
            if not all(map(is_blank, own.column(at))):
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
        """What the list's cell becomes, given the other table's rows for its item."""
        other, rows = self.other, self._giving(row, column)
        if not self.overlong.isdisjoint(rows):
            cure = f"put quotes around any that holds a {other.sheet.delimiter!r}"
            return Conflict(f"is in a row with too many values; {cure}")
        first = cell_at(other.rows[rows[0]], column)
        if is_blank(first) or isinstance(own, Conflict):
            return own
        own_mark, mark = self.marks
        cell, worth = (
            (first, _worth(first, mark)) if is_blank(own) else (own, _worth(own, own_mark))
        )
        meaning = read_header(other.headers[column], LIST_FIELDS)
        for at in rows:
            if _worth(rival := cell_at(other.rows[at], column), mark) != worth:
                here = (
                    other.place(rows[0], column) if is_blank(own) else self.own.place(row, target)
                )
                reason = f"is {shown(cell)}, but {other.place(at, column)} is {shown(rival)}"
                if meaning and not meaning.remote:
                    self.conflicts.append(f"{here} {reason}.")
                return Conflict(f"{reason}; keep one")
        is_text = meaning is not None and meaning.field.kind in (Kind.LABEL, Kind.DATE)
        return cell if is_text or not is_blank(own) else _in_plain_digits(cell, mark)


def _sure(header: str) -> HeaderMeaning | None:
    meaning = read_header(header, LIST_FIELDS)
    return meaning if meaning and not meaning.doubt and meaning.field not in LABELS else None


def _in_same_units(first: HeaderMeaning, second: HeaderMeaning) -> bool:
    usual = "day" if first.field.kind is Kind.DAYS else first.field.per or "year"
    a, b = (replace(one.units, period=one.units.period or usual) for one in (first, second))
    stated = ({a.measure, b.measure}, {a.currency, b.currency})
    agree = all(len(pair - {"", "money"}) < 2 for pair in stated)
    return agree and a.span == b.span and (a.scale == "percent") == (b.scale == "percent")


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


LABELS = (FIELDS["item"], FIELDS["name"])
Keys = dict[str, int]  # the columns of "item" and "name", as far as a table has them


def list_keys(table: Table, options: Options) -> Keys:
    if keys := _headed(table, options) or _first_distinct_text(table):
        return keys
    raise InputError('The list has no column of items to join on; head one "Item".')


def other_keys(other: Table, index: ItemIndex, items: int, options: Options) -> Keys:
    """By their headers, or else the column that holds most of the list's items."""

    def found(keys: Keys) -> int:
        pairs = zip(*labels_of(other, keys), strict=True)
        return sum(bool(index.rows_of(c, name) or index.rows_of("", name)) for c, name in pairs)

    keys = _headed(other, options)
    if keys and found(keys):
        return keys
    meanings = (read_header(header, LIST_FIELDS) for header in other.headers)
    columns = [c for c, m in enumerate(meanings) if not m or m.remote or m.field in LABELS]
    best = max(({"item": column} for column in columns), key=found, default={})
    # A column of small numbers can match a few codes by chance.
    if best and 2 * found(best) >= min(len(other.rows), items):
        return best
    if keys:
        return keys
    raise InputError(f'No column holds the list\'s items; head one "Item". {headers_found(other)}')


def labels_of(table: Table, keys: Keys) -> tuple[list[str], list[str]]:
    """Codes and names. A table with names alone has them as its codes too."""
    texts = {name: list(map(text_of, table.column(column))) for name, column in keys.items()}
    return texts.get("item") or texts.get("name", []), texts.get("name", [""] * len(table.rows))


def _headed(table: Table, options: Options) -> Keys:
    """--map item= may be meant for the other table."""
    headers = set(map(tokens, table.headers))
    given = {
        label.flag: header
        for label in LABELS
        if (header := options.columns.get(label.flag))
        and (tokens(header) in headers or (len(header) < 3 and header.isupper()))
    }
    found = match_columns(table, LABELS, Options(columns=given)).sources
    return {label.name: found[label.name].columns[0] for label in LABELS if label.name in found}


def _first_distinct_text(table: Table) -> Keys:
    for column in range(len(table.headers)):
        cells = [cell for cell in table.column(column) if not is_blank(cell)]
        are_words = all(isinstance(cell, str) and not read_number(cell) for cell in cells)
        if cells and are_words and len(set(cells)) == len(cells):
            return {"item": column}
    return {}
