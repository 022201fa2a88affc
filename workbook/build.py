"""Build template.xlsx. LibreOffice calculates a draft, which gives every formula its value."""

import io
import re
import shutil
import subprocess
import tempfile
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import openpyxl
import xlsxwriter

from eoq_xl.cells.tables import sheets_of
from eoq_xl.files.template.count_sheet import count_form
from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.inputs.all_tables import read_inputs
from eoq_xl.inputs.daily_items import daily_items
from eoq_xl.results.orders import make_orders
from eoq_xl.results.sending import make_sending
from eoq_xl.tables.dates import SERIAL_ZERO
from eoq_xl.tables.options import Options
from workbook.about import add_about, add_inputs_used, add_memory
from workbook.advice import add_deliveries, add_replay, add_review
from workbook.exact_cost import add_exact_cost
from workbook.inputs import add_count, add_inputs, example_inputs
from workbook.orders import add_orders
from workbook.page import EMPTY_RESULT, SPILLED, Book, Cached
from workbook.paper import add_paper
from workbook.result_page import add_messages
from workbook.results import add_comparison, add_plan
from workbook.to_send import add_to_send

TEMPLATE = Path(__file__).with_name("template.xlsx")
_STRINGS = "xl/sharedStrings.xml"
_PRINTED_COLUMNS = r'(Print_Area"[^>]*>[^<]*!)\$A:\$([A-Z]+)'
# Excel's own id. XlsxWriter's default tells readers that cached values are mere zeros.
_CALCULATED_BY_EXCEL = 191029


def build(cached: Cached | None) -> bytes:
    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True})
    # A fixed date, so that the same source gives the same bytes.
    workbook.set_properties({"title": "Order plan", "created": datetime(2026, 12, 20)})
    workbook.set_calc_mode("auto", _CALCULATED_BY_EXCEL)
    workbook.set_size(2400, 1300)
    workbook.set_tab_ratio(85)
    book = Book(workbook, cached)
    add_about(book)
    add_messages(book)
    inputs = example_inputs()
    read = read_inputs(sheets_of({spec.name: rows for spec, rows in inputs.items()}), Options())
    daily = daily_items(read)
    add_count(book, inputs, count_form(read, daily, read.today))
    add_to_send(book, make_sending(read, daily, make_orders(read, daily)))
    add_orders(book, inputs)
    add_inputs(book, inputs)
    add_review(book)
    add_plan(book, inputs)
    add_deliveries(book)
    add_replay(book)
    add_comparison(book, inputs)
    add_exact_cost(book)
    add_paper(book)
    add_inputs_used(book)
    add_memory(book)
    workbook.close()
    return _finished(ZipFile(file))


def _finished(draft: ZipFile) -> bytes:
    """Move each text into its cell, so that replacing the example rows leaves no trace of them."""
    table = draft.read(_STRINGS).decode()
    strings = re.findall("<si>(.*?)</si>", table, re.DOTALL)
    spilled = rf't="inlineStr"><is><t>{re.escape(SPILLED)}(.*?)</t></is>'
    file = io.BytesIO()
    with ZipFile(file, "w") as output:
        for name in draft.namelist():
            xml = draft.read(name).decode().replace(EMPTY_RESULT, "")
            xml = re.sub(
                r't="s"><v>(\d+)</v>',
                lambda at: f't="inlineStr"><is>{strings[int(at[1])]}</is>',
                xml,
            )
            xml = re.sub(spilled, r't="str"><v>\1</v>', xml)
            # Excel takes these for the same whole columns, which openpyxl cannot read.
            xml = re.sub(_PRINTED_COLUMNS, rf"\1$A$1:$\2${LAST_ROW}", xml)
            if name == _STRINGS:
                xml = table[: table.index(" count=")] + "/>"
            output.writestr(ZipInfo(name), xml, ZIP_DEFLATED)
    return file.getvalue()


def values_in(path: Path) -> Cached:
    # openpyxl warns of a print area of whole columns, as LibreOffice saves it.
    with warnings.catch_warnings(action="ignore"):
        workbook = openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.coordinate): _plain(cell.value)
        for sheet in workbook
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


def _plain(value: Any) -> Any:
    return value.toordinal() - SERIAL_ZERO if isinstance(value, datetime) else value


def _calculated(draft: bytes) -> Cached:
    office = shutil.which("soffice")
    if office is None:
        raise SystemExit("Building the template needs LibreOffice, with soffice on the PATH.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "draft.xlsx").write_bytes(draft)
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
        subprocess.run([*command, "draft.xlsx"], cwd=folder, check=True, capture_output=True)
        return values_in(folder / "out" / "draft.xlsx")


if __name__ == "__main__":
    TEMPLATE.write_bytes(build(_calculated(build(None))))
    print(f"Built {TEMPLATE.name}")
