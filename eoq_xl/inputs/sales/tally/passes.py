"""A history read to its end, with all that only the whole of it can settle."""

from collections import Counter
from dataclasses import dataclass, replace

from eoq_xl.errors import InputError
from eoq_xl.inputs.sales import terms
from eoq_xl.inputs.sales.fields import DATE, MOVEMENT, NEGATIVE, POSITIVE, QUANTITY, SOLD_OUT
from eoq_xl.inputs.sales.layout.columns import COUNT_ROWS, ONE_ROW_A_MARK, Layout
from eoq_xl.inputs.sales.layout.line_kinds import read_movement
from eoq_xl.inputs.sales.layout.sample import Content, is_money
from eoq_xl.inputs.sales.periods import (
    ABSURD_GAP,
    DAY,
    MONTH,
    WEEK,
    place_undated,
    refuse_absurd,
    strays,
    undated,
    widened,
)
from eoq_xl.inputs.sales.tally.entries import Assumptions
from eoq_xl.inputs.sales.tally.sums import MARKS, LinesRead, Tally
from eoq_xl.inputs.sales.terms import Movement
from eoq_xl.tables import dates
from eoq_xl.tables.dates import Period, WrittenDate, are_swapped
from eoq_xl.tables.grid import text_of
from eoq_xl.tables.numbers import COMMA, POINT, evidence, read_number
from eoq_xl.tables.options import DECIMAL
from eoq_xl.tables.questions import Choice, Flag, OpenQuestions, Question, Questions
from eoq_xl.tables.units import tokens, units_in
from eoq_xl.vocabulary import PERIODS
from eoq_xl.words import amount, counted, quoted

_FEWEST_TO_REFUSE = 10


@dataclass
class Reading:
    tally: Tally
    periods: list[Period]  # by the number of the date
    is_negative: bool  # use is written with a minus
    has_receipts: bool  # and then the positive lines are no returns


def read_whole(layout: Layout, today: int, progress: LinesRead | None) -> Reading:
    assumed = _first_assumptions(layout, today)
    tally = Tally(layout, assumed).read(progress)
    if are_swapped(tally.reader.days.real, set(tally.reader.days.numbers) - tally.reader.days.real):
        assumed = replace(assumed, swapped=True)
        tally = Tally(layout, assumed).read(progress)
    found, asked = replace(assumed), Questions()
    with asked.gathering():
        found.decimal_mark = _decimal_mark(tally)
    with asked.gathering():
        assumed.order = found.order = _order(tally)
        found.refused_dates = _refused_dates(tally, found.order)
    found.is_ledger = Movement.USE in tally.reader.movements.values()
    if found != assumed:
        del tally
        tally = Tally(layout, found).read(progress)
    with asked.gathering():
        signs = _signs(tally)
    with asked.gathering():
        _check_counting(tally)
    asked.raise_any()
    sign_of_use = -1 if signs[0] else 1
    # Void lines that all have the sign of a return take back sales that are not marked.
    if tally.voided[-sign_of_use] and not tally.voided[sign_of_use]:
        del tally
        tally = Tally(layout, replace(found, voids_reverse=True)).read(progress)
    _check_usable(tally)
    periods = [one.under(found.order) or one.likeliest for one in tally.reader.days.numbers]
    periods = _widened(layout, periods)
    _check_period(layout, periods)
    return Reading(tally, periods, *signs)


def _first_assumptions(layout: Layout, today: int) -> Assumptions:
    sample = layout.sample
    kinds = sample.filled(layout.extras[MOVEMENT]) if MOVEMENT in layout.extras else []
    mark = layout.options.decimal_mark or _sampled_mark(layout) or POINT
    assumed = Assumptions(mark, Movement.USE in map(read_movement, kinds))
    if not layout.dates:
        heads = [sample.headers[column] for column in layout.quantities]
        if set(layout.quantities).isdisjoint(sample.dated_columns()) and any(map(undated, heads)):
            if len(set(map(undated, heads))) < len(heads):
                raise InputError("Two columns are of the same period; add the year to each header.")
            assumed.undated = place_undated(heads, "", today)
    elif len(layout.dates) == 1 and sample.is_undated(column := layout.dates[0]):
        labels = {text_of(cell) for block in sample.blocks() for cell in set(block.column(column))}
        assumed.undated = place_undated(labels, sample.headers[column], today)
    return assumed


def _sampled_mark(layout: Layout) -> str | None:
    """What the first rows' numbers say, prices included; else what the separator does."""
    sample = layout.sample
    cells = (cell for c in sample.holding(Content.NUMBERS) for cell in set(sample.filled(c)))
    proofs = evidence(read_number(cell) for cell in cells if isinstance(cell, str))
    return _majority(proofs) or (POINT if sample.table.sheet.delimiter == "," else None)


def _majority(proofs: Counter[str]) -> str | None:
    return None if proofs[POINT] == proofs[COMMA] else max(proofs, key=proofs.__getitem__)


def _decimal_mark(tally: Tally) -> str:
    quantities, values = tally.reader.quantities, tally.reader.values
    example = quantities.depends_on_mark or values.depends_on_mark
    if tally.layout.options.decimal_mark or not example:
        return quantities.mark
    if mark := _majority(quantities.evidence + values.evidence) or _sampled_mark(tally.layout):
        return mark
    choices = tuple(Choice(f"a {m}", (Flag("--unit", DECIMAL, m),)) for m in (POINT, COMMA))
    text = f"Which is the decimal mark in numbers such as {quoted(example)}?"
    raise OpenQuestions([Question(text, choices, "Retype them as numbers.")])


def _order(tally: Tally) -> str:
    written = tally.reader.days.numbers
    if order := tally.layout.said(DATE, *dates.ORDERS) or dates.decide_order(written):
        return order
    unsure = [one for one in written if not one.under(None)]
    example = next((one for one in unsure if one.dmy and one.mdy and one.dmy != one.mdy), unsure[0])
    firsts = {dates.DMY: "day", dates.MDY: "month", dates.YMD: "year"}
    orders = dates.ORDERS if all(one.ymd for one in unsure) else dates.ORDERS[:2]
    others = [word for word in tally.layout.options.unit_words(DATE.flag) if word]
    choices = tuple(
        Choice(f"the {firsts[o]}", (Flag("--unit", DATE.flag, ",".join([o, *others])),))
        for o in orders
    )
    place = tally.date_places[written[example]]
    text = f"The date in {place} {dates.both_readings(example)}. Which comes first?"
    raise OpenQuestions([Question(text, choices, "Type the dates as 2026-01-31.")])


def _refused_dates(tally: Tally, order: str) -> set[WrittenDate]:
    """Those that do not fit the column's order, and strays."""
    written = tally.reader.days.numbers
    days = {one: period.first for one in written if (period := one.under(order))}
    places = {day: tally.date_places[written[one]] for one, day in days.items()}
    refuse_absurd(places, places.__getitem__, ABSURD_GAP)
    far = strays(places)
    return {one for one in written if one not in days or days[one] in far}


def _signs(tally: Tally) -> tuple[bool, bool]:
    """Whether use is negative, and whether the positive lines beside it are receipts."""
    positive, negative = tally.positive, tally.negative
    said = tally.layout.said(QUANTITY, NEGATIVE, POSITIVE)
    too_large = 2 * positive.total > negative.total or positive.largest > negative.largest
    if said == NEGATIVE and not negative.lines:
        raise InputError(f"No quantity is negative, so leave out --unit {QUANTITY.flag}={said}.")
    if said:
        return said == NEGATIVE, said == NEGATIVE and too_large
    if negative.lines <= positive.lines and 2 * negative.total <= positive.total:
        return False, False
    if 4 * positive.total <= negative.total and not too_large:
        return True, False
    others = tally.layout.options.unit_words(QUANTITY.flag)
    labels = {NEGATIVE: "negative lines are use", POSITIVE: "negative lines are returns"}
    choices = tuple(
        Choice(label, (Flag("--unit", QUANTITY.flag, ",".join([word, *others])),))
        for word, label in labels.items()
    )
    text = (
        f"The quantities come to {amount(positive.total)} in positive lines, and "
        f"{amount(-negative.total)} in negative ones. Which are sales or use?"
    )
    cure = "Keep only the sales or use, as positive numbers."
    raise OpenQuestions([Question(text, choices, cure)])


def _check_counting(tally: Tally) -> None:
    """Lines that come exactly once a day are days' totals, and to count them would say 1."""
    layout = tally.layout
    if layout.quantities or layout.options.unit_words(QUANTITY.flag):
        return
    sample, items, days = layout.sample, tally.reader.items.codes, tally.reader.days.numbers
    numbers = [c for c in sample.holding(Content.NUMBERS) if c not in layout.used]
    numbers = [column for column in numbers if not sample.is_context(column)]
    daily = tally.most_lines_a_day == 1 and 2 * tally.entries > len(items) * len(days)
    if numbers and daily and len(days) >= 7 and QUANTITY.flag not in layout.options.columns:
        choices = [layout.choice(QUANTITY, c) for c in numbers if not is_money(sample, c)]
        text = "Each item has one line a day, and no column is plainly the units sold. Which is?"
        raise layout.ask(text, [*choices, COUNT_ROWS], QUANTITY)


def _check_usable(tally: Tally) -> None:
    layout, bad = tally.layout, tally.bad
    if bad.count and (
        bad.count == tally.entries or 2 * bad.count > tally.entries >= _FEWEST_TO_REFUSE
    ):
        raise InputError(
            f"{bad.count:,} of the history's {tally.entries:,} sales cannot be read. "
            + " ".join(bad.named[:2])
        )
    if layout.is_grid and SOLD_OUT in layout.extras and tally.take(MARKS) is not None:
        raise InputError(
            f"{layout.describe(layout.extras[SOLD_OUT])} does not say which item or day was sold "
            f"out. {ONE_ROW_A_MARK} To leave it out, use --map {SOLD_OUT.flag}= or rename it."
        )


def _check_period(layout: Layout, periods: list[Period]) -> None:
    """A monthly usage beside each day's date is a rate, and would add up to far too much."""
    if len(layout.quantities) != 1 or not layout.labels or not periods:
        return
    units, days = units_in(layout.sample.words(column := layout.quantities[0])), periods[0].days
    differs = layout.dates and units.period and not 0.9 < units.days / days < 1.1
    if differs and not layout.options.columns.get(QUANTITY.flag):
        each = layout.choice(QUANTITY, column)._replace(label="what was sold on each date")
        rate = Choice("a rate, in a list of items", (Flag("--map", DATE.flag, ""),))
        text = (
            f"{layout.describe(column)} is for a {units.span}, but each date stands for "
            f"{counted(days, 'day')}. What does it hold?"
        )
        raise layout.ask(text, (each, rate), QUANTITY)


def _widened(layout: Layout, periods: list[Period]) -> list[Period]:
    heads = [layout.sample.headers[column] for column in layout.dates or layout.quantities[:1]]
    words = tokens(heads[0])
    hint = next((PERIODS[word] for word in words if word in PERIODS), "")
    are_ends = not terms.ENDS.isdisjoint(words) or words[:3] == ("w", "per", "e")
    return widened(periods, layout.said(DATE, DAY, WEEK, MONTH), hint, are_ends)
