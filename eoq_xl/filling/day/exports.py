"""The till's exports: finding the new ones, and reading each with the answers for its kind."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import open_file, open_list
from eoq_xl.filling.day.memory import Memory
from eoq_xl.filling.request import TableFile
from eoq_xl.filling.sheets import only_table
from eoq_xl.inputs.catalogue import REPEATABLE
from eoq_xl.inputs.sales.fields import SALES
from eoq_xl.inputs.sales.history import Sales, read_sales
from eoq_xl.inputs.sales.history.days import NothingYetError
from eoq_xl.inputs.sales.layout.sample import sample_of
from eoq_xl.tables.dates import ORDERS
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.mapping import mapped_if_here
from eoq_xl.tables.numbers import COMMA, POINT
from eoq_xl.tables.options import DECIMAL, Options
from eoq_xl.tables.questions import Flag, OpenQuestions, located
from eoq_xl.tables.remarks import Gravity, Remark, left_out, not_read, of_table, warning
from eoq_xl.tables.table import refuse_if_empty
from eoq_xl.words import listed, quoted

FOLDER = "sales"
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
# Puts the questions to the user, and gives the flags that answer them.
Answering = Callable[[OpenQuestions], Iterable[Flag]] | None


class Export(NamedTuple):
    name: str
    sales: Sales
    remarks: list[Remark]
    was_unfinished: bool  # an earlier morning saw it, while its last day was not over


def sales_folder(workbook: Path) -> Path:
    beside = (path for path in workbook.parent.iterdir() if path.name.casefold() == FOLDER)
    return next(filter(Path.is_dir, beside), workbook.parent / FOLDER)


def new_exports(
    workbook: Path,
    named: Sequence[TableFile],
    memory: Memory,
    options: Options,
    today: int,
    answering: Answering,
) -> tuple[list[Export], list[Remark]]:
    """The oldest first. Files that are `named` are read again even if they have been taken."""
    files, remarks = (list(named), []) if named else _in_folder(sales_folder(workbook))
    given, found = of_the_sales(options), []
    for file in files:
        try:
            digest = _digest(file)
            if memory.exports.get(digest) and not (named or given.as_flags()):
                continue
            export = _read(
                file, memory, given, today, answering, memory.exports.get(digest) is False
            )
        except NothingYetError:
            remarks.append(left_out(f"{file.name} has no day that is over yet."))
            memory.exports[digest] = False
        except InputError as error:
            cure = "" if named else f"Or take that file out of the folder {FOLDER}."
            raise located(error, file.name, cure) from None
        else:
            memory.exports[digest] = export is None or not export.sales.has_late_lines
            if export is None:
                remarks.append(warning(f"{file.name} has no sales under its header."))
            else:
                found.append((export.sales.history.end_day, file.path.stat().st_mtime_ns, export))
    return [export for *_, export in sorted(found, key=itemgetter(0, 1))], remarks


def _digest(file: TableFile) -> str:
    """A till may save every export under one name, so only its content tells it."""
    digest = sha256((file.sheet or "").encode())
    with open_file(file.path) as content:
        while chunk := content.read(2**20):
            digest.update(chunk)
    return digest.hexdigest()[:20]


def of_the_sales(options: Options) -> Options:
    """The flags that speak of an export, and not of the workbook's own sheets."""
    return _some_flags(options, of_sales=True)


def of_the_workbook(options: Options) -> Options:
    return _some_flags(options, of_sales=False)


def _some_flags(options: Options, of_sales: bool) -> Options:
    def is_kept(flag: str) -> bool:
        return (flag == DECIMAL or flag.startswith(f"{SALES.prefix}.")) == of_sales

    given = (options.columns, options.units)
    return Options({}, *({flag: pairs[flag] for flag in filter(is_kept, pairs)} for pairs in given))


def _in_folder(folder: Path) -> tuple[list[TableFile], list[Remark]]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    # Spreadsheets and file managers leave files of their own about.
    paths = [
        p
        for p in paths
        if p.is_file() and not p.name.startswith((".", "~$")) and p.suffix not in (".ini", ".db")
    ]
    unread = [quoted(path.name) for path in paths if path.suffix.lower() not in _SUFFIXES]
    text = (
        f"{listed(unread, most=5)} in the folder {folder.name}; export the sales as .csv or .xlsx."
    )
    files = [TableFile(path) for path in paths if path.suffix.lower() in _SUFFIXES]
    return files, [not_read(text)] if unread else []


def _read(
    file: TableFile,
    memory: Memory,
    given: Options,
    today: int,
    answering: Answering,
    was_unfinished: bool,
) -> Export | None:
    with open_list(file.path, given.columns.values()) as opened:
        sheet = only_table(opened.sheets, file.sheet, SALES.sheet, file.path.name)
        refuse_if_empty(sheet)
        sheet.name, kind = file.name, kind_of(sheet)
        is_new_kind = kind not in memory.answers
        columns, units = (dict(pairs) for pairs in memory.answers.get(kind, [{}, {}]))
        if is_new_kind or _fits(sheet, given):
            columns, units = columns | dict(given.columns), units | dict(given.units)
        while True:
            try:
                sales = read_sales(
                    sheet, options := Options({}, columns, units), today, as_list=False
                )
                break
            except OpenQuestions as refusal:
                answers = list(answering(refusal)) if answering else []
                before = (columns.copy(), units.copy())
                for flag in answers:
                    (columns if flag.option == "--map" else units)[flag.name] = flag.value
                if (columns, units) == before:
                    raise
    if sales is None:
        return None
    remember_answers(memory, kind, options, sales)
    said = [
        r for r in (*opened.remarks, *sales.how_read) if is_new_kind or r.gravity > Gravity.ROUTINE
    ]
    return Export(file.name, sales, of_table(file.name, said), was_unfinished)


def kind_of(sheet: Sheet) -> str:
    """Exports of one kind have the same headers, but for any that are dates."""
    sample = sample_of(sheet, Options())
    dated = sample.dated_columns()
    words = [sample.words(column) for column in range(len(sample.headers)) if column not in dated]
    return sha256(repr(list(filter(None, words))).encode()).hexdigest()[:12]


def remember_answers(memory: Memory, kind: str, options: Options, sales: Sales) -> None:
    """With them goes what a long export showed, and a single day's could not."""
    units = dict(options.units)
    for flag, word in sales.settled.items():
        if {*ORDERS, POINT, COMMA}.isdisjoint(said := options.unit_words(flag)):
            units[flag] = ",".join([*said, word])
    memory.answers[kind] = [dict(options.columns), units]


def _fits(sheet: Sheet, given: Options) -> bool:
    """Whether flags can be meant for this export, where the folder has several kinds."""
    table = sample_of(sheet, given).table
    mapped = (flag for flag, header in given.columns.items() if header and flag not in REPEATABLE)
    return all(mapped_if_here(table, flag, given) for flag in mapped)
