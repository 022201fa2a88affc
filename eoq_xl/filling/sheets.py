"""Which sheet, of the list's own file or of another, holds each input table."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import open_list
from eoq_xl.files.template import layout
from eoq_xl.files.template.layout import ITEMS, PRICE_BREAKS, SALES, SETTINGS, STOCK, SUPPLIERS
from eoq_xl.files.template.leftovers import without_leftovers
from eoq_xl.files.template.result_sheets import STAMP_START
from eoq_xl.filling.request import Request, TableFile
from eoq_xl.inputs.all_tables import InputSheets
from eoq_xl.inputs.items.fields import ITEM_FIELDS
from eoq_xl.inputs.sales.layout.detection import is_history
from eoq_xl.results.columns import NAMED_TABLES
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.questions import Choice, Flag, OpenQuestions, Question, located
from eoq_xl.tables.table import best_score, choose_sheet, sheet_context, sheet_named
from eoq_xl.words import listed, quoted, shell_word

_ROLES = {
    "--price-breaks": PRICE_BREAKS,
    "--sales": SALES,
    "--suppliers": SUPPLIERS,
    "--stock": STOCK,
    "--join": ITEMS,
}


@dataclass
class FoundSheets:
    sheets: InputSheets
    in_template: bool  # the list is the Items sheet of a workbook made from the template
    remarks: list[str]
    context: str  # for a refusal: which sheet was read, of which
    unread: list[Sheet]

    def with_history_offered(self, error: InputError, source: str, request: Request) -> InputError:
        """Where demand is asked for, a history on another sheet is the likeliest answer."""
        if not isinstance(error, OpenQuestions) or not source or self.sheets.sales:
            return error
        offers = tuple(
            Choice(f"the sales on {quoted(s.name)}", (Flag("--sales", "", f"{source}#{s.name}"),))
            for s in self.unread
            if _is_plainly_history(s, request)
        )

        def widened(question: Question) -> Question:
            if not offers or all(flag.name != "demand" for flag in question.choices[0].flags):
                return question
            others = (c._replace(label=c.label or "one figure for all") for c in question.choices)
            return replace(question, choices=(*offers, *others), likely=len(offers) == 1)

        return OpenQuestions(map(widened, error.questions), error.context, error.prefix)


def find_sheets(
    sheets: list[Sheet],
    names: Mapping[str, str],
    request: Request,
    stack: ExitStack,
    for_new_format: bool = False,
) -> FoundSheets:
    """Other files stay open on the `stack`, since a long history is read as a stream."""
    version = layout.format_version(names)
    from_template = version > 0
    sheets = [sheet for sheet in sheets if not _holds_results(sheet)]
    own = layout.input_sheets(sheets, names, request.sheet)
    if request.list_is_sales:
        chosen = _only_table(sheets, request.sheet, SALES, "FILE")
    else:
        usual = own.get(ITEMS) if from_template and request.sheet is None else None
        chosen = usual or _list_sheet(sheets, own, request)
    # The other input sheets belong with the one called Items, in a template or not.
    if chosen is not own.get(ITEMS):
        own = {}
    in_template, remarks, context = from_template and bool(own), [], ""
    unread = [s for s in sheets if s is not chosen and s not in own.values() and not in_template]
    if len(sheets) > 1 and not in_template:
        # A flag may name another sheet of this same file.
        flagged = {(file.sheet or "").casefold() for _, file in request.files}
        others = [quoted(sheet.name) for sheet in unread if sheet.name.casefold() not in flagged]
        passed_over = f" Sheets not read: {listed(others)}." if others else ""
        remarks.append(f"The list is on the sheet {quoted(chosen.name)}.{passed_over}")
        context = sheet_context(chosen, sheets)

    if in_template and version == 1 and not (for_new_format or request.daily_tables):
        own, passed_by = _as_format_1(own)
        remarks += passed_by
    own, left_behind = without_leftovers(own, names)
    remarks += left_behind
    roles, joins = dict(own), []
    for flag, file in request.files:
        sheet = _open_table(flag, file, request, stack, remarks)
        if flag == "--join":
            joins.append(sheet)
            continue
        roles[_ROLES[flag]] = sheet
        if flag == "--price-breaks" or _ROLES[flag] in own:
            verb = "comes" if flag == "--stock" else "come"
            remarks.append(f"{_ROLES[flag]} {verb} from {file.name} alone.")
    inputs = InputSheets(
        items=None if request.list_is_sales else chosen,
        settings=roles.get(SETTINGS),
        price_breaks=roles.get(PRICE_BREAKS),
        sales=chosen if request.list_is_sales else roles.get(SALES),
        suppliers=roles.get(SUPPLIERS),
        stock=roles.get(STOCK),
        joins=joins,
        came_along=list(own.values()),
    )
    return FoundSheets(inputs, in_template, remarks, context, unread)


def _as_format_1(own: dict[str, Sheet]) -> tuple[dict[str, Sheet], list[str]]:
    """Its Plan, live or filled, has never read the newer sheets, which may be the user's own."""
    newer = [role for role in layout.SINCE_VERSION_2 if role in own]
    remark = (
        f"Not read: {listed(newer)}, since this workbook is of format 1, which has no Orders "
        f"sheet. {layout.TO_NEW_FORMAT}"
    )
    return {role: sheet for role, sheet in own.items() if role not in newer}, [remark] * bool(newer)


def _list_sheet(sheets: list[Sheet], own: dict[str, Sheet], request: Request) -> Sheet:
    """A history, or a sheet that comes along with Items, is the list only if nothing else is."""
    mapped = request.options.columns.values()
    if request.sheet is None and len(sheets) > 1:
        beside = [own[role] for role in (SALES, STOCK, SUPPLIERS) if ITEMS in own and role in own]
        others = [sheet for sheet in sheets if sheet not in beside and sheet.top()]
        histories = [sheet for sheet in others if _is_plainly_history(sheet, request)]
        lists = [
            s for s in others if s not in histories and best_score(s.top(), ITEM_FIELDS, mapped) > 1
        ]
        if len(histories) == 1 and not lists:
            return histories[0]
        sheets = [sheet for sheet in sheets if sheet not in beside]
        if lists:
            sheets = [sheet for sheet in sheets if sheet not in histories]
    return choose_sheet(sheets, request.sheet, ITEM_FIELDS, mapped)


def _is_plainly_history(sheet: Sheet, request: Request) -> bool:
    try:
        return is_history(sheet, request.options)
    except InputError:  # It is said again if this sheet is the one chosen.
        return False


def _holds_results(sheet: Sheet) -> bool:
    """Whether an earlier fill made this sheet in a workbook that is not from the template."""
    first = next(iter(sheet.read()), None) if sheet.name.lower() in NAMED_TABLES else None
    return first is not None and str(first[1][0]).startswith(STAMP_START)


def _open_table(
    flag: str, file: TableFile, request: Request, stack: ExitStack, remarks: list[str]
) -> Sheet:
    try:
        opened = stack.enter_context(open_list(file.path, request.options.columns.values()))
        sheet = _only_table(opened.sheets, file.sheet, _ROLES[flag], file.path.name)
        if flag != "--sales":
            sheet.rows()
    except InputError as error:
        raise located(error, f"{flag} {file.path}") from None
    remarks += [f"{remark} ({file.path.name})" for remark in opened.remarks]
    sheet.name = file.name
    return sheet


def _only_table(sheets: list[Sheet], name: str | None, role: str, file_name: str) -> Sheet:
    if name is not None or len(sheets) == 1:
        return choose_sheet(sheets, name, ITEM_FIELDS, ())
    if named := sheet_named(sheets, role):
        return named
    filled = [sheet for sheet in sheets if sheet.top()]
    filled = [sheet for sheet in filled if not sheet.hidden] or filled
    if len(filled) != 1:
        example = shell_word(f"{file_name}#{(filled or sheets)[0].name}")
        raise InputError(
            f'It needs one table, or a sheet called "{role}". Name one of '
            f"{listed((quoted(sheet.name) for sheet in filled or sheets), 'or')}, as in {example}."
        )
    return filled[0]
