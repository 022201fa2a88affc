"""Writing a copy of a workbook with some sheets edited, and its bookkeeping put right."""

import re
import shutil
from collections.abc import Iterable
from dataclasses import replace
from html import unescape
from itertools import islice
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

from eoq_xl.files.reading.archive import Archive, relationships_part
from eoq_xl.files.reading.xlsx import XlsxBook
from eoq_xl.files.references import parse_area
from eoq_xl.files.writing.edits import Edits, SheetEdit
from eoq_xl.files.writing.sheet_xml import attribute, edited_sheet, with_grown_ranges

_CONTENT_TYPES = "[Content_Types].xml"
_PLAIN = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
# Below zlib's default, trading some size for speed on long sheets.
_COMPRESSION = 3
_ADD_IN = re.compile(r"eoq[-_ ]?xl\.xlam$", re.IGNORECASE)
_AFTER_CALCULATION = (
    "oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|webPublishing|"
    "fileRecoveryPr|webPublishObjects|extLst"
)


def has_macros(book: XlsxBook) -> bool:
    kinds = {link.kind for link in book.archive.relationships(book.part).values()}
    return not kinds.isdisjoint(("vbaProject", "xlMacrosheet"))


def write_edited(book: XlsxBook, edits: Edits, file: BinaryIO, macro_enabled: bool) -> None:
    archive = book.archive
    sheets = {book.sheet_parts[name]: edit for name, edit in edits.items()}
    rewritten, dropped = _bookkeeping(book, edits, macro_enabled)
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as output:
        for name in dict.fromkeys(archive.zip.namelist()):
            if name in dropped or name.endswith("/"):
                continue
            with output.open(name, "w") as part:
                if name in sheets:
                    pieces = edited_sheet(archive.text(name), sheets[name])
                    while batch := list(islice(pieces, 500)):
                        part.write("".join(batch).encode())
                elif name in rewritten:
                    part.write(rewritten[name].encode())
                else:
                    with archive.zip.open(name) as original:
                        shutil.copyfileobj(original, part)


def _bookkeeping(
    book: XlsxBook, edits: Edits, macro_enabled: bool
) -> tuple[dict[str, str], set[str]]:
    """The other parts that must change with the sheets, and those that must go."""
    archive = book.archive
    links = archive.relationships(book.part)
    # The calculation chain lists formulas that are now values; Excel rebuilds a missing one.
    unlinked = [key for key, link in links.items() if link.kind == "calcChain"]
    workbook = _recalculating(archive.text(book.part))
    if unused := _unused_add_in_link(book, edits):
        unlinked.append(unused)
        workbook = _without(workbook, "externalReference", r"\w+:id", [unused])
        workbook = re.sub(r"<((?:\w+:)?externalReferences)>\s*</\1>", "", workbook)
    dropped = {links[key].target for key in unlinked}
    types = _without(
        archive.text(_CONTENT_TYPES), "Override", "PartName", [f"/{p}" for p in dropped]
    )
    wanted, other = (_WITH_MACROS, _PLAIN) if macro_enabled else (_PLAIN, _WITH_MACROS)
    links_part = archive.stored(relationships_part(book.part))
    rewritten = {
        book.part: workbook,
        links_part: _without(archive.text(links_part), "Relationship", "Id", unlinked),
        archive.stored(_CONTENT_TYPES): re.sub(
            rf"{re.escape(other)}|application/[\w.-]+\.template(\.macroEnabled)?\.main\+xml",
            wanted,
            types,
        ),
    }
    for name, edit in edits.items():
        for table in archive.related(book.sheet_parts[name], "table"):
            rewritten[table] = with_grown_ranges(archive.text(table), edit)
    for chart in _charts(archive):
        rewritten[chart] = _with_fresh_caches(archive.text(chart), edits)
    return rewritten, dropped | set(map(relationships_part, dropped))


def _without(xml: str, tag: str, key: str, values: list[str]) -> str:
    pattern = rf"<((?:\w+:)?{tag})\s[^>]*?(?:/>|>\s*</\1>)"
    return re.sub(
        pattern, lambda found: "" if attribute(key, found[0]) in values else found[0], xml
    )


def _recalculating(workbook: str) -> str:
    """Have Excel recalculate on opening, since the user's own formulas may read the results."""
    if found := re.search(r"(<(?:\w+:)?calcPr)\b([^>]*)>", workbook):
        others = re.sub(r"""\sfullCalcOnLoad=(["']).*?\1""", "", found[2])
        return workbook.replace(found[0], f'{found[1]} fullCalcOnLoad="1"{others}>')
    place = rf"<(\w+:)?(?:{_AFTER_CALCULATION})\b|</(\w+:)?workbook>"
    return re.sub(place, r'<\1\2calcPr fullCalcOnLoad="1"/>\g<0>', workbook, count=1)


def _unused_add_in_link(book: XlsxBook, edits: Edits) -> str | None:
    """Excel's link to the add-in, if only the replaced formulas use it.

    Left in, it makes every other PC ask about a missing file. Formulas name links by position,
    so only the last one can go.
    """
    archive = book.archive
    keys = [e.get("id", "") for e in book.root.iterfind("externalReferences/externalReference")]
    link = archive.relationships(book.part).get(keys[-1]) if keys else None
    if not link or not any(
        _ADD_IN.search(t) for _, t in archive.relationships(link.target).values()
    ):
        return None
    mark = f"[{len(keys)}]"
    edited = {book.sheet_parts[name]: edit for name, edit in edits.items()}
    for name in archive.zip.namelist():
        if name.endswith((".xml", ".vml")) and "sharedStrings" not in name:
            xml = archive.zip.read(name).decode(errors="replace")
            if mark in xml and (name not in edited or _survives(mark, xml, edited[name])):
                return None
    return keys[-1]


def _survives(mark: str, xml: str, edit: SheetEdit) -> bool:
    # The block's rows can be read only once, and what it clears is all that matters here.
    clearing = SheetEdit(edit.cells, edit.block and replace(edit.block, rows=()))
    return any(mark in piece for piece in edited_sheet(xml, clearing))


def _charts(archive: Archive) -> Iterable[str]:
    return (name for name in archive.zip.namelist() if re.search(r"/charts/chart\d*\.xml$", name))


def _with_fresh_caches(chart: str, edits: Edits) -> str:
    """A chart keeps its own copy of its numbers, which previews show."""

    def refreshed(found: re.Match[str]) -> str:
        prefix, area = found[2] or "", parse_area(unescape(found[3]))
        cells = edits[area.sheet].cells if area and area.sheet in edits else {}
        if not area or area.size > len(cells) or not all(at in cells for at in area.cells()):
            return found[0]
        points = "".join(
            f'<{prefix}pt idx="{index}"><{prefix}v>{cells[at]}</{prefix}v></{prefix}pt>'
            for index, at in enumerate(area.cells())
        )
        count = f'<{prefix}ptCount val="{area.size}"/>'
        return f"{found[1]}<{prefix}numCache>{count}{points}</{prefix}numCache>"

    pattern = r"(<(\w+:)?f>([^<]*)</(?:\w+:)?f>\s*)<(?:\w+:)?numCache>.*?</(?:\w+:)?numCache>"
    return re.sub(pattern, refreshed, chart, flags=re.DOTALL)
