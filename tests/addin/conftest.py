import contextlib

import pytest

from eoq_xl.addin import xlam
from tests.addin.call_udf import PythonServer
from tests.addin.samples import WINDOWS_PYTHON
from tests.addin.vba_host import ExcelWithAddin, read_modules
from tests.addin.windows_pc import WindowsPC


@pytest.fixture(scope="session")
def server():
    with contextlib.closing(PythonServer()) as running:
        yield running


@pytest.fixture(scope="session")
def addin_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "eoq-xl.xlam"
    path.write_bytes(xlam.build(WINDOWS_PYTHON))
    return path


@pytest.fixture(scope="session")
def modules(addin_file):
    return read_modules(addin_file)


@pytest.fixture
def excel(modules, server):
    return ExcelWithAddin(modules, server.call)


@pytest.fixture
def pc(tmp_path):
    return WindowsPC(tmp_path)
