"""The Exact cost sheet in LibreOffice, with no add-in."""

from string import ascii_uppercase

import openpyxl
import pytest

import eoq_xl as eoq
from eoq_xl.inputs.items.fields import FIELDS
from tests.planning import table_on
from tests.reference import FROZEN, TEMPLATE, item_of, optima, printed_cost
from workbook.paper import paper_cases

SHEET = "Exact cost"


class Calculator:
    def __init__(self, document):
        self.document = document
        self.rows = {row[0]: number for number, row in enumerate(document.rows(SHEET), 1)}
        self._before = {}

    def set(self, title, address, value):
        if (title, address) not in self._before:
            self._before[title, address] = self.document.get(title, address)
        self.document.set(title, address, value)

    def restore(self):
        while self._before:
            place, value = self._before.popitem()
            self.document.set(*place, None if value == "" else value)

    def _row(self, start):
        return next(row for label, row in self.rows.items() if str(label).startswith(start))

    def type(self, label, value):
        self.set(SHEET, f"B{self._row(label)}", value)

    def enter(self, fields):
        for name, value in fields.items():
            self.type(FIELDS[name].header, value)

    def figure(self, label, letter="B"):
        return self.document.get(SHEET, f"{letter}{self._row(label)}")

    def optimum(self, letter="B"):
        return self.figure("Order quantity", letter), self.figure("Total cost", letter)


@pytest.fixture(scope="module")
def calculator(bare_office):
    with bare_office.open(TEMPLATE) as document:
        yield Calculator(document)


@pytest.fixture
def sheet(calculator):
    yield calculator
    calculator.restore()


def test_every_reference_optimum(sheet):
    for name, case in optima().items():
        sheet.enter(item_of(case))
        quantity, cost = sheet.optimum()
        assert quantity == pytest.approx(case["order_quantity"], rel=1e-7), name
        assert cost == pytest.approx(case["total_cost"], rel=1e-9), name


def test_all_100_paper_cases(sheet):
    for case in paper_cases():
        sheet.enter(item_of(case))
        exact = case["q_exact_corrected"] or case["q_exact"], case["cost_exact"]
        assert sheet.optimum() == pytest.approx(exact, abs=0.005)
        assert sheet.optimum("C") == pytest.approx(
            (case["q_approx"], case["cost_approx"]), abs=0.005
        )
        # The paper prints two decimals, so the last digits are checked against the engine.
        policy = eoq.exact(eoq.Item(**item_of(case)))
        assert sheet.optimum() == pytest.approx(
            (policy.order_quantity, policy.cost.total), rel=1e-9
        )


def test_a_trial_is_priced_by_equation_16(sheet):
    sheet.enter({"warehousing_rate": 0.2})
    sheet.type("Trial T", 0.3)
    sheet.type("Trial u", 0.2)
    expected = printed_cost(10_000, 50, 10, 5, 0.05, 0.2, 20, 0.3, 0.2)
    assert sheet.figure("Total cost", "D") == pytest.approx(expected, rel=1e-10)


def test_each_item_picked_from_the_list_matches_the_comparison(sheet):
    # The older example has every kind of spoilage, and no supplier to add to its order costs.
    older = FROZEN / "format_1" / "template.xlsx"
    for number, cells in enumerate(openpyxl.load_workbook(older)["Items"].values, 1):
        for letter, value in zip(ascii_uppercase, cells, strict=False):
            if letter not in "BNOPQR":
                sheet.set("Items", f"{letter}{number}", value)
    sheet.set("Settings", "B6", 99)  # every row has its own spoilage, which must win
    for row in table_on(older, "Comparison"):
        sheet.type("Pick an item", row["Item"])
        expected = row["Exact quantity (units)"], row["Exact cost a year"]
        assert sheet.optimum() == pytest.approx(expected, rel=1e-8), row["Item"]


def test_a_picked_item_may_be_priced_by_the_pack(sheet):
    sheet.type("Pick an item", "EX-101")
    by_the_unit = sheet.optimum()
    sheet.set("Settings", "B19", 1000)
    sheet.set("Items", "E2", None)
    sheet.set("Items", "U2", 8 * 2.4)
    assert sheet.optimum() == pytest.approx(by_the_unit)


def test_compounding_by_word(sheet):
    case = optima()["monthly"]
    sheet.enter(item_of(case) | {"compounding": "Monthly"})
    assert sheet.optimum()[1] == pytest.approx(case["total_cost"], rel=1e-9)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"demand": None}, "Correct this input: Demand"),
        ({"interest_rate": 5}, "Correct this input: Interest rate"),
        ({"warehousing_rate": "ten"}, "Correct this input: Warehousing rate"),
        ({"daily_loss": 0.01}, "only one kind"),
        ({"deterioration_rate": None, "shrink": 0.1}, "Shrink needs"),
        ({"deterioration_rate": 0, "interest_rate": 0}, "Give spoilage"),
    ],
)
def test_bad_input_gives_words_and_no_order(sheet, change, words):
    sheet.enter(change)
    assert words in sheet.document.get(SHEET, "A2")
    assert sheet.optimum() == ("", "")


def test_an_unknown_item_or_a_renamed_column_gives_no_order(sheet):
    sheet.type("Pick an item", "nothing")
    assert "not on the Items sheet" in sheet.document.get(SHEET, "A2")
    sheet.set("Items", "H1", "Storage")
    sheet.type("Pick an item", "EX-101")
    assert "Warehousing rate" in sheet.document.get(SHEET, "A2")
