"""A native formula that tells whether a long sheet still holds what it did, with no copy of it.

Each cell adds the sine of its place plus its number, or plus a weighted sum of its characters.
Sines stay small, so one changed cell stands out from the rounding of a million others.
"""

import cmath
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import groupby
from math import sin, sqrt

from eoq_xl.files.reading.formats import stored_serial
from eoq_xl.files.references import LAST_ROW, Area, sheet_prefix
from eoq_xl.tables.grid import UNCALCULATED, DateCell, PercentPoints, Row, column_letters

_ROW_STEP, _COLUMN_STEP = 0.618, 2.414
# Excel's SIN refuses numbers from 2^27, and its MOD quotients from about 10^12.
_MODULUS, _LARGEST = 999_983, 1e15
# Characters that a recalculation may look at, and how many of them in any one cell.
_CHARACTER_BUDGET, _FEWEST_POSITIONS, _MOST_POSITIONS = 1_000_000, 4, 40
_MOST_SPANS, _MOST_EMOJI = 4, 8


class _Column:
    def __init__(self) -> None:
        self.numbers = 0.0
        # For each text, the sum of e^(i place), which any sine of text and place follows from.
        self.texts: dict[str, complex] = defaultdict(complex)
        self.text_count = 0
        self.is_known = True


def checksum_formula(
    heading: Area, rows: Iterable[Row], unread: Collection[int], days_behind: int
) -> str:
    """Gives 0 while the rows under the heading are as they are now, and more once they are not."""
    sheet, top = heading.sheet, heading.bottom + 1
    columns, bottom = _summed(rows, heading.right + 1, days_behind)
    read = [at for at, column in columns.items() if column.is_known and at not in unread]
    runs = [list(run) for _, run in groupby(enumerate(read), key=lambda pair: pair[1] - pair[0])]
    spans = [Area(sheet, top, run[0][1], bottom, run[-1][1]) for run in runs[:_MOST_SPANS]]
    terms, beyond, expected = ["0"], [], 0.0
    for span in spans:
        own = {at: columns[at] for at in range(span.left, span.right + 1)}
        cells = span.formula
        small = f"IF(ABS({cells})<{_LARGEST:.0E},MOD({cells},{_MODULUS}),0)"
        is_number = f"ISNUMBER({cells})+ISLOGICAL({cells})"
        terms += [f"SUM(IF({is_number},SIN({small}+{_place(cells)}),0))", _over_texts(cells, "1")]
        expected += sum(column.numbers + column.text_count for column in own.values())
        if worded := [at for at, column in own.items() if column.texts]:
            texts = [own[at].texts for at in worded]
            term, total = _text_term(
                span._replace(left=worded[0], right=worded[-1]), texts, len(spans)
            )
            terms.append(term)
            expected += total
        # Whole columns less the rows above, as rows inserted at the end would push a range down.
        whole = f"{sheet_prefix(sheet)}${column_letters(span.left)}:${column_letters(span.right)}"
        if bottom < LAST_ROW:
            under = f"INDEX({whole},{bottom + 1},1):INDEX({whole},{LAST_ROW},{len(own)})"
            beyond.append(f'+COUNT({under})+COUNTIF({under},"?*")')
    tolerance = 1e-7 + 1e-8 * sqrt(sum(span.size for span in spans))
    differs = f"IF(ABS({'+'.join(terms)}-({expected:.9f}))>{tolerance:.9f},1,0)"
    return f"IFERROR({differs},1){''.join(beyond)}"


def _place(cells: str) -> str:
    return f"(ROW({cells})*{_ROW_STEP}+COLUMN({cells})*{_COLUMN_STEP})"


def _summed(rows: Iterable[Row], width: int, days_behind: int) -> tuple[dict[int, _Column], int]:
    columns: list[_Column] = []
    steps: list[float] = []
    number = 0
    for number, cells in rows:
        while len(columns) < len(cells) or len(columns) < width:
            columns.append(_Column())
            steps.append(len(columns) * _COLUMN_STEP)
        down = number * _ROW_STEP
        for cell, column, across in zip(cells, columns, steps, strict=False):
            if isinstance(cell, DateCell):
                cell = stored_serial(cell, days_behind)
            elif isinstance(cell, PercentPoints):
                cell *= 100
            if isinstance(cell, float):
                column.numbers += sin(
                    (cell % _MODULUS if abs(cell) < _LARGEST else 0) + (down + across)
                )
            elif isinstance(cell, str):
                column.texts[cell] += cmath.rect(1, down + across)
                column.text_count += cell != ""
            elif cell == UNCALCULATED:
                column.is_known = False
            elif isinstance(cell, bool):
                column.numbers += sin(cell + (down + across))
    return dict(enumerate(columns)), number


def _text_term(area: Area, columns: list[dict[str, complex]], shares: int) -> tuple[str, float]:
    """The formula's term for the text in an area, and its value."""
    texts = {text for column in columns for text in column if text}
    # Spreadsheets disagree on the length of an emoji, so those are left out.
    emoji = sorted({c for text in texts if not text.isascii() for c in text if c > "\uffff"})
    cells = text = area.formula
    for character in emoji[:_MOST_EMOJI]:
        text = f'SUBSTITUTE({text},"{character}","")'
    plain = {text: "".join(c for c in text if c <= "\uffff") if emoji else text for text in texts}
    affordable = max(_CHARACTER_BUDGET // area.size, _FEWEST_POSITIONS)
    room = _MOST_POSITIONS * len(cells) // len(text) // shares
    positions = _telling_positions(list(plain.values()), min(affordable, room))
    weights = {position: round(sqrt(position + 1.5) % 1 + 0.1, 4) for position in positions}
    parts = [f"LEN({text})"]
    parts += [f'_xlfn.UNICODE(MID({text},{at + 1},1)&" ")*{w}' for at, w in weights.items()]
    angles = {
        original: len(text) + sum(ord(text[at : at + 1] or " ") * w for at, w in weights.items())
        for original, text in plain.items()
    }
    if len(emoji) > _MOST_EMOJI:
        parts, angles = ["1"], dict.fromkeys(texts, 1.0)
    total = sum(
        (cmath.rect(1, angles[text]) * places).imag
        for column in columns
        for text, places in column.items()
        if text
    )
    sine = f"SIN({'+'.join(parts)}+{_place(cells)})"
    return _over_texts(cells, sine), total


def _over_texts(cells: str, term: str) -> str:
    return f'SUM(IF(ISTEXT({cells}),IF({cells}="",0,{term}),0))'


def _telling_positions(texts: list[str], most: int) -> list[int]:
    """If not all can be looked at, first those that tell the texts from each other."""
    candidates = list(range(min(max(map(len, texts), default=0), 2 * _MOST_POSITIONS)))
    texts, chosen = sorted(texts)[:: len(texts) // 2000 + 1], list[int]()
    marks = [str(len(text)) for text in texts]
    while len(candidates) + len(chosen) > most > len(chosen):
        best = max(candidates, key=lambda at: len(set(_marked(marks, texts, at))))
        marks = _marked(marks, texts, best)
        chosen.append(candidates.pop(candidates.index(best)))
    return sorted(chosen) if len(chosen) == most else candidates


def _marked(marks: list[str], texts: list[str], position: int) -> list[str]:
    return [mark + text[position : position + 1] for mark, text in zip(marks, texts, strict=True)]
