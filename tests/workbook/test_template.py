import io
import re

import openpyxl
import pytest

import eoq_xl as eoq
from eoq_xl.files.template.paper_sheet import ALL_AGREE, SOME_DIFFER
from eoq_xl.inputs.item_fields import ITEM_FIELDS
from tests.files.package_rules import check_package, parts_of
from tests.planning import roughly, table_on
from tests.reference import TEMPLATE
from workbook.build import build, values_in

REBUILD = "run python -m workbook.build"


@pytest.fixture(scope="module")
def cached():
    return values_in(TEMPLATE)


def test_the_committed_file_is_up_to_date(cached):
    assert parts_of(io.BytesIO(build(cached))) == parts_of(TEMPLATE), REBUILD


def test_its_cached_results_are_what_fill_gives(cached, tmp_path):
    filled = values_in(eoq.fill(TEMPLATE, tmp_path / "a.xlsx").output)
    differing = {
        at for at, value in cached.items() if filled.get(at) != pytest.approx(value, abs=1e-9)
    }
    stamps = {(title, address) for title in ("Plan", "Comparison") for address in ("A2", "A3")}
    assert differing == stamps | {("Paper", "A3")}, REBUILD
    assert len(table_on(TEMPLATE, "Plan")) == 20


def test_it_is_a_sound_file_with_no_macros_and_a_value_for_every_formula():
    check_package(TEMPLATE)
    for name, part in parts_of(TEMPLATE).items():
        assert "vba" not in name
        assert not re.search(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v></v>|</c>)', part)
        assert not re.search(rb't="e"|OFFSET\(|INDIRECT\(|iterate=', part)


def test_sheets_are_frozen_and_print_one_page_wide():
    workbook = openpyxl.load_workbook(TEMPLATE)
    assert [cell.value for cell in workbook["Items"][1]] == [field.header for field in ITEM_FIELDS]
    assert len(workbook["Items"].data_validations.dataValidation) == len(ITEM_FIELDS)
    for sheet in workbook:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.page_setup.fitToWidth in (None, 1)
        assert sheet.freeze_panes or sheet.title in ("About", "Inputs used")


def test_libreoffice_recalculates_it_to_its_cached_values(cached, office, tmp_path):
    with office.open(TEMPLATE) as document:
        document.recalculate()
        document.save(tmp_path / "a.xlsx")
    expected = dict(zip(cached, roughly(cached.values()), strict=True))
    assert values_in(tmp_path / "a.xlsx") == expected, REBUILD
    assert cached["Paper", "A2"] == ALL_AGREE


def test_plan_follows_the_inputs_and_grows_with_the_list(office):
    with office.open(TEMPLATE) as document:
        for letter, value in zip("ACDEFGI", ("new", 10_000, 50, 10, 5, 0.05, 20), strict=True):
            document.set("Items", f"{letter}30", value)
        document.set("Items", "P2", 200)
        # LibreOffice cannot spill, so the template's formula is entered over a larger range.
        formula = openpyxl.load_workbook(TEMPLATE)["Plan"]["A8"].value.text
        document.formula("About", "D1:T22", formula)
        document.recalculate()
        assert document.get("Plan", "D9") == 200
        assert round(document.get("About", "G22"), 2) == 264.65


def test_the_paper_verdict_can_turn(office):
    with office.open(TEMPLATE) as document:
        document.set("Paper", "I9", 59.52)
        document.recalculate()
        assert document.get("Paper", "A2") == SOME_DIFFER


def test_without_the_add_in_the_sheets_say_what_to_do(bare_office):
    with bare_office.open(TEMPLATE) as document:
        document.recalculate()
        for title in ("Plan", "Comparison"):
            assert "install the eoq-xl add-in, or" in document.get(title, "A2")
        assert document.get("Plan", "A6") == ""
        assert "add-in is not loaded" in document.get("Paper", "A2")
