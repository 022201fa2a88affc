"""What a list leaves open that could change its plan. Lesser doubts become hints."""

from eoq_xl.inputs.items.choices import ListState, set_flag
from eoq_xl.inputs.items.fields import (
    CURRENT_ORDER,
    FIELDS,
    NUMBER_FIELDS,
    REQUIRED,
    SPOILAGE,
    alternatives,
)
from eoq_xl.tables import headers
from eoq_xl.tables.candidates import POSSIBLE, Candidate
from eoq_xl.tables.columns import FieldSource, has_own_name, is_empty
from eoq_xl.tables.cures import describe_columns, rough_number, sample_cells, unit_flag
from eoq_xl.tables.grid import as_cell, is_blank
from eoq_xl.tables.options import PACKS, UNITS
from eoq_xl.tables.questions import Choice, Flag, Question
from eoq_xl.tables.units import says_packs, tokens
from eoq_xl.words import listed, quoted

_LIMITS_AN_ORDER = {*SPOILAGE, "shelf_life_days", "interest_rate", "warehousing_rate"}
_ASKS = {
    "demand": "How much is sold or used?",
    "order_cost": "What does one order cost?",
    "unit_cost": "What do you pay for one unit?",
    "pack_size": "How many units are in a pack?",
}


def open_questions(state: ListState) -> list[Question]:
    asked = dict(state.found.questions)
    for name in (declared.name for declared in NUMBER_FIELDS):
        if asked.keys().isdisjoint(alternatives(name)) and (question := _about(state, name)):
            asked[name] = question
    if _LIMITS_AN_ORDER.isdisjoint({*asked, *state.found.sources, *state.answered}):
        asked["shelf_life_days"] = _how_it_keeps()
    if _lacks_cycle(state):
        text, name = "Shrink depends on how often you order.", "current_cycle_days"
        asked[name] = Question.blank(text, set_flag(name), _add_header(name))
    if state.lacks_pack_size():
        asked["pack_size"] = _missing(state, "pack_size")
    return list(asked.values())


def _about(state: ListState, name: str) -> Question | None:
    sources, group = state.found.sources, alternatives(name)
    if name == "unit_cost" and _takes_pack_for_unit(state):
        return _what_demand_counts(state)
    # A field's own column may wait to be filled in; its rows then say so.
    waiting = name in sources and (has_own_name(state.table, sources[name]) or not state.table.rows)
    if name in REQUIRED and not waiting and not any(map(state.gives, group)):
        return _missing(state, name)
    if state.options.unit_words(name) and name not in {*sources, *state.options.settings}:
        return _unused_unit(state, name)
    if name in sources and name in ("shrink", "daily_loss"):
        return _too_large_for_shares(state, sources[name])
    if name in state.found.unsure and sources.keys().isdisjoint(group):
        return _unsure(state, name)
    return None


def _missing(state: ListState, name: str) -> Question:
    offered, source = state.candidates(name), state.found.sources.get(name)
    text = f"No column gives {name}."
    if source:
        text = f"{describe_columns(state.table, source.columns)} is empty in every row."
    elif doubts := state.doubts(name):
        text = f"{quoted(state.table.header(doubts[0][0]))} {doubts[0][1].doubt}."
    columns = state.choices(name, offered)
    others = [] if name == "order_cost" else state.another_column(name, offered)
    if not columns and not others:
        return Question.blank(text, set_flag(name), _add_header(name))
    same = Choice("the same for every item", (set_flag(name),))
    # A column that nothing speaks for is not put forward in the command to copy.
    leads = bool(offered) and not source and (name == "demand" or offered[0].rank < POSSIBLE)
    choices = (*columns, *others, same) if leads else (same, *columns, *others)
    likely = leads and _stands_out(state, name, offered)
    return Question(f"{text} {_ASKS[name]}", choices, _rename(state, name, offered), likely)


def _stands_out(state: ListState, name: str, offered: list[Candidate]) -> bool:
    first, *others = offered
    alone = first.rank < POSSIBLE and all(other.rank > first.rank for other in others)
    vague = name != "demand" and (first.reading is None or first.reading.remote)
    takings = headers.may_be_takings(tokens(state.table.header(first.column)))
    return alone and not vague and not takings and len(state.choices(name, [first])) == 1


def _rename(state: ListState, name: str, offered: list[Candidate]) -> str:
    if not offered or offered[0].rank == POSSIBLE:
        return _add_header(name)
    header = state.table.header(offered[0].column)
    own = FIELDS["pack_cost" if name == "unit_cost" and says_packs(header) else name].header
    return f'If {quoted(header)} is "{own}", head it so; if not, add that column.'


def _unsure(state: ListState, name: str) -> Question | None:
    """A column that may hold a field that no other column gives."""
    table, group = state.table, alternatives(name)
    column, reading = min(state.found.unsure[name], key=lambda pair: pair[1].remote)
    if all(map(is_blank, table.column(column))):
        return None
    text = f"{quoted(table.header(column))} {reading.doubt}."
    if reading.doubt == headers.AN_AMOUNT:
        state.found.hints.append(f"Not read: {text}")
        return None
    offered = [one for one in state.candidates(name) if one.reading]
    choices = state.choices(name, offered)
    cure = f'If it is "{FIELDS[name].header}", head it so; if not, rename it.'
    settled = not {*state.answered, *state.options.columns}.isdisjoint(group)
    decisive = not reading.weak or name in (*SPOILAGE, "warehousing_rate")
    if decisive and not reading.remote and not settled:
        likely = len(offered) <= 1 and not reading.doubt.startswith(headers.ALSO_SAYS)
        return Question(f"{text} Is it {name}?", (*choices, _leave_out(state, name)), cure, likely)
    if offered and offered[0].reading and name != "pack_cost":
        text = f"{quoted(table.header(offered[0].column))} {offered[0].reading.doubt}."
        cure = cure if table.sheet.is_range else f"If it is {name}, use {choices[0].cure()}."
        state.found.hints.append(f"Not read: {text} {cure}")
    elif decisive and not reading.remote:
        state.found.hints.append(f"Not read: {text}")
    return None


def _leave_out(state: ListState, name: str) -> Choice:
    flags = [Flag("--map", name, "")]
    others = _LIMITS_AN_ORDER - {name}
    if name in _LIMITS_AN_ORDER and others.isdisjoint({*state.found.sources, *state.answered}):
        flags.append(set_flag("shelf_life_days"))
    return Choice("leave it out", tuple(flags))


def _too_large_for_shares(state: ListState, source: FieldSource) -> Question | None:
    """Under "Shrinkage", 12 and 30 may be percent or kilos. Every row would be in error."""
    name, cells = source.field.name, state.table.column(source.columns[0])
    if source.units.scale or state.options.unit_words(name) or has_own_name(state.table, source):
        return None
    numbers = [rough_number(cell) for cell in cells]
    if min(numbers, default=0) <= 0 or sum(number > 1 for number in numbers) <= len(cells) / 2:
        return None
    text = f"{describe_columns(state.table, source.columns)} has numbers above 1. Are they percent?"
    samples = sample_cells(state.table, source.columns[0])
    percent = Choice("yes", (unit_flag(source.field, ["percent"]),), samples)
    choices = (percent, _leave_out(state, name)._replace(label="no, amounts: leave it out"))
    return Question(text, choices, "If they are, add (%) to the header; if not, rename it.")


def _unused_unit(state: ListState, name: str) -> Question | None:
    flag = f"--unit {name}={state.options.units[name]}"
    offered = state.candidates(name)
    choices = [*state.choices(name, offered), *state.another_column(name, offered)]
    if not choices or name in state.options.columns:
        state.found.hints.append(f"Warning: {flag} changed nothing, since no column is {name}.")
        return None
    none = Choice("none", (Flag("--unit", name, ""),))
    return Question(f"{flag} is for a column, but none is {name}. Which is it?", (*choices, none))


def _takes_pack_for_unit(state: ListState) -> bool:
    """A case's price is a unit's only in a list that counts in cases throughout."""
    cost, demand = state.found.sources.get("unit_cost"), state.found.sources.get("demand")
    said = state.options.unit_words("demand")
    if not cost or not says_packs(state.table.header(cost.columns[0])) or UNITS in said:
        return False
    if PACKS in said or state.demand_is_in_packs():
        return PACKS in said
    return state.gives("pack_size") or bool(demand and (demand.units.each or demand.units.measure))


def _what_demand_counts(state: ListState) -> Question:
    cost = state.found.sources["unit_cost"]
    (by_pack,) = state.choices("unit_cost", [Candidate(0, cost.columns[0], cost.units, None)])
    period = [word for word in state.options.unit_words("demand") if word != PACKS]
    choices = (
        Choice("single units", (*by_pack.flags, Flag("--map", "unit_cost", ""))),
        Choice("whole packs", (unit_flag(FIELDS["demand"], [*period, UNITS]),)),
    )
    text = f"{by_pack.label} is the price of a pack. What does demand count?"
    return Question(text, choices, likely=True)


def _how_it_keeps() -> Question:
    ways = {
        "until a use-by date": "shelf_life_days",
        "some spoil each day": "daily_loss",
        "they do not spoil": "interest_rate",
    }
    fields = listed((f'"{FIELDS[name].header}"' for name in ways.values()), "or")
    return Question(
        "Nothing gives a shelf life or spoilage. How do the goods keep?",
        tuple(Choice(label, (set_flag(name),)) for label, name in ways.items()),
        f"Add {fields} to the header row, or to the settings.",
    )


def _lacks_cycle(state: ListState) -> bool:
    """Whether every row would be in error for want of it."""
    if any(map(state.gives, CURRENT_ORDER)):
        return False
    sources = [source for name, source in state.found.sources.items() if name in SPOILAGE]
    filled = [source for source in sources if not is_empty(state.table, source)]
    if not filled and "shrink" in state.found.questions:
        return True
    if not filled:
        return rough_number(as_cell(state.options.settings.get("shrink"))) > 0
    cells = state.table.column(filled[0].columns[0])
    return filled[0].field.name == "shrink" and all(rough_number(cell) > 0 for cell in cells)


def _add_header(name: str) -> str:
    return f'Add "{FIELDS[name].header}" to the header row, or to the settings.'
