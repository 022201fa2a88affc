"""How `doctor --excel` treats the Excel that it starts, here a mock. See also tests/office."""

import threading
from collections import defaultdict
from types import SimpleNamespace
from unittest import mock

import pytest

from eoq_xl.addin import excel_trial
from eoq_xl.addin.excel_trial import CASES, StartedExcel


class MockExcel:
    """Shows each formula's entry in `answers`."""

    def __init__(self, folder):
        self.addin = folder / "eoq-xl.xlam"
        self.answers = {case.formula: case.expected for case in CASES}
        self.follows_edits = True
        self.cells = defaultdict(lambda: SimpleNamespace(Formula=None, Value2=None, Text=""))
        self.kill = mock.Mock()
        self.application = mock.Mock(StartupPath=str(folder), Visible=False)
        self.application.Run.return_value = ""
        self.application.Workbooks.Count = 0
        self.book = self.application.Workbooks.Add.return_value
        self.book.Worksheets.return_value = SimpleNamespace(
            Range=self.cells.__getitem__, Calculate=self.calculate
        )

    def calculate(self):
        edited = self.follows_edits and self.cells["B2"].Value2 == 500
        for cell in self.cells.values():
            if cell.Formula:
                answer = 59.51 if edited and "B2," in cell.Formula else self.answers[cell.Formula]
                cell.Value2 = answer if isinstance(answer, str) else float(answer)
                cell.Text = str(answer)

    def run(self):
        return excel_trial.run(self.addin, lambda: StartedExcel(self.application, self.kill))


@pytest.fixture
def trial(tmp_path):
    return MockExcel(tmp_path)


def test_a_good_excel_is_closed_with_nothing_saved(trial):
    assert trial.run() == []
    trial.book.Close.assert_called_once_with(False)
    trial.application.Quit.assert_called_once()
    trial.kill.assert_not_called()


@pytest.mark.parametrize("answer", [265.61, "264.65", "#NAME?"])
def test_a_wrong_answer_is_reported_with_its_formula(trial, answer):
    formula = "=EOQ_EXACT(10000,50,10,5,0.05,0,20)"
    trial.answers[formula] = answer
    assert trial.run() == [f"{formula} gave '{answer}' instead of 264.65."]


def test_a_cell_that_ignores_an_edit_is_reported(trial):
    trial.follows_edits = False
    assert trial.run()[0].startswith("After an edit")


def test_the_addins_own_complaint_replaces_the_list_of_cells(trial):
    trial.application.Run.return_value = "Python could not start.\nPermission denied"
    assert trial.run() == ["Python could not start. Permission denied"]


def test_another_startup_folder_is_reported(trial):
    trial.application.StartupPath = "elsewhere"
    [problem] = trial.run()
    assert "startup folder is elsewhere" in problem


def test_excel_is_closed_after_a_refusal(trial):
    trial.application.Workbooks.Open.side_effect = RuntimeError("file is corrupt")
    assert trial.run() == ["Excel refused a step: file is corrupt"]
    trial.book.Close.assert_called_once_with(False)
    trial.application.Quit.assert_called_once()


def test_an_excel_that_the_user_opened_a_workbook_in_is_handed_over(trial):
    trial.application.Workbooks.Count = 1
    trial.run()
    trial.application.Quit.assert_not_called()
    assert trial.application.Visible is True


def test_an_excel_that_hangs_is_ended(trial, monkeypatch):
    killed = threading.Event()

    def hang(*_):
        killed.wait(60)
        raise RuntimeError("The RPC server is unavailable.")

    monkeypatch.setattr(excel_trial, "PATIENCE_SECONDS", 0)
    trial.kill.side_effect = killed.set
    trial.application.Workbooks.Open.side_effect = hang
    [problem] = trial.run()
    assert killed.is_set()
    assert "did not answer" in problem


def test_an_excel_that_cannot_start_is_reported(tmp_path):
    start = mock.Mock(side_effect=RuntimeError("Invalid class string"))
    assert excel_trial.run(tmp_path, start) == ["Excel could not be started: Invalid class string"]
