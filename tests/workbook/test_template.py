import io
import re

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.cell import range_boundaries

import eoq_xl as eoq
from eoq_xl.cli.main import main
from eoq_xl.files.references import parse_area
from eoq_xl.files.template.paper_sheet import ALL_AGREE, SOME_DIFFER
from eoq_xl.files.template.result_sheets import TABLES
from eoq_xl.inputs.catalogue import WITH_COLUMNS
from tests.day.clerk import pages_of
from tests.files.package_rules import check_package, parts_of, save_parts
from tests.planning import roughly
from tests.reference import FROZEN, TEMPLATE
from tests.workbook.books import edited
from workbook.build import build, values_in

REBUILD = "run python -m workbook.build"

# The example has no purchases to review.
FILLED = [title for title in TABLES if title != "Review"]


@pytest.fixture(scope="module")
def cached():
    return values_in(TEMPLATE)


@pytest.fixture(scope="module")
def template():
    return openpyxl.load_workbook(TEMPLATE)


def pieces(part):
    """A part's text, with its long decimals as numbers: their last digits differ by platform."""
    texts = re.split(rb"(?<=<v>)(-?\d[\d.]*(?:[eE][-+]?\d+)?)(?=</)", part.replace(b"c:v>", b"v>"))
    return texts[::2], list(map(float, texts[1::2]))


def test_the_committed_file_is_up_to_date(cached):
    fresh, committed = parts_of(io.BytesIO(build(cached))), parts_of(TEMPLATE)
    assert list(fresh) == list(committed), REBUILD
    for name, part in fresh.items():
        (texts, numbers), (saved_texts, saved_numbers) = pieces(part), pieces(committed[name])
        is_same = texts == saved_texts and np.allclose(numbers, saved_numbers, rtol=1e-9)
        assert is_same, f"{name}: {REBUILD}"


def differing(cached, other):
    """The warning on Orders follows the clock."""
    expected = roughly(
        value if isinstance(value, str) else float(value) for value in cached.values()
    )
    places = {at for at, value in zip(cached, expected, strict=True) if other.get(at) != value}
    return places - {("Orders", "C8")}


def test_its_cached_results_are_what_fill_gives(cached, filled_example):
    stamps = {(title, "A2") for title in FILLED}
    others = {at for at in differing(cached, values_in(filled_example)) if at[0] != "To send"}
    assert others == stamps | {("Paper", "A3")}, REBUILD
    assert pages_of(TEMPLATE) == pages_of(filled_example), REBUILD
    assert cached["Plan", "A6"] == 20


def test_it_is_a_sound_file_with_no_macros_and_a_value_for_every_formula():
    check_package(TEMPLATE)
    for name, part in parts_of(TEMPLATE).items():
        assert "vba" not in name
        assert not re.search(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v></v>|</c>)', part)
        assert not re.search(rb't="e"|OFFSET\(|INDIRECT\(|iterate=', part)


def test_whatever_format_1_had_is_where_it_was():
    old, new = map(openpyxl.load_workbook, (FROZEN / "format_1" / "template.xlsx", TEMPLATE))
    for title, address in (
        ("Items", "A1:T1"),
        ("Settings", "A1:A19"),
        ("Price breaks", "A1:C1"),
        ("Plan", "B8:Q8"),
        ("Plan", "A5:J5"),
        ("Comparison", "B10:L10"),
    ):
        before, now = (
            [c.value for row in book[title][address] for c in row] for book in (old, new)
        )
        assert now == before
    assert [c.value for c in new["Settings"]["B"][:19]] == [c.value for c in old["Settings"]["B"]]
    assert [cell.value for cell in new["Settings"]["B"][20:] if cell.value is not None] == []
    for name, defined in old.defined_names.items():
        if not name.endswith(("_list", "_format", "_changed")):
            assert new.defined_names[name].attr_text == defined.attr_text


@pytest.mark.filterwarnings("error")
def test_sheets_are_frozen_checked_and_set_to_print():
    workbook = openpyxl.load_workbook(TEMPLATE)
    assert workbook.sheetnames[:4] == ["About", "Count", "To send", "Orders"]
    for title, fields in ((spec.sheet, spec.sheet_fields) for spec in WITH_COLUMNS):
        assert [cell.value for cell in workbook[title][1]] == [field.header for field in fields]
        assert len(workbook[title].data_validations.dataValidation) == len(fields)
    for sheet in workbook:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.freeze_panes or sheet.title in ("About", "Inputs used", "Memory")
        assert (sheet.sheet_state == "hidden") == (
            sheet.title in ("Deliveries", "Replay", "Review", "Memory")
        )


@pytest.mark.parametrize("title", FILLED)
def test_results_print_legibly_on_letter_paper(filled_book, title):
    sheet = filled_book[title]
    last = range_boundaries(sheet.print_area.partition("!")[2])[2] if sheet.print_area else 99
    inches = sum(7 * column.width + 5 for column in TABLES[title][:last]) / 96
    scale = (11 - sheet.page_margins.left - sheet.page_margins.right) / inches
    assert 11 * scale >= 8.5, "points"


def test_the_analysts_sheets_are_not_squeezed_onto_one_page(filled_book):
    exact, paper = filled_book["Exact cost"], filled_book["Paper"]
    assert exact.print_area == "'Exact cost'!$A$1:$F$43,'Exact cost'!$H$4:$P$44"
    assert (paper.page_setup.fitToWidth, paper.print_title_cols) == (2, "$A:$H")


def test_libreoffice_recalculates_it_to_its_cached_values(cached, office, tmp_path):
    with office.open(TEMPLATE) as document:
        document.recalculate()
        document.save(tmp_path / "a.xlsx")
    recalculated = values_in(tmp_path / "a.xlsx")
    assert differing(cached, recalculated) == differing(recalculated, cached) == set(), REBUILD
    assert cached["Paper", "A2"] == ALL_AGREE


def test_plan_follows_the_inputs_and_grows_with_the_list(office, template):
    with office.open(TEMPLATE) as document:
        for letter, value in zip("ACDEFGI", ("new", 10_000, 50, 10, 5, 0.05, 20), strict=True):
            document.set("Items", f"{letter}30", value)
        document.set("Items", "P2", 40)
        # LibreOffice cannot spill, so the template's formula is entered over a larger range.
        document.formula("About", "D1:T22", template["Plan"]["A8"].value.text)
        assert document.get("Plan", "D9") == 40
        assert round(document.get("About", "G22"), 2) == 264.65


def test_a_table_of_the_wrong_size_has_no_totals_and_says_so(office):
    """LibreOffice keeps an array at its saved size, as Excel 2016 and 2019 do."""

    def verdicts():
        return {
            (document.get(title, "A2").split(":")[0], document.get(title, total) == "")
            for title, total in (("Plan", "A6"), ("Orders", "A6"), ("Comparison", "C6"))
        }

    with office.open(TEMPLATE) as document:
        document.recalculate()
        (fitting,) = verdicts()
        assert fitting == (
            "With the eoq-xl add-in, this table follows every change to the inputs.",
            False,
        )
        document.set("Items", "A22", "Total")
        assert verdicts() == {fitting}, "a row that is no item is no reason for alarm"
        document.set("Items", "A22", "one more")
        assert verdicts() == {("WRONG SIZE", True)}
        assert "run eoq-xl fill" in document.get("Plan", "A2")
        for address in ("A22", "A21", "B21", "C21"):
            document.set("Items", address, None)
        assert verdicts() == {("WRONG SIZE", True)}


def test_the_paper_verdict_can_turn(office):
    with office.open(TEMPLATE) as document:
        document.set("Paper", "I9", 59.52)
        document.recalculate()
        assert document.get("Paper", "A2") == SOME_DIFFER


def test_without_the_add_in_each_sheet_has_one_line_and_no_errors(bare_office):
    with bare_office.open(TEMPLATE) as document:
        for title, top in (("Plan", 8), ("Comparison", 10), ("Orders", 9)):
            rows = document.rows(title)
            for cure in ("install the eoq-xl add-in", "run eoq-xl fill", "EOQ_Repair"):
                assert cure in rows[1][0]
            assert {cell for row in rows[top - 1 :] for cell in row} == {""}
            assert not [cell for row in rows for cell in row if str(cell).startswith("#")]
        totals = (("Plan", "A6"), ("Plan", "G6"), ("Orders", "B6"), ("Comparison", "C6"))
        assert [document.get(*cell) for cell in totals] == [""] * 4
        assert "add-in is not loaded" in document.get("Paper", "A2")
        assert not [cell for row in document.rows("Paper") for cell in row if "#" in str(cell)]


def test_no_edit_elsewhere_reruns_a_live_table_and_none_is_called_twice(template):
    cells = (cell for sheet in template for row in sheet for cell in row if cell.data_type == "f")
    formulas = {(c.parent.title, c.coordinate): getattr(c.value, "text", c.value) for c in cells}
    names = {name: defined.attr_text for name, defined in template.defined_names.items()}
    for function in ("EOQ_ORDERS(", "EOQ_PLAN(", "EOQ_COMPARE("):
        assert sum(text.count(function) for text in (*formulas.values(), *names.values())) == 1
    waiting, read = [formulas["Orders", "A9"]], set()
    while waiting:
        text = waiting.pop()
        assert not re.search(r"TODAY|NOW|RAND|OFFSET|INDIRECT|CELL\(", text)
        for name in set(re.findall(r"\w+", text)) & names.keys() - read:
            read.add(name)
            area = parse_area(names[name])
            waiting.append(
                formulas.get((area.sheet, area.address.split(":")[0]), "") if area else names[name]
            )
    assert {"Orders_date", "Orders_morning", "Today_setting", "Count_list"} <= read


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: setattr(book["Orders"]["A9"], "value", "mine"), "was typed over. Undo"),
        (lambda book: setattr(book["Orders"]["A9"], "value", "=NA()"), "something is typed where"),
        (
            lambda book: setattr(book.defined_names["Stock_list"], "attr_text", "#REF!"),
            "has been deleted. Undo",
        ),
        (lambda book: book["Stock"].delete_cols(2), "No column gives on_hand"),
    ],
    ids=["typed over", "blocked", "sheet deleted", "column deleted"],
)
def test_each_way_of_breaking_a_live_table_has_its_own_message(office, tmp_path, change, words):
    """LibreOffice cannot spill, so another error stands in for #SPILL!."""
    with office.open(edited(TEMPLATE, tmp_path / "a.xlsx", change)) as document:
        assert words in document.get("Orders", "A2")
        assert document.get("Orders", "B6") == ""


def test_an_empty_comparison_says_why(office, tmp_path):
    (tmp_path / "a.csv").write_text("item,demand,unit cost,shelf life,on hand\nkale,3650,2,9,4")
    assert main(["new", str(tmp_path / "live.xlsx"), "--from", str(tmp_path / "a.csv")]) == 0
    for path in (eoq.fill(tmp_path / "a.csv").output, tmp_path / "live.xlsx"):
        with office.open(path) as document:
            assert document.get("Comparison", "A9").startswith("Empty: it compares items that")


def test_doubled_print_titles_are_dropped(tmp_path):
    parts = parts_of(TEMPLATE)
    titles = re.findall(
        rb'<definedName name="_xlnm.Print_Titles".*?</definedName>', parts["xl/workbook.xml"]
    )
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(titles[0], titles[0] * 2)
    output = eoq.fill(save_parts(tmp_path / "a.xlsx", parts)).output
    assert parts_of(output)["xl/workbook.xml"].count(b"Print_Titles") == len(titles)
