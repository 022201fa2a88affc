"""Which of a workbook's sheets holds the list."""

from collections.abc import Iterable

from eoq_xl.errors import InputError
from eoq_xl.tables import ask
from eoq_xl.tables.fields import Field
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.table import best_score
from eoq_xl.words import listed, quoted


def choose_sheet(
    sheets: list[Sheet], name: str | None, fields: tuple[Field, ...], mapped: Iterable[str]
) -> Sheet:
    """The sheet that holds the item list."""
    names = listed(quoted(sheet.name) for sheet in sheets)
    if len(sheets) == 1 and (name is None or sheets[0].delimiter):
        return sheets[0]
    if name is not None:
        if found := sheet_named(sheets, name):
            return found
        raise InputError(f"There is no sheet called {quoted(name)}. The sheets are {names}.")
    scores = [(best_score(sheet.top(), fields, mapped), sheet) for sheet in sheets]
    scores = [(s, sheet) for s, sheet in scores if s and not sheet.hidden] or scores
    best = max((score for score, _ in scores), default=0)
    if not best:
        filled = [sheet for sheet in sheets if sheet.top()]
        if not filled:
            raise InputError(f"Every sheet is empty: {names}.")
        raise ask.which_sheet("No sheet has the headers of an item list.", filled)
    # Any sheet that names three fields may be a list, even if another names more.
    lists = [sheet for score, sheet in scores if score >= min(best, 3)]
    if chosen := lists[0] if len(lists) == 1 else sheet_named(lists, "Items"):
        return chosen
    which = listed((quoted(sheet.name) for sheet in lists), most=5)
    raise ask.which_sheet(f"The sheets {which} could each be the list.", lists)


def sheet_context(chosen: Sheet, sheets: list[Sheet]) -> str:
    """For a refusal, whose cause may be that the wrong sheet was read."""
    others = [quoted(sheet.name) for sheet in sheets if sheet is not chosen]
    if not others:
        return ""
    return f"The sheet read is {quoted(chosen.name)}; --sheet can pick {listed(others, 'or')}."


def sheet_named(sheets: list[Sheet], name: str) -> Sheet | None:
    return next((s for s in sheets if s.name.strip().casefold() == name.strip().casefold()), None)
