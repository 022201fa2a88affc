"""The macro EOQ_Repair, in the interpreter's model of Excel."""

import contextlib

import pytest
from pyopenvba.exceptions import VBAUnsupportedError

OTHER_PC = r"'C:\Users\O''Neil\AppData\Roaming\Microsoft\Excel\XLSTART\eoq-xl.xlam'!"


def put(excel, address, formula, kind="Formula2"):
    # The model keeps a call into another file, but complains that it cannot calculate it.
    with contextlib.suppress(VBAUnsupportedError):
        excel.cells(address).vba_set(kind, formula)
    assert excel.cells(address).vba_get(kind) == formula


@pytest.mark.parametrize(
    ("saved", "repaired"),
    [
        (f"={OTHER_PC}EOQ_RATE(A1,1)", "=EOQ_RATE(A1,1)"),
        (f"={OTHER_PC}EOQ_RATE(1,1)+{OTHER_PC}EOQ_RATE(2,1)", "=EOQ_RATE(1,1)+EOQ_RATE(2,1)"),
        ("='EOQ-XL.xlam'!EOQ_RATE(1,1)", "=EOQ_RATE(1,1)"),
        ("='file:///D:/a/eoq-xl.xlam'!EOQ_RATE(1,1)", "=EOQ_RATE(1,1)"),
        ("=_xludf.EOQ_RATE(1,1)", "=EOQ_RATE(1,1)"),
        (f"={OTHER_PC}EOQ_PLAN('Price breaks'!A:C)", "=EOQ_PLAN('Price breaks'!A:C)"),
        (f'="it\'s ""so"""&{OTHER_PC}EOQ_CHECK(1)', '="it\'s ""so"""&EOQ_CHECK(1)'),
        (f"=T[Order '#]+{OTHER_PC}EOQ_RATE(1,1)", "=T[Order '#]+EOQ_RATE(1,1)"),
        (f'="{OTHER_PC}EOQ_RATE("', None),
        (r"='C:\my-eoq-xl.xlam'!EOQ_RATE(1,1)", None),
    ],
)
def test_only_paths_to_this_addin_are_removed(excel, saved, repaired):
    assert excel.run("WithoutAddinPaths", saved) == (repaired or saved)


def test_formulas_are_entered_again_and_nothing_else_is(excel):
    put(excel, "B2", "=EOQ_RATE(A2,1)")
    put(excel, "B3", "=1+1")
    excel.enter("B4", "EOQ_RATE(1,1)")
    put(excel, "B1", f"={OTHER_PC}EOQ_RATE(A1,1)")
    excel.run("EOQ_Repair")
    assert [excel.sheet().formula(f"B{row}") for row in range(1, 5)] == [
        "=EOQ_RATE(A1,1)",
        "=EOQ_RATE(A2,1)",
        "=1+1",
        "EOQ_RATE(1,1)",
    ]
    assert excel.messages == ["EOQ formulas entered again: 2"]


def test_a_spill_stays_a_spill_and_an_array_an_array(excel):
    put(excel, "A1", "=SEQUENCE(3)*IFERROR(EOQ_RATE(1,1),2)")
    put(excel, "C1:C3", "=IFERROR(EOQ_RATE(1,1),{1;2;3})", "FormulaArray")
    excel.run("EOQ_Repair")
    assert excel.evaluate('Range("A1").SpillingToRange.Address') == "$A$1:$A$3"
    assert excel.evaluate('Range("C2").CurrentArray.Address') == "$C$1:$C$3"
    assert excel.messages == ["EOQ formulas entered again: 2"]


def test_an_array_formula_loses_its_path(excel):
    put(excel, "C1:C3", f"={OTHER_PC}EOQ_RATE(A1:A3,1)", "FormulaArray")
    excel.run("EOQ_Repair")
    assert excel.evaluate('Range("C1:C3").FormulaArray') == "=EOQ_RATE(A1:A3,1)"


def test_a_formula_in_a_text_cell_stays_a_formula(excel):
    put(excel, "A1", "=EOQ_RATE(1,1)")
    excel.cells("A1").vba_set("NumberFormat", "@")
    excel.run("EOQ_Repair")
    assert excel.evaluate('Range("A1").HasFormula') is True
    assert excel.evaluate('Range("A1").NumberFormat') == "@"


def test_a_defined_name_is_repaired(excel):
    excel.evaluate(f'ActiveWorkbook.Names.Add("Decay", "={OTHER_PC}EOQ_RATE(0.01,1)").Name')
    excel.run("EOQ_Repair")
    assert excel.evaluate('ActiveWorkbook.Names("Decay").RefersTo') == "=EOQ_RATE(0.01,1)"


def test_only_links_to_this_addin_are_changed(excel):
    excel.workbook.links = [r"D:\prices.xlsx", r"C:\Users\other\XLSTART\eoq-xl.xlam"]
    excel.run("EOQ_Repair")
    assert excel.workbook.links == [r"D:\prices.xlsx", excel.evaluate("ThisWorkbook.FullName")]


def test_a_protected_sheet_is_named_and_left_alone(excel):
    put(excel, "A1", "=EOQ_RATE(1,1)")
    excel.sheet().sheet.vba_get("Protect")
    excel.run("EOQ_Repair")
    [message] = excel.messages
    assert "entered again: 0" in message
    assert "Sheet1: if it has EOQ formulas, unprotect it first" in message


@pytest.mark.parametrize("mode", ["xlCalculationAutomatic", "xlCalculationSemiautomatic"])
def test_excels_settings_are_put_back(excel, mode):
    excel.application.vba_set("Calculation", excel.evaluate(mode))
    excel.run("EOQ_Repair")
    assert excel.evaluate("Application.Calculation") == excel.evaluate(mode)
    assert excel.evaluate("Application.EnableEvents") is True


def test_with_no_workbook_it_says_what_to_do(excel):
    excel.workbook.vba_get("Close", [False])
    excel.run("EOQ_Repair")
    assert "Open the workbook" in excel.messages[0]
