"""These tests need Windows, or Windows Python under Wine, and no Excel.

They change nothing outside their scratch folders but one scratch key of the registry.
"""

import contextlib
import sys

import pytest

from tests.addin.scratch_python import ScratchPython
from tests.windows.real_dll import RealServer


def pytest_runtest_setup():
    if sys.platform != "win32":
        pytest.skip("needs Windows Python, for xlwings' DLL and COM")


@pytest.fixture(scope="package")
def shared_python(tmp_path_factory):
    return ScratchPython(tmp_path_factory.mktemp("Zo & Co's venv"))


@pytest.fixture(scope="package")
def server(shared_python):
    with contextlib.closing(RealServer(shared_python.program)) as running:
        yield running


@pytest.fixture
def python(tmp_path):
    return ScratchPython(tmp_path / "venv")
