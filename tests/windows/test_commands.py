"""install, doctor and uninstall as real commands, in scratch folders."""

import importlib
import uuid
from pathlib import Path

import pytest

from eoq_xl.addin import failure_log, launcher, user_path, windows
from eoq_xl.addin.stamp import read_stamp

CHAIN_WORKS = "ok       an answer through the DLL and COM"


@pytest.fixture
def addin(tmp_path):
    return tmp_path / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "eoq-xl.xlam"


@pytest.fixture
def command(python, tmp_path):
    temp = tmp_path / "Σοφία"
    temp.mkdir()
    folders = {"APPDATA": tmp_path / "Roaming", "TEMP": temp, "TMP": temp}
    return lambda word: python.run("-m", "eoq_xl", word, **folders)


def test_install_doctor_and_uninstall(python, command, addin):
    assert command("install")[0] == 0
    assert python.program.samefile(read_stamp(addin).python)

    _, findings = command("doctor")
    # The rest is about this PC's Excel and its settings.
    ours = findings.splitlines()[1:9]
    assert all(line.startswith("ok ") for line in ours), findings
    assert ours[-1] == CHAIN_WORKS

    with addin.open("rb"):  # as Excel holds it
        code, refusal = command("uninstall")
    assert (code, addin.exists()) == (2, True)
    assert "Close every Excel window" in refusal
    assert command("uninstall")[0] == 0
    assert list(addin.parent.iterdir()) == []


def test_doctor_names_smart_app_control_when_the_dll_is_refused(python, command):
    (python.folder / launcher.dll_name(64)).write_bytes(b"no program")
    code, findings = command("doctor")
    assert code == 1
    assert "Windows refused to load" in findings
    assert "Smart App Control" in findings


def test_doctor_finds_a_failure_that_only_serving_shows(python, command):
    python.break_package("sitecustomize", SERVING_FAILS)
    code, findings = command("doctor")
    assert code == 1
    assert "ok       Python and the formulas" in findings
    assert "Python gave no answer: OSError: cannot serve" in findings
    assert "cannot serve" in (python.folder / failure_log.FILE_NAME).read_text("utf-8")


SERVING_FAILS = """
import pythoncom

def refuse(*_):
    raise OSError("cannot serve")

pythoncom.CoRegisterClassObject = refuse
"""


def test_a_server_that_never_answers_meets_the_time_limit(python, monkeypatch):
    python.break_package("sitecustomize", "import time; time.sleep(100)")
    monkeypatch.setattr(windows, "START_SECONDS", 5)
    assert windows.Computer().chain_failure(python.program) == "no answer in 5 seconds"


def test_doctor_gives_a_cure_when_numpy_is_broken(python, command, addin):
    assert command("install")[0] == 0
    python.break_package("numpy", "raise ImportError('DLL load failed')")
    code, findings = command("doctor")
    assert code == 1
    assert "--force-reinstall numpy" in findings
    assert "Traceback" not in findings
    assert command("uninstall")[0] == 0
    assert not addin.exists()


def test_a_share_is_on_the_network_and_the_windows_folder_is_not():
    computer = windows.Computer()
    assert computer.is_on_network(Path(r"\\server\profiles\AppData"))
    assert not computer.is_on_network(Path(computer.environment["SYSTEMROOT"]))


def test_the_path_keeps_its_variables_unexpanded():
    registry = importlib.import_module("winreg")
    name = rf"Software\eoq-xl-test-{uuid.uuid4()}"
    with registry.CreateKey(registry.HKEY_CURRENT_USER, name) as key:
        try:
            user_path.update(r"%SystemRoot%\x", True, name)
            user_path.update(r"C:\Σοφία\bin", True, name)
            both = registry.QueryValueEx(key, "Path")
            user_path.update(r"C:\Σοφία\bin", False, name)
            read_by_doctor = windows.Computer().registry_values(rf"HKCU\{name}")
        finally:
            registry.DeleteKey(registry.HKEY_CURRENT_USER, name)
    assert both == (r"%SystemRoot%\x;C:\Σοφία\bin", registry.REG_EXPAND_SZ)
    assert read_by_doctor == {"path": r"%SystemRoot%\x"}
