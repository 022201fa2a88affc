import argparse
import io
import subprocess
import sys
from pathlib import Path

import pytest

from eoq_xl.addin import install, xlam
from eoq_xl.addin.commands import add_commands
from eoq_xl.addin.stamp import read_stamp
from eoq_xl.errors import InputError
from tests.addin.call_udf import ROOT
from tests.addin.vba_host import ExcelWithAddin, read_modules


def run_command(*words):
    parser = argparse.ArgumentParser()
    add_commands(parser.add_subparsers())
    arguments = parser.parse_args(words)
    return arguments.run(arguments)


@pytest.fixture
def on_pc(pc, monkeypatch):
    monkeypatch.setattr("eoq_xl.addin.windows.Computer", lambda: pc)
    return pc


def files_under(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def held_by_excel(*_, **__):
    raise PermissionError(13, "The process cannot access the file")


def install_old_version(pc, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(xlam, "__version__", "0.0.1")
        install.install(pc)
    return pc.addin.read_bytes()


def test_install_adds_one_file_that_starts_this_python(on_pc):
    before = files_under(on_pc.home)
    assert run_command("install") == 0
    assert files_under(on_pc.home) - before == {on_pc.addin}

    excel = ExcelWithAddin(read_modules(on_pc.addin), lambda *_: 0.0)
    assert excel.run("ServerCommand").startswith(f'"{on_pc.python}" -I ')


@pytest.mark.parametrize(
    ("marks", "formula"),
    [
        ({}, "=EOQ_EXACT(10000,50,10,5,5%,0,20)"),
        ({"sList": ",", "sDecimal": "."}, "=EOQ_EXACT(10000,50,10,5,5%,0,20)"),
        ({"sList": ";", "sDecimal": ","}, "=EOQ_EXACT(10000;50;10;5;5%;0;20)"),
        ({"sList": ";", "sDecimal": "."}, "=EOQ_EXACT(10000;50;10;5;5%;0;20)"),
        ({"sList": ",", "sDecimal": ","}, "=EOQ_EXACT(10000;50;10;5;5%;0;20)"),
    ],
)
def test_the_first_formula_is_in_this_pcs_notation(on_pc, capsys, marks, formula):
    on_pc.registry[r"HKCU\Control Panel\International"] = marks
    run_command("install")
    assert formula in capsys.readouterr().out


def test_installing_again_upgrades(pc, monkeypatch):
    install_old_version(pc, monkeypatch)
    install.install(pc)
    assert read_stamp(pc.addin).version == xlam.__version__
    assert files_under(pc.addin.parent) == {pc.addin}


def test_an_addin_that_excel_holds_stays_as_it_was(pc, monkeypatch):
    old = install_old_version(pc, monkeypatch)
    monkeypatch.setattr(Path, "replace", held_by_excel)
    with pytest.raises(InputError, match="Close every Excel window"):
        install.install(pc)
    assert pc.addin.read_bytes() == old
    assert files_under(pc.addin.parent) == {pc.addin}


def test_an_addin_that_is_up_to_date_needs_no_closing_of_excel(pc, monkeypatch):
    install.install(pc)
    monkeypatch.setattr(Path, "replace", held_by_excel)
    assert install.install(pc) == pc.addin


def test_uninstall_removes_only_the_addin(on_pc, capsys):
    run_command("install")
    personal = on_pc.addin.with_name("PERSONAL.XLSB")
    personal.touch()
    before = files_under(on_pc.home)
    assert run_command("uninstall") == run_command("uninstall") == 0
    assert before - files_under(on_pc.home) == {on_pc.addin}
    assert "nothing was removed" in capsys.readouterr().out


def test_uninstall_says_when_excel_holds_the_file(pc, monkeypatch):
    install.install(pc)
    monkeypatch.setattr(Path, "unlink", held_by_excel)
    with pytest.raises(InputError, match="Close every Excel window"):
        install.uninstall(pc)


@pytest.mark.parametrize("action", [install.install, install.uninstall])
def test_a_file_of_the_same_name_that_is_not_ours_is_left_alone(pc, action):
    pc.addin.parent.mkdir(parents=True)
    pc.addin.write_bytes(b"someone's work")
    with pytest.raises(InputError, match="not made by eoq-xl"):
        action(pc)
    assert pc.addin.read_bytes() == b"someone's work"


@pytest.mark.parametrize("name", ["Çalışkan", "a$(b)"])
def test_a_path_that_the_dll_cannot_take_is_shortened_or_refused(pc, name):
    pc.python = Path("/Users", name, "Scripts", "python.exe")
    with pytest.raises(InputError, match="plain path"):
        install.install(pc)
    pc.short_paths[pc.python.parent] = Path("/Users/SHORT~1/Scripts")
    assert read_stamp(install.install(pc)).python == str(Path("/Users/SHORT~1/Scripts/python.exe"))


@pytest.mark.parametrize("system", ["linux", "darwin"])
def test_elsewhere_install_says_what_works_and_can_still_build(on_pc, tmp_path, system):
    on_pc.system = system
    with pytest.raises(InputError, match="eoq-xl fill"):
        run_command("install")
    assert run_command("install", "--to", str(tmp_path / "new földer")) == 0
    lookups = read_modules(tmp_path / "new földer" / "eoq-xl.xlam")["Lookups"]
    assert r'Environ("LOCALAPPDATA") & "\eoq-xl\venv\Scripts\python.exe"' in lookups


@pytest.mark.parametrize("command", ["install", "uninstall", "doctor"])
def test_a_path_that_the_output_cannot_spell_stops_nothing(on_pc, monkeypatch, command):
    install.install(on_pc)
    output = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    assert run_command(command) == 0
    assert rb"Zo\xeb" in output.buffer.getvalue()


def test_a_file_in_place_of_the_folder_is_refused(pc, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a folder you may write to"):
        install.install(pc, tmp_path / "file")


def test_the_commands_never_import_xlwings_and_start_light(tmp_path):
    code = f"""
import argparse, sys
from eoq_xl.addin.commands import add_commands
parser = argparse.ArgumentParser()
add_commands(parser.add_subparsers())
assert "pyopenvba" not in sys.modules
for words in (["install", "--to", {str(tmp_path)!r}], ["doctor"]):
    arguments = parser.parse_args(words)
    arguments.run(arguments)
assert "pyopenvba" in sys.modules and "xlwings" not in sys.modules
"""
    attempt = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert attempt.returncode == 0, attempt.stderr
