"""The server's start and end, and the ending of doctor's Excel."""

import subprocess
import sys

import pytest

from eoq_xl.addin import excel_process, failure_log
from tests.addin.samples import EXACT_ORDER, ITEM
from tests.windows.com import ComError

CLIENT = """
import pathlib, sys
from tests.windows.real_dll import RealServer
server = RealServer(pathlib.Path(sys.executable))
"""


# No code page has both Greek and Devanagari.
@pytest.mark.parametrize("name", ["Σοφία", "Σοφία सोफ़िया"])
def test_a_temp_folder_with_letters_outside_the_code_page(python, tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    garbled = dict.fromkeys(["TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA"], folder)
    code = f"{CLIENT}print(round(server.call('EOQ_EXACT', *{ITEM}), 2))"
    assert python.run("-c", code, **garbled) == (0, f"{EXACT_ORDER}\n")


@pytest.mark.parametrize("ending", ["pass", "import os; os._exit(1)"])
def test_the_server_ends_with_its_client(python, ending):
    code = f"{CLIENT}print(server.process_id(), flush=True); sys.stdin.read(); {ending}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([python.program, "-I", "-c", code], **pipes) as client:
        server = excel_process.Process(int(client.stdout.readline()))
        assert not server.ends_within(0)
        client.stdin.close()
        assert server.ends_within(60)


def test_the_server_writes_down_a_failed_call(shared_python, server):
    with pytest.raises(ComError, match="EOQ_ABSENT"):
        server.call("EOQ_ABSENT", 1.0)
    traceback = (shared_python.folder / failure_log.FILE_NAME).read_text("utf-8")
    assert traceback.startswith("Traceback")
    assert "EOQ_ABSENT" in traceback


def test_a_program_that_will_not_quit_is_ended(monkeypatch):
    monkeypatch.setattr(excel_process, "QUIT_SECONDS", 0.1)
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"]) as program:
        excel_process.StartedExcel(object(), excel_process.Process(program.pid)).end(())
        assert program.wait(60) == 1
