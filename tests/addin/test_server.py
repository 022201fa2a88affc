"""The program that the add-in starts, started the same way."""

import subprocess
import sys

import pytest

from eoq_xl.addin import failure_log, server
from eoq_xl.addin.launcher import SERVER_ARGUMENTS
from eoq_xl.addin.windows import Computer
from tests.addin.scratch_python import ScratchPython

BROKEN_NUMPY = "raise ImportError('Advice.\\n\\nOriginal error was: DLL load failed\\n')"


@pytest.fixture
def python(tmp_path):
    return ScratchPython(tmp_path / "venv")


def test_modules_beside_a_workbook_or_on_pythonpath_are_not_imported(python, tmp_path, monkeypatch):
    for name in ("eoq_xl", "xlwings", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported from the folder')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert Computer().start_failure(python.program) is None

    unguarded = [python.program, *(word for word in SERVER_ARGUMENTS if word != "-I")]
    assert b"imported from the folder" in subprocess.run(unguarded, capture_output=True).stderr


def test_a_python_without_eoq_xl_fails_with_its_reason(python):
    (python.packages / "borrowed.pth").unlink()
    assert "No module named 'eoq_xl'" in Computer().start_failure(python.program)


def test_a_server_that_cannot_start_leaves_its_traceback(python):
    python.break_package("numpy", BROKEN_NUMPY)
    assert python.run(*SERVER_ARGUMENTS, "{a class id}")[0] == 1
    traceback = (python.folder / failure_log.FILE_NAME).read_text("utf-8")
    assert traceback.startswith("Traceback")
    assert "DLL load failed" in traceback


def test_the_traceback_goes_to_the_temp_folder_when_pythons_is_locked(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "no such folder"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    try:
        raise MemoryError("Σοφία")
    except MemoryError:
        failure_log.record()
    assert "MemoryError: Σοφία" in failure_log.latest(failure_log.places(), since=0).traceback


@pytest.mark.parametrize("code", [BROKEN_NUMPY, "raise RuntimeError('no such instruction')"])
def test_with_a_broken_numpy_the_commands_give_a_cure_and_no_traceback(python, tmp_path, code):
    python.break_package("numpy", code)
    outcomes = [
        python.run("-m", "eoq_xl", *words, APPDATA=tmp_path)
        for words in (["doctor"], ["install", "--to", tmp_path], ["uninstall"])
    ]
    assert [exit_code for exit_code, _ in outcomes] == [1, 2, 0]
    assert "numpy is broken" in outcomes[0][1]
    assert "eoq-xl doctor" in outcomes[1][1]
    assert "Traceback" not in str(outcomes)


def test_a_missing_python_fails_with_its_reason(tmp_path):
    assert Computer().start_failure(tmp_path / "python.exe")


def test_a_wrong_answer_fails_the_check(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("eoq_xl.udfs.EOQ_EXACT", lambda *_: 265.61)
    with pytest.raises(ArithmeticError, match=r"264\.65"):
        server.main([])
