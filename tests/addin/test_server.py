"""The program that the add-in starts, started the same way. It needs eoq-xl to be installed."""

import subprocess
import sys
from pathlib import Path

import pytest

from eoq_xl.addin import server
from eoq_xl.addin.launcher import SERVER_ARGUMENTS
from eoq_xl.addin.windows import Computer


def test_modules_beside_a_workbook_or_on_pythonpath_are_not_imported(tmp_path, monkeypatch):
    for name in ("eoq_xl", "xlwings", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported from the folder')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert Computer().start_failure(Path(sys.executable)) is None

    unguarded = [sys.executable, *(word for word in SERVER_ARGUMENTS if word != "-I")]
    assert b"imported from the folder" in subprocess.run(unguarded, capture_output=True).stderr


def test_a_python_without_eoq_xl_fails_with_its_reason(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    python = tmp_path / Path(sys.executable).relative_to(Path(sys.executable).parents[1])
    assert "No module named 'eoq_xl'" in Computer().start_failure(python)


def test_a_missing_python_fails_with_its_reason(tmp_path):
    assert Computer().start_failure(tmp_path / "python.exe")


def test_a_wrong_answer_fails_the_check(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("eoq_xl.udfs.EOQ_EXACT", lambda *_: 265.61)
    with pytest.raises(ArithmeticError, match=r"264\.65"):
        server.main([])
